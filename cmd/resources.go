package cmd

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// resources holds the flags that bound what a command takes of the machine.
type resources struct {
	workers int
	memory  size
}

func (r *resources) registerWorkers(c *cobra.Command) {
	c.PersistentFlags().IntVar(&r.workers, "workers", 0, "use `N` goroutines (default: one for each core)")
}

func (r *resources) register(c *cobra.Command) {
	r.registerWorkers(c)
	c.PersistentFlags().Var(&r.memory, "memory", "keep the process to `SIZE`, such as 4GiB, with the rest of the matrix on disk")
}

const maxWorkers = 4096

func (r *resources) validate(c *cobra.Command) error {
	if c.Flags().Changed("workers") && (r.workers < 1 || r.workers > maxWorkers) {
		return usagef("--workers is %d: it must be from 1 to %d", r.workers, maxWorkers)
	}
	return nil
}

// admit refuses a run that does not fit in memory. Otherwise it returns how
// many bytes of the matrices may be in memory, or 0 for all of them.
func (r *resources) admit(cost pregel.Cost) (int64, error) {
	// Room for the collector, for streaming, and for the estimate's own error.
	const spare = 96 << 20
	working := cost.Memory - cost.MatrixBytes
	least := working + working/5 + spare
	available, limit := host.Memory(), int64(r.memory)
	if limit == 0 {
		if available == 0 || cost.Memory <= available {
			return 0, nil
		}
		next := "use a larger machine"
		if least < available {
			next = "keep the matrix on disk with --memory, which takes " + host.Enough(least) + " or more"
		}
		return 0, fmt.Errorf("the graph is too large: this run needs %s of memory and %s is free: %s",
			host.Bytes(cost.Memory), host.Bytes(available), next)
	}
	if available > 0 {
		limit = min(limit, available)
	}
	if limit < min(least, cost.Memory+cost.Memory/4) {
		return 0, fmt.Errorf("this run needs %s of memory even with the matrix on disk, and has %s: raise --memory, or use a larger machine",
			host.Enough(least), host.Bytes(limit))
	}
	debug.SetMemoryLimit(limit - limit/10)
	if limit < least {
		return 0, nil
	}
	return max(1, (limit-least)*9/10), nil
}

// paceCollector lets the heap grow by 15% between collections, or by 16 MiB if
// that is more. The heap is a few large arrays without pointers, so collecting
// often costs little, while the default would let it grow to twice their size.
// But 15% of next to nothing would mean dozens of collections in the first moments.
func paceCollector() {
	const leastPercent, leastBytes, smallestHeap = 15, 16 << 20, 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(leastPercent, int(100*leastBytes/max(live[0].Value.Uint64(), smallestHeap))))
	// This object is garbage at once, so the next collection calls back.
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}

// size is the value of a flag that counts bytes.
type size int64

func (s *size) String() string {
	if *s == 0 {
		return ""
	}
	return host.Bytes(int64(*s))
}

func (*size) Type() string { return "size" }

func (s *size) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes > math.MaxInt64/16 {
		return errors.New("give a size such as 500MB or 4GiB")
	}
	*s = size(bytes)
	return nil
}
