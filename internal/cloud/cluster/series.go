package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"
)

const (
	// linger is how long a series waits for its next order. It holds a workflow task
	// meanwhile, which Temporal allows for 10 s.
	linger = time.Second
	// maxHistory is the number of events after which a series takes no more orders.
	maxHistory = 1000
)

// A receipt is the outcome of the Number-th order of a series.
type receipt struct {
	Number  int
	Outcome outcome
}

// series spreads one order after another, since starting and closing a workflow for each
// is much of what a short one costs. It trades each outcome for the next order inside its
// coordinator's process. If none comes, or it is run elsewhere, it ends with that outcome.
func series(ctx workflow.Context, first order) (done receipt, err error) {
	info := workflow.GetInfo(ctx)
	local := workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{
		StartToCloseTimeout: 5 * linger, RetryPolicy: &temporal.RetryPolicy{MaximumAttempts: 1},
	})
	for next := &first; next != nil; {
		done.Number++
		if done.Outcome, err = spread(ctx, *next); err != nil || info.GetCurrentHistoryLength() > maxHistory {
			return done, err
		}
		next = nil
		// After a failure there is no next order, and the coordinator starts another series.
		_ = workflow.ExecuteLocalActivity(local, tradeActivity, info.WorkflowExecution.ID, done).Get(ctx, &next)
	}
	return done, nil
}

// A counter is where a run and its series meet. Temporal may repeat a trade, so each
// side posts its latest, and takes nothing away.
type counter struct {
	close func()

	mu      sync.Mutex
	changed chan struct{}
	number  int // of the order
	order   order
	receipt receipt
	ended   bool
	err     error // with which the workflow ended
}

func (c *counter) post(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	close(c.changed)
	c.changed = make(chan struct{})
}

// await calls ready, with the lock, until it holds or ctx ends.
func (c *counter) await(ctx context.Context, ready func() bool) error {
	for {
		c.mu.Lock()
		ok, changed := ready(), c.changed
		c.mu.Unlock()
		if ok {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (c *counter) accept(r receipt) {
	if r.Number > c.receipt.Number {
		c.receipt = r
	}
}

// trade is the local activity of a series.
func (c *Coordinator) trade(ctx context.Context, id string, done receipt) (next *order, _ error) {
	found, ok := c.counters.Load(id)
	if !ok {
		return nil, nil
	}
	at := found.(*counter)
	at.post(func() { at.accept(done) })
	ctx, cancel := context.WithTimeout(ctx, linger)
	defer cancel()
	_ = at.await(ctx, func() bool { // to wait in vain is no failure
		if at.number == done.Number+1 {
			next = new(at.order)
		}
		return next != nil || at.ended
	})
	return next, nil
}

// open starts a series with its first order.
func (c *Coordinator) open(ctx context.Context, id string, first order) (*counter, error) {
	watching, cancel := context.WithCancel(context.Background())
	at := &counter{close: cancel, changed: make(chan struct{}), number: 1}
	c.counters.Store(id, at)
	started, err := begin(ctx, c.node, serversQueue, seriesWorkflow, id, first)
	if err != nil {
		cancel()
		c.counters.Delete(id)
		return nil, err
	}
	go func() {
		defer c.counters.Delete(id)
		var last receipt
		err := started.Get(watching, &last)
		if cause, ok := errors.AsType[*temporal.ApplicationError](err); ok {
			err = errors.New(cause.Message())
		} else {
			err = unreachable(err)
		}
		at.post(func() {
			at.accept(last)
			at.ended, at.err = true, err
		})
	}()
	return at, nil
}

// outcome waits for that of the latest order. There is none if the series has ended without it.
func (c *counter) outcome(ctx context.Context) (result *outcome, err error) {
	if cut := c.await(ctx, func() bool {
		if err = c.err; c.receipt.Number == c.number {
			result, err = new(c.receipt.Outcome), nil
		}
		return result != nil || c.ended
	}); cut != nil {
		return nil, cut
	}
	return result, err
}

// submit returns the outcome of an order, which it gives to the run's series, or to a new one.
func (r *run) submit(ctx context.Context, o order) (result *outcome, err error) {
	for result == nil && err == nil {
		if at := r.counter; at != nil {
			// What has ended a series that was idle says nothing of this order.
			at.post(func() { at.number, at.order, at.err = at.number+1, o, nil })
		} else {
			r.series++
			if r.counter, err = r.open(ctx, fmt.Sprintf("%s/%d", r.id, r.series), o); err != nil {
				return nil, err
			}
		}
		if result, err = r.counter.outcome(ctx); result == nil {
			r.counter.close()
			r.counter = nil
		}
	}
	return result, err
}
