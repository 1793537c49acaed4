// Package work runs the tasks of encrypted operations on a bounded number of
// goroutines, and measures how busy it kept them.
package work

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Waking a thread takes longer than many tasks do, and a superstep is a dozen
// calls of Each. So a worker without work keeps looking for half a millisecond.
// That is counted in loads rather than read from a clock, which tests may stop.
const lingerRounds, loadsPerRound = 200, 4096

// A Pool bounds the tasks that run at once, over all concurrent calls of Each,
// and serves those calls in order. Its goroutines end soon after the last task,
// so there is nothing to close.
type Pool struct {
	workers int
	lingers bool          // only if every worker can have a core
	seat    chan struct{} // a pool of one has no goroutine: callers take turns
	posted  atomic.Uint64 // phases so far
	busy    atomic.Int32  // workers in a phase
	alone   splits        // of the phase that has the seat

	mu      sync.Mutex
	queue   []*phase // those that may have tasks left
	running int
	stats   Stats
}

// Stats is what a pool has done since it was made.
type Stats struct {
	Busy  time.Duration // time inside tasks, summed over workers
	Tasks int           // tasks finished
}

func (s *Stats) add(more Stats) { s.Busy, s.Tasks = s.Busy+more.Busy, s.Tasks+more.Tasks }

// NewPool returns a pool of the given size, or of GOMAXPROCS if that is not
// positive.
func NewPool(workers int) *Pool {
	cores := runtime.GOMAXPROCS(0)
	if workers < 1 {
		workers = cores
	}
	return &Pool{workers: workers, lingers: workers <= cores, seat: make(chan struct{}, 1)}
}

// Workers returns the most tasks that run at once.
func (p *Pool) Workers() int { return p.workers }

// Stats returns the totals so far.
func (p *Pool) Stats() Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stats
}

// Each runs task(0) to task(n-1) and waits for them. After an error, a panic
// or the end of ctx it starts no more tasks, and returns that first failure.
// A task must not call Each: it would wait for the worker that it occupies.
func (p *Pool) Each(ctx context.Context, n int, task func(i int) error) error {
	if err := ctx.Err(); err != nil || n < 1 {
		return err
	}
	ph := &phase{ctx: ctx, n: n, task: task, workers: p.workers, done: make(chan struct{})}
	if p.workers == 1 {
		select {
		case p.seat <- struct{}{}:
			ph.joined++
			p.leave(ph, ph.drain())
			ph.splits, p.alone = p.alone, splits{}
			<-p.seat
		case <-ctx.Done():
			return ctx.Err()
		}
	} else {
		p.post(ph)
		p.await(ph)
	}
	trace(ctx, traced{ph.stats, ph.splits})
	return ph.err
}

func (p *Pool) post(ph *phase) {
	p.mu.Lock()
	p.queue = append(p.queue, ph)
	more := min(ph.n, p.workers-p.running)
	p.running += more
	p.mu.Unlock()
	p.posted.Add(1)
	for range more {
		go p.work()
	}
}

// await does not let a cancelled phase wait for its turn behind others.
func (p *Pool) await(ph *phase) {
	select {
	case <-ph.done:
		return
	case <-ph.ctx.Done():
	}
	p.mu.Lock()
	queued := slices.Contains(p.queue, ph)
	if queued {
		ph.joined++
	}
	p.mu.Unlock()
	if queued {
		p.leave(ph, ph.drain()) // starts no task
	}
	<-ph.done
}

func (p *Pool) work() {
	for mayLinger := p.lingers; ; {
		seen := p.posted.Load()
		ph := p.join(mayLinger)
		switch {
		case ph != nil:
			p.busy.Add(1)
			did := ph.drain()
			p.busy.Add(-1)
			if last := p.leave(ph, did); last && !ph.isSplit {
				runtime.Gosched() // to the caller, who has the next phase to post
			}
			mayLinger = p.lingers
		case mayLinger:
			mayLinger = p.linger(seen)
		default:
			return
		}
	}
}

// join returns the oldest phase. If there is none, a worker that does not stay
// is counted out under the same lock, so that the next post replaces it.
func (p *Pool) join(stay bool) *phase {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.queue) == 0 {
		if !stay {
			p.running--
		}
		return nil
	}
	p.queue[0].joined++
	return p.queue[0]
}

// leave books what one worker did of a phase that has no task left to start, and
// reports whether that ended it.
func (p *Pool) leave(ph *phase, did Stats) (last bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if ph.isSplit {
		did.Tasks = 0
	}
	p.stats.add(did)
	ph.stats.add(did)
	p.queue = slices.DeleteFunc(p.queue, func(other *phase) bool { return other == ph })
	if ph.joined--; ph.joined == 0 {
		ph.over.Store(true)
		close(ph.done)
	}
	return ph.joined == 0
}

// linger reports whether another phase is posted soon.
func (p *Pool) linger(seen uint64) bool {
	for range lingerRounds {
		for range loadsPerRound {
			if p.posted.Load() != seen {
				return true
			}
		}
		runtime.Gosched()
	}
	return false
}
