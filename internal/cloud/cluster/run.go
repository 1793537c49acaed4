package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

const (
	// transfers is how many blobs a process reads or writes at once for one purpose.
	transfers = 4
	// sweepGrace is how long the end of a run waits for its blobs to go. Its
	// custody workflow removes the rest.
	sweepGrace = 10 * time.Second
	// rest is how long a run does without a worker that has failed a share of it.
	rest = 5 * time.Minute
)

// A run is the coordinator's side of one call of pregel.Run.
type run struct {
	*Coordinator
	id       string
	order    maphash.Seed
	graph    *encrypted.Graph
	machine  *tile.Machine
	deleting sync.WaitGroup

	// turn guards the rest. An operation occupies every worker, so there is
	// nothing to gain from two at once.
	turn       sync.Mutex
	held       context.Context // ends with the run's custody; nil until its first operation
	release    func()
	uploaded   map[matrix]bool
	failed     map[string]time.Time // by worker
	operations int
	series     int      // that have been started
	counter    *counter // of the one that may take more orders
}

// Hire is the [engine.Hire] of the runs that use the cluster.
func (c *Coordinator) Hire(g *encrypted.Graph, m *tile.Machine) engine.Crew {
	r := &run{Coordinator: c, id: newID(), order: maphash.MakeSeed(), graph: g, machine: m, uploaded: map[matrix]bool{}, failed: map[string]time.Time{}}
	return engine.Crew{Execute: r.execute, Advance: r.advance, Dismiss: r.end}
}

func (r *run) end() {
	if r.held == nil {
		return
	}
	defer r.release()
	if r.counter != nil {
		r.counter.close()
	}
	ctx, cancel := context.WithTimeout(context.Background(), sweepGrace)
	defer cancel()
	r.deleting.Wait()
	if err := r.node.remove(ctx, r.id); err != nil {
		r.node.log.Warn().Err(err).Str("blobs", r.id).Msg("blobs are left to be removed later")
	}
}

func (r *run) execute(ctx context.Context, in plan.Instr, operands [3]*tile.Array, needs shape.Needs) (*tile.Array, error) {
	r.turn.Lock()
	defer r.turn.Unlock()
	sum, err := r.operate(ctx, r.describe(in, operands[1], needs), operands[1], nil)
	if err != nil || in.Op != plan.Relay {
		return sum, r.blame(ctx, err)
	}
	defer sum.Release()
	return r.machine.FinishRelay(ctx, sum, in.Way)
}

// advance gives each worker one more block row of a ProductSums.
func (r *run) advance(ctx context.Context, in plan.Instr, needs shape.Needs, done int) (*tile.Array, int, error) {
	r.turn.Lock()
	defer r.turn.Unlock()
	o := r.describe(in, nil, needs)
	workers, err := r.crew(ctx, o)
	if err != nil {
		return nil, 0, r.blame(ctx, err)
	}
	rows := o.Geometry.Blocks(o.Dims.Rows)
	parts := share{0, 1}.split(rows)[done:min(rows, done+len(workers))]
	sum, err := r.operate(ctx, o, nil, parts)
	return sum, len(parts), r.blame(ctx, err)
}

// blame returns an operation's error as the engine is to see it.
func (r *run) blame(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case r.held != nil && r.held.Err() != nil:
		err = context.Cause(r.held)
	}
	return fmt.Errorf("%w: %w", engine.ErrCrew, err)
}

// crew returns an operation's workers but those that have lately failed this run, unless
// all have. Each run has an order of its own, so those with work for few do not all use the same.
func (r *run) crew(ctx context.Context, o operation) ([]string, error) {
	workers, err := r.awaitWorkers(ctx, o)
	workers = slices.SortedFunc(slices.Values(workers), func(a, b string) int {
		return cmp.Compare(maphash.String(r.order, a), maphash.String(r.order, b))
	})
	if sound := slices.DeleteFunc(slices.Clone(workers), func(w string) bool { return time.Since(r.failed[w]) < rest }); len(sound) > 0 {
		return sound, nil
	}
	return workers, err
}

// describe returns the operation of an instruction whose second operand is x.
func (r *run) describe(in plan.Instr, x *tile.Array, needs shape.Needs) operation {
	r.operations++
	o := operation{
		Run: r.id, Number: r.operations, Geometry: r.graph.Geometry, Products: r.graph.Keys.Products(), Joint: r.graph.Keys.Joint(),
		Dims: r.graph.Dims(), Primes: in.Primes, Exact: r.graph.Keys.Joint(), Weighted: x != nil, Seeded: x != nil && x.Seeded(),
	}
	planes := in.In[:1]
	switch in.Op {
	case plan.ColSums:
		o.Method = colSums
	case plan.RowSums:
		o.Method = rowSums
	case plan.Relay:
		stages := in.Stages(r.graph.Planes)
		o.Method, o.Route = relay, route{in.Way, shape.Plane(planes[0]).Copies(), stages.Forward, stages.Backward}
		o.Matrices = []matrix{{int(shape.TailEnd), in.Primes}, {int(shape.HeadEnd), in.Primes}}
	default:
		o.Method, o.MaskScale, o.Symmetric, planes = productSums, in.Scale, in.Symmetric, in.In
	}
	for _, p := range planes {
		o.Matrices = append(o.Matrices, matrix{int(p), needs.Primes[p]})
	}
	return o
}

