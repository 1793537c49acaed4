package work

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"
)

// A phase is one call of Each or Split. Workers take its tasks without a lock.
type phase struct {
	ctx     context.Context
	n       int
	task    func(int) error
	next    atomic.Int64
	workers int
	done    chan struct{}
	over    atomic.Bool // done is closed
	isSplit bool        // its tasks are the parts of another's
	splits  splits

	failed atomic.Bool
	err    error // written by whoever set failed

	// Under the pool's lock:
	joined int // workers in drain
	stats  Stats
}

// drain runs tasks until none is left to start.
func (ph *phase) drain() (did Stats) {
	start := time.Now()
	for i, end := ph.take(); i < end && !ph.failed.Load(); {
		err := ph.ctx.Err()
		if err == nil {
			err = ph.run(i)
			did.Tasks++
		}
		if err != nil && !ph.failed.Swap(true) {
			ph.err = err
		}
		if i++; i == end {
			i, end = ph.take()
		}
	}
	did.Busy = time.Since(start)
	return did
}

// take returns the next tasks. Neighbours share keys and cache lines, so a worker
// takes many while many are left, and the last go singly to even out the end.
func (ph *phase) take() (first, end int) {
	for {
		first = int(ph.next.Load())
		end = min(ph.n, first+max(1, (ph.n-first)/(2*ph.workers)))
		if ph.next.CompareAndSwap(int64(first), int64(end)) {
			return first, end
		}
	}
}

func (ph *phase) run(i int) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("task %d panicked: %v", i, r)
		}
	}()
	return ph.task(i)
}
