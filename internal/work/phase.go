package work

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// A phase is one call of Each. Workers take its tasks without a lock.
type phase struct {
	ctx  context.Context
	n    int
	task func(int) error
	next atomic.Int64
	done chan struct{}

	failed sync.Once
	err    error

	// Under the pool's lock:
	joined int // workers in drain
	stats  Stats
}

// drain runs tasks until none is left to start.
func (ph *phase) drain() (did Stats) {
	start := time.Now()
	for i := ph.take(); i < ph.n; i = ph.take() {
		err := ph.ctx.Err()
		if err == nil {
			err = ph.run(i)
			did.Tasks++
		}
		if err != nil {
			ph.failed.Do(func() { ph.err = err })
			ph.next.Store(int64(ph.n))
		}
	}
	did.Busy = time.Since(start)
	return did
}

func (ph *phase) take() int { return int(ph.next.Add(1) - 1) }

func (ph *phase) run(i int) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("task %d panicked: %v", i, r)
		}
	}()
	return ph.task(i)
}
