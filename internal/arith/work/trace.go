package work

import (
	"context"
	"sync"
	"time"
)

// A Trace records how the work under a context was cut into tasks. It tells
// what more workers than the machine has could gain.
type Trace struct {
	mu     sync.Mutex
	phases []traced // one for each call of Each
}

type traced struct {
	Stats
	splits splits
}

type traceKey struct{}

// WithTrace returns a context under which every pool reports to a new trace.
func WithTrace(ctx context.Context) (context.Context, *Trace) {
	t := new(Trace)
	return context.WithValue(ctx, traceKey{}, t), t
}

func trace(ctx context.Context, phase traced) {
	if t, ok := ctx.Value(traceKey{}).(*Trace); ok {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.phases = append(t.phases, phase)
	}
}

// Tasks returns the number of tasks so far.
func (t *Trace) Tasks() (n int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, phase := range t.phases {
		n += phase.Tasks
	}
	return n
}

// Time returns how long the tasks would take on so many workers, if no call of
// Each overlapped another and the tasks of a call were all of its mean length.
// On a pool of one it knows their parts too, for the workers that have no task.
func (t *Trace) Time(workers int) (total time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, phase := range t.phases {
		if phase.Tasks > 0 {
			turns := (phase.Tasks + workers - 1) / workers
			total += (phase.Busy - phase.splits.saved(workers/phase.Tasks)) * time.Duration(turns) / time.Duration(phase.Tasks)
		}
	}
	return total
}
