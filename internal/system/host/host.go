// Package host tells how much memory and disk this process can count on.
package host

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"
	"github.com/shirou/gopsutil/v4/disk"
	"github.com/shirou/gopsutil/v4/mem"
)

// Memory returns the bytes that can be allocated without swapping, within the
// container's limit if there is one. It returns 0 if the system does not say.
func Memory() int64 {
	stat, err := mem.VirtualMemory()
	if err != nil {
		return 0
	}
	available := stat.Available
	if limit, err := memlimit.FromCgroup(); err == nil {
		available = min(available, limit)
	}
	return int64(available)
}

// MemoryOrGuess is [Memory], with a modest guess where the system does not say.
func MemoryOrGuess() int64 { return cmp.Or(Memory(), 4<<30) }

// Bytes formats a size for people.
func Bytes(n int64) string { return humanize.IBytes(uint64(max(n, 0))) }

// CheckDisk returns an error unless dir has room for so many bytes.
func CheckDisk(dir string, need int64) error {
	usage, err := disk.Usage(dir)
	if err != nil {
		return fmt.Errorf("cannot use the folder %q: %w", dir, err)
	}
	if free := int64(usage.Free); free < need {
		return fmt.Errorf("the encrypted graph needs %s of disk in %q, which has %s free", Bytes(need), dir, Bytes(free))
	}
	return nil
}

// Disk returns the size of the file system that holds dir, and what is free of it.
func Disk(dir string) (size, free int64, err error) {
	usage, err := disk.Usage(dir)
	if err != nil {
		return 0, 0, err
	}
	return int64(usage.Total), int64(usage.Free), nil
}

// IsFull reports whether a write failed for lack of room, on the disk or in a quota.
func IsFull(err error) bool {
	const windowsDiskFull = syscall.Errno(112)
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || runtime.GOOS == "windows" && errors.Is(err, windowsDiskFull)
}

// Enough is Bytes rounded up, for a size that the user is to give.
func Enough(n int64) string {
	for more := max(n, 0); ; more += more/1000 + 1 {
		if read, err := humanize.ParseBytes(Bytes(more)); err != nil || read >= uint64(max(n, 0)) {
			return Bytes(more)
		}
	}
}
