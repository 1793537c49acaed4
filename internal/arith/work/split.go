package work

import (
	"context"
	"runtime"
	"time"
)

// Split runs part(0) to part(n-1) for a task of p, and lets any idle workers take
// some. A vector has few blocks, so its tasks alone would leave workers idle. While
// there are none, a task keeps its parts and so its cache.
func (p *Pool) Split(n int, part func(i int)) {
	if n > 1 && int(p.busy.Load()) < p.workers && p.lingers && p.workers > 1 {
		p.share(n, part)
		return
	}
	if p.workers == 1 && n > 1 {
		defer p.alone.book(n, time.Now())
	}
	for i := range n {
		part(i)
	}
}

func (p *Pool) share(n int, part func(i int)) {
	ph := &phase{ctx: context.Background(), n: n, workers: p.workers, done: make(chan struct{}), joined: 1, isSplit: true}
	ph.task = func(i int) error { part(i); return nil }
	p.post(ph)
	ph.drain()
	p.leave(ph, Stats{}) // the time is that of the task
	// A part ends sooner than a thread would wake.
	for spins := 1; !ph.over.Load(); spins++ {
		if spins%(16*loadsPerRound) == 0 {
			runtime.Gosched()
		}
	}
	if ph.err != nil {
		panic(ph.err)
	}
}

// splits is what the tasks of a phase handed to Split, on a pool of one.
type splits struct {
	time         time.Duration
	calls, parts int
}

func (s *splits) book(parts int, start time.Time) {
	s.time, s.calls, s.parts = s.time+time.Since(start), s.calls+1, s.parts+parts
}

// saved returns the time that is saved if each task has so many workers.
func (s splits) saved(workers int) time.Duration {
	if s.calls == 0 || workers < 2 {
		return 0
	}
	parts := s.parts / s.calls
	return s.time - s.time*time.Duration((parts+workers-1)/workers)/time.Duration(parts)
}