// operate returns the sum of some parts of an operation, or without any the whole.
func (r *run) operate(ctx context.Context, o operation, x *tile.Array, parts []share) (*tile.Array, error) {
	if err := r.begin(ctx, o); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(r.held, cancel)()

	for _, m := range o.Matrices {
		if err := r.upload(ctx, o, m); err != nil {
			return nil, err
		}
	}
	if o.Weighted {
		if err := o.vector().put(ctx, r.node.store, x); err != nil {
			return nil, err
		}
	}
	shares, err := r.dispatch(ctx, o, parts)
	if err != nil {
		return nil, err
	}
	defer r.deleting.Go(func() { r.discard(o, shares) })
	return r.gather(ctx, o, shares)
}

// begin puts the run in custody before it has any blob, and stores its keys.
func (r *run) begin(ctx context.Context, o operation) error {
	if r.held != nil {
		return nil
	}
	workers, err := r.awaitWorkers(ctx, o)
	if err != nil {
		return err
	}
	if r.held, r.release, err = r.node.acquire(ctx, custodyWorkflow, r.id, coordinatorSilence); err != nil {
		return err
	}
	r.node.log.Info().Str("blobs", r.id).Int("workers", len(workers)).Msg("run spread")
	length := r.graph.Geometry.StoredKeyBytes(r.graph.Keys.Products(), r.graph.Keys.Joint())
	return r.node.store.Put(ctx, keysBlob(r.id), length, r.graph.Keys.Encode)
}

// upload stores a matrix, once. Its tiles pass through without staying in memory.
func (r *run) upload(ctx context.Context, o operation, m matrix) error {
	if r.uploaded[m] {
		return nil
	}
	err := each(ctx, o.Geometry.Tiles(o.dims(m)), func(ctx context.Context, t int) error {
		b := o.tile(m, t)
		return r.node.store.Put(ctx, b.Name, b.length(), func(w io.Writer) error {
			return r.graph.Planes[m.Plane].EncodeTile(w, t, m.Primes)
		})
	})
	r.uploaded[m] = err == nil
	return err
}

// dispatch has the workers do an operation, and returns the shares that they stored.
func (r *run) dispatch(ctx context.Context, o operation, parts []share) ([]share, error) {
	// Workers that take an operation and die or fail, again and again, end the run.
	const attempts = 3
	cause := "the workers keep dying: see their logs, and lower their --memory if the system kills them"
	for range attempts {
		workers, err := r.crew(ctx, o)
		if err != nil {
			return nil, err
		}
		result, err := r.submit(ctx, order{o, workers, parts})
		if err != nil {
			return nil, err
		}
		for _, worker := range result.Failed {
			r.failed[worker], cause = time.Now(), result.Cause
		}
		if len(result.Failed) > 0 {
			r.node.log.Warn().Strs("workers", result.Failed).Str("cause", cause).Str("blobs", r.id).Msg("workers failed")
		}
		if r.lose(result.Lost); len(result.Shares) > 0 {
			return result.Shares, nil
		}
	}
	return nil, errors.New(cause)
}

// gather adds up the shares' results as they arrive. The sum is exact, so
// their order changes no bit.
func (r *run) gather(ctx context.Context, o operation, shares []share) (*tile.Array, error) {
	var (
		mu  sync.Mutex
		sum *tile.Array
	)
	err := each(ctx, len(shares), func(ctx context.Context, i int) error {
		part, err := o.result(shares[i]).get(ctx, r.node.store)
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		sum, err = add(ctx, r.machine, sum, part)
		return err
	})
	return sum, err
}

// discard deletes an operation's vectors, so that the store does not grow with
// the run. Whatever it misses goes at the run's end.
func (r *run) discard(o operation, shares []share) {
	ctx, cancel := context.WithTimeout(r.held, sweepGrace)
	defer cancel()
	if o.Weighted {
		_ = r.node.store.Delete(ctx, o.vector().Name)
	}
	_ = each(ctx, len(shares), func(ctx context.Context, i int) error { return r.node.store.Delete(ctx, o.result(shares[i]).Name) })
}

// add returns sum + part, in the place of either. A nil sum is 0.
func add(ctx context.Context, m *tile.Machine, sum, part *tile.Array) (*tile.Array, error) {
	if sum == nil {
		return part, nil
	}
	return sum, m.Absorb(ctx, sum, part)
}

// each runs transfer(0) to transfer(n-1), a few at a time, until one fails.
func each(ctx context.Context, n int, transfer func(ctx context.Context, i int) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(transfers)
	for i := 0; i < n && groupCtx.Err() == nil; i++ {
		group.Go(func() error { return transfer(groupCtx, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
