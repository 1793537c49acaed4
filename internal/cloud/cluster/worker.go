package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// Limits bound what a worker takes of its machine. The public package documents them.
type Limits struct {
	Workers int
	Memory  int64
}

// tidyEvery is how often a worker looks whether its runs have ended.
const tidyEvery = 2 * time.Second

// A hand is a worker: it does shares, and keeps what it has read for them.
type hand struct {
	*node
	*shop
	doubt chan struct{} // a share has failed, so the store must be proved again
}

// Work makes this process a worker of a cluster until ctx ends, and then
// returns nil. It fails if it cannot reach Temporal or prove the store at the start,
// and rides out any later outage.
func Work(ctx context.Context, config Config, limits Limits) error {
	if limits.Workers < 0 || limits.Memory < 0 {
		return errors.New("a limit of the worker is negative: use 0 for its default")
	}
	n, err := connect(ctx, config, workerRole)
	if err != nil {
		return err
	}
	defer n.close()
	if err := n.prove(ctx); ctx.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}
	memory := cmp.Or(limits.Memory, host.Memory()/3*2, 2<<30)
	h := &hand{node: n, shop: newShop(n.store, work.NewPool(limits.Workers), memory), doubt: make(chan struct{}, 1)}
	n.own.RegisterActivityWithOptions(h.doShare, activity.RegisterOptions{Name: shareActivity})
	if err := n.start(); err != nil {
		return err
	}
	var attending sync.WaitGroup
	defer attending.Wait()
	attending.Go(func() { h.attend(ctx) })
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(tidyEvery):
			h.tidy(ctx)
		}
	}
}

// attend keeps the worker on the list until ctx ends, except while its store fails.
func (h *hand) attend(ctx context.Context) {
	for err := h.stay(ctx); ctx.Err() == nil; {
		h.log.Warn().Err(err).Msg("worker is off the list, and tries again")
		select {
		case <-time.After(beat):
		case <-ctx.Done():
			return
		}
		if err = h.prove(ctx); err == nil {
			err = h.stay(ctx)
		}
	}
}

// stay puts the worker on the list, and returns why it has left.
func (h *hand) stay(ctx context.Context) error {
	held, release, err := h.acquire(ctx, presenceWorkflow, h.queue+"/"+newID(), workerSilence)
	if err != nil {
		return err
	}
	defer release()
	h.log.Info().Str("worker", h.queue).Int("goroutines", h.pool.Workers()).Int64("memory", h.memory.limit).Msg("worker ready")
	for err == nil {
		select {
		case <-h.doubt:
			err = h.prove(ctx)
		case <-held.Done():
			err = context.Cause(held)
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// tidy drops what is held for runs that have ended, and stops their tasks.
func (h *hand) tidy(ctx context.Context) {
	for run := range h.runs() {
		if !h.store.Lacks(ctx, keysBlob(run)) {
			continue
		}
		if h.drop(run); len(h.runs()) == 0 {
			// Pools of ciphertexts survive one collection.
			debug.FreeOSMemory()
			debug.FreeOSMemory()
		}
		h.log.Info().Str("blobs", run).Msg("run dropped")
	}
}

// doShare is the activity that does a task.
func (h *hand) doShare(ctx context.Context, t task) error {
	if err := t.validate(); err != nil {
		return temporal.NewNonRetryableApplicationError(err.Error(), "", nil)
	}
	ctx, stop := beatWhile(ctx, maxStall, h.progress)
	defer stop()
	log := h.log.With().Str("blobs", t.Run).Int("operation", t.Number).Str("method", string(t.Method)).
		Int("share", t.Share.Index).Int("of", t.Share.Count).Logger()
	log.Debug().Msg("share begun")
	start := time.Now()
	result, read, err := h.compute(ctx, t)
	if err == nil {
		defer result.Release()
		err = h.deliver(ctx, t, result)
	}
	if err == nil {
		log.Debug().Int("tiles_read", read).Int64("bytes_held", h.memory.taken()).Dur("took", time.Since(start)).Msg("share done")
		return nil
	}
	if errors.Is(context.Cause(ctx), errStalled) {
		err = errStalled
	}
	select {
	case h.doubt <- struct{}{}:
	default:
	}
	for _, lasting := range []error{blobs.ErrMissing, container.ErrInvalid, context.DeadlineExceeded, errStalled, errMemory, errEnded} {
		if errors.Is(err, lasting) {
			return temporal.NewNonRetryableApplicationError(err.Error(), "", nil)
		}
	}
	return fmt.Errorf("a share failed: %w", err)
}

// deliver stores a result, and takes it back if the run has been swept meanwhile.
func (h *hand) deliver(ctx context.Context, t task, result *tile.Array) error {
	b := t.result(t.Share)
	err := b.put(ctx, h.store, result)
	if ctx = context.WithoutCancel(ctx); h.store.Lacks(ctx, keysBlob(t.Run)) {
		return errors.Join(errEnded, h.store.Delete(ctx, b.Name))
	}
	return err
}
