package engine

import (
	"context"
	"fmt"
	"slices"
	"sync"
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
		r.readings = r.readingsOf(stage)
	}
	futures := make(map[plan.Register]*future, len(instrs))
	for _, in := range instrs {
		futures[in.Out] = &future{done: make(chan struct{})}
	}
	r.unfinished = newState()
	if err := r.runAll(ctx, r.jobs(stage), futures); err != nil {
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

// jobs returns those of a stage. A crew takes its instructions one by one.
func (r *run) jobs(stage plan.Stage) (jobs [][]plan.Instr) {
	for _, job := range stage.Jobs(r.graph.Geometry) {
		if r.Hire != nil && job[0].Spreads() {
			jobs = slices.AppendSeq(jobs, slices.Chunk(job, 1))
		} else {
			jobs = append(jobs, job)
		}
	}
	return jobs
}

func (r *run) runAll(ctx context.Context, jobs [][]plan.Instr, futures map[plan.Register]*future) error {
	if r.pool.Workers() == 1 { // goroutines would only move the work from core to core
		for _, job := range jobs {
			if err := r.runOne(ctx, job, futures); err != nil {
				return err
			}
		}
		return nil
	}
	group, ctx := errgroup.WithContext(ctx)
	// Jobs start in order, so the earliest one running never waits.
	group.SetLimit(4*r.pool.Workers() - 3)
	var passing sync.Mutex // the estimate of memory has room for one shared pass
	for _, job := range jobs {
		if len(job) > 1 {
			passing.Lock()
		}
		group.Go(func() error {
			if len(job) > 1 {
				defer passing.Unlock()
			}
			return r.runOne(ctx, job, futures)
		})
	}
	return group.Wait()
}

func (r *run) runOne(ctx context.Context, job []plan.Instr, futures map[plan.Register]*future) (err error) {
	defer func() {
		if thrown := recover(); thrown != nil {
			err = fmt.Errorf("an encrypted operation failed: %v", thrown)
		}
	}()
	operands, results := make([][3]*tile.Array, len(job)), make([]*tile.Array, 1)
	for i, in := range job {
		if operands[i], err = r.await(ctx, in.In, futures); err != nil {
			return err
		}
	}
	if len(job) == 1 {
		results[0], err = r.execute(ctx, job[0], operands[0])
	} else {
		results, err = r.pass(ctx, job, operands)
	}
	for i := 0; i < len(job) && err == nil; i++ {
		out := futures[job[i].Out]
		out.array = results[i]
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

// pass runs sums that share one reading of their matrix, of which each has the operands.
func (r *run) pass(ctx context.Context, sums []plan.Instr, operands [][3]*tile.Array) ([]*tile.Array, error) {
	factors := make([]tile.Factor, len(sums))
	for i, in := range sums {
		factors[i] = tile.Factor{Vector: operands[i][1], Reading: r.readings[in.Out]}
	}
	layout := tile.ByRow
	if sums[0].Op == plan.RowSums {
		layout = tile.ByCol
	}
	return r.machine.Sums(ctx, sums[0].Primes, operands[0][0], layout, factors)
}
