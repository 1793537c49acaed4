package cluster

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/activity"
)

var (
	errLapsed  = errors.New("the connection to Temporal was lost: check that it is running")
	errStalled = errors.New("the blob store has stopped answering: check that it is running, or mounted")
)

// A lease is a workflow that lasts for as long as this process wants it and is
// alive. It waits on an activity that does nothing but send heartbeats.
type lease struct {
	held     func()      // reports that the activity has begun
	lapse    *time.Timer // fires once Temporal has had reason to give the process up
	silence  time.Duration
	released chan struct{}
}

// A claim is the input of a lease's workflow.
type claim struct {
	ID      string // of the workflow
	Queue   string // the holder's
	Silence time.Duration
}

// acquire starts a lease's workflow within ctx. The context that it returns
// ends with the lease, and not with ctx.
func (n *node) acquire(ctx context.Context, name, id string, silence time.Duration) (held context.Context, release func(), err error) {
	held, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	begun := make(chan struct{})
	l := &lease{
		held: sync.OnceFunc(func() { close(begun) }), silence: silence, released: make(chan struct{}),
		lapse: time.AfterFunc(silence, func() { cancel(errLapsed) }),
	}
	n.mu.Lock()
	n.leases[id] = l
	n.mu.Unlock()
	release = func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.leases, id)
		close(l.released)
		l.lapse.Stop()
		cancel(nil)
	}
	if _, err = begin(ctx, n, sharedQueue, name, id, claim{id, n.queue, silence}); err == nil {
		select {
		case <-begun:
			return held, release, nil
		case <-held.Done():
			err = errLapsed
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	release()
	return nil, nil, err
}

// hold is the activity of a lease. Only a heartbeat that Temporal has answered
// renews it. So they go through the client: activity.RecordHeartbeat reports no
// error, and does not end the context after one that timed out.
func (n *node) hold(ctx context.Context, id string) error {
	n.mu.Lock()
	l := n.leases[id]
	n.mu.Unlock()
	if l == nil {
		return nil
	}
	l.held()
	l.lapse.Reset(l.silence)
	for wait := beat; ; {
		select {
		case <-l.released:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
		}
		switch err := n.heartbeat(ctx); {
		case err == nil:
			l.lapse.Reset(l.silence)
			wait = beat
		case errors.As(err, new(*serviceerror.NotFound)):
			return err
		default:
			wait = beat / 10
		}
	}
}

func (n *node) heartbeat(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, beat)
	defer cancel()
	return n.temporal.RecordActivityHeartbeat(ctx, activity.GetInfo(ctx).TaskToken)
}

// beatWhile sends an activity's heartbeats until stop is called, or progress has
// returned one number for as long as stall. Then the context that it returns ends.
func beatWhile(ctx context.Context, stall time.Duration, progress func() int64) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for seen, since := progress(), time.Now(); time.Since(since) < stall; {
			select {
			case <-ctx.Done():
				return
			case <-time.After(beat / 3):
			}
			if now := progress(); now != seen {
				seen, since = now, time.Now()
			}
			// The SDK sends later, and would take this context's end for a failure.
			activity.RecordHeartbeat(context.WithoutCancel(ctx))
		}
		cancel(errStalled)
	}()
	return ctx, func() { cancel(nil) }
}

// sweep is the activity that removes a run's blobs.
func (n *node) sweep(ctx context.Context, run string) error {
	ctx, stop := beatWhile(ctx, maxStall, n.store.Moved)
	defer stop()
	return n.remove(ctx, run)
}

// remove deletes the keys first. Workers take that as the end of the run, and
// from then on delete what they write, so nothing can arrive after the sweep.
func (n *node) remove(ctx context.Context, run string) error {
	if err := n.store.Delete(ctx, keysBlob(run)); err != nil {
		return err
	}
	return n.store.Sweep(ctx, run)
}
