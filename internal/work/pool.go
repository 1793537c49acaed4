// Package work runs the tasks of encrypted operations on a bounded number of
// goroutines, and measures how busy it kept them.
package work

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// A Pool bounds the tasks that run at once, over all concurrent calls of Each.
// It holds no goroutine between calls, so there is nothing to close.
type Pool struct {
	seats chan struct{}

	mu    sync.Mutex
	stats Stats
}

// Stats is what a pool has done since it was made.
type Stats struct {
	Busy    time.Duration // time inside tasks, summed over workers
	Tasks   int           // tasks finished
	Longest time.Duration // the longest of them
}

// NewPool returns a pool of the given size, or of GOMAXPROCS if that is not
// positive.
func NewPool(workers int) *Pool {
	if workers < 1 {
		workers = runtime.GOMAXPROCS(0)
	}
	return &Pool{seats: make(chan struct{}, workers)}
}

// Workers returns the most tasks that run at once.
func (p *Pool) Workers() int { return cap(p.seats) }

// Stats returns the totals so far.
func (p *Pool) Stats() Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stats
}

// A phase is one call of Each.
type phase struct {
	n     int
	task  func(int) error
	next  atomic.Int64
	stats Stats // under the pool's lock
}

// Each runs task(0) to task(n-1) and waits for them. After an error, a panic
// or the end of ctx it starts no more tasks, and returns that first failure.
// A task must not call Each: it would wait for the seat that it occupies.
func (p *Pool) Each(ctx context.Context, n int, task func(i int) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ph := &phase{n: n, task: task}
	defer func() { trace(ctx, ph.stats) }()
	if min(n, p.Workers()) <= 1 {
		return p.drain(ctx, ph)
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for range min(n, p.Workers()) {
		group.Go(func() error { return p.drain(groupCtx, ph) })
	}
	return group.Wait()
}

// drain runs tasks until none is left. It gives up its seat after each, so
// that concurrent calls take turns.
func (p *Pool) drain(ctx context.Context, ph *phase) error {
	for {
		i := int(ph.next.Add(1) - 1)
		if i >= ph.n {
			return nil
		}
		select {
		case p.seats <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
		if err := p.runSeated(ctx, ph, i); err != nil {
			return err
		}
	}
}

func (p *Pool) runSeated(ctx context.Context, ph *phase, i int) (err error) {
	defer func() { <-p.seats }()
	if err := ctx.Err(); err != nil {
		return err
	}
	start := time.Now()
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("task %d panicked: %v", i, r)
		}
		took := time.Since(start)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.stats.add(took)
		ph.stats.add(took)
	}()
	return ph.task(i)
}

func (s *Stats) add(took time.Duration) {
	s.Busy += took
	s.Tasks++
	s.Longest = max(s.Longest, took)
}
