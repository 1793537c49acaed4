package tile

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePageBytes = 2 << 20

// adviseHugePages asks for huge pages under a large plane. A product visits every
// plane for each chunk, which with small pages misses the TLB each time.
func adviseHugePages(words []uint64) {
	if size := 8 * len(words); size >= hugePageBytes {
		raw := unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), size) //nolint:gosec // the same memory, as bytes
		_ = unix.Madvise(raw, unix.MADV_HUGEPAGE)                     // a refusal only costs speed
	}
}
