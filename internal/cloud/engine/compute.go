package engine

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
)

// array returns what a register holds, or nil.
func (r *run) array(id plan.Register) *tile.Array {
	if id.Stored() {
		return r.graph.Planes[id]
	}
	return r.state.Registers[id]
}

// A future is an array that an instruction of this stage will compute.
type future struct {
	done  chan struct{}
	array *tile.Array
}

// compute runs the instructions of a stage. Each is cut into tasks for the
// pool, and those that do not depend on each other run side by side, so that
// small ones fill the gaps that large ones leave.
func (r *run) compute(ctx context.Context, stage plan.Stage) error {
	start, before, instrs := time.Now(), r.pool.Stats(), stage.Instrs
	if !r.graph.Keys.Joint() { // a pool's witness must get the bits of a cluster, which computes all slots
		r.readings = readings(stage)
	}
	futures := make(map[plan.Register]*future, len(instrs))
	for _, in := range instrs {
		futures[in.Out] = &future{done: make(chan struct{})}
	}
	r.unfinished = newState()
	if err := r.runAll(ctx, instrs, futures); err != nil {
		return err
	}
	for id, f := range futures {
		r.state.Registers[id] = f.array
		delete(r.state.Notes, markKey(id))
	}
	elapsed := time.Since(start)
	r.step.Compute += elapsed
	r.step.BarrierWait += max(0, elapsed-(r.pool.Stats().Busy-before.Busy)/time.Duration(r.pool.Workers()))
	return ctx.Err()
}

func (r *run) runAll(ctx context.Context, instrs []plan.Instr, futures map[plan.Register]*future) error {
	if r.pool.Workers() == 1 { // goroutines would only move the work from core to core
		for _, in := range instrs {
			if err := r.runOne(ctx, in, futures); err != nil {
				return err
			}
		}
		return nil
	}
	group, ctx := errgroup.WithContext(ctx)
	// Instructions start in order, so the earliest one running never waits.
	group.SetLimit(4*r.pool.Workers() - 3)
	for _, in := range instrs {
		group.Go(func() error { return r.runOne(ctx, in, futures) })
	}
	return group.Wait()
}

func (r *run) runOne(ctx context.Context, in plan.Instr, futures map[plan.Register]*future) (err error) {
	defer func() {
		if thrown := recover(); thrown != nil {
			err = fmt.Errorf("an encrypted operation failed: %v", thrown)
		}
	}()
	operands, err := r.await(ctx, in.In, futures)
	if err != nil {
		return err
	}
	out := futures[in.Out]
	if out.array, err = r.execute(ctx, in, operands); err == nil {
		close(out.done)
	}
	return err
}

// await returns an instruction's operands. Those that it lacks are nil.
func (r *run) await(ctx context.Context, ids []plan.Register, futures map[plan.Register]*future) (operands [3]*tile.Array, err error) {
	for i, id := range ids {
		if f := futures[id]; f != nil {
			select {
			case <-f.done:
				operands[i] = f.array
			case <-ctx.Done():
				return operands, ctx.Err()
			}
		} else if operands[i] = r.array(id); operands[i] == nil {
			return operands, ErrResume
		}
	}
	return operands, ctx.Err()
}

func (r *run) execute(ctx context.Context, in plan.Instr, operands [3]*tile.Array) (*tile.Array, error) {
	if in.Op == plan.ProductSums {
		return r.productSums(ctx, in, operands)
	}
	if r.Hire != nil && in.Spreads() {
		return r.crew.Execute(ctx, in, operands, r.needs)
	}
	m, a, b := r.machine.For(r.readings[in.Out]), operands[0], operands[1]
	switch in.Op {
	case plan.Public:
		return m.Public(ctx, slices.Repeat(in.Plain, in.Dims.Rows/len(in.Plain)), in.Layout, in.Primes, in.Scale)
	case plan.Combine:
		return m.Combine(ctx, in.Primes, a, in.FirstTimes, b, in.SecondTimes)
	case plan.Rescale:
		return m.Rescale(ctx, in.Primes, a, in.FirstTimes)
	case plan.Mul:
		return m.Mul(ctx, in.Primes, a, b)
	case plan.Total:
		return m.Total(ctx, in.Primes, a, in.Layout, in.Dims.Rows)
	case plan.Broadcast:
		return m.Broadcast(ctx, in.Primes, a, in.Layout, in.Dims)
	case plan.ColSums:
		return m.ColSums(ctx, in.Primes, a, b)
	case plan.Relay:
		return m.Relay(ctx, in.Stages(r.graph.Planes), b, in.Way)
	case plan.RowSums:
		return m.RowSums(ctx, in.Primes, a, b)
	default:
		return m.Product(ctx, a, b, in.Scale)
	}
}
