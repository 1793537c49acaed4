package merge

import (
	"context"
	"fmt"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/joining"
	"github.com/cryptgraph/cryptgraph/internal/protocol/masked"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An Exchange is one round. It gives the members a batch, and returns their common seed
// and an answer from each. It may keep the batch.
type Exchange func(ctx context.Context, batch []byte) (common [32]byte, answers [][]byte, err error)

// JoinCost returns the rounds of Join, and the bytes that one member sends and receives.
// They are 0 if Join would refuse.
func JoinCost(p shape.Packing, needs shape.Needs, disjoint bool) (rounds int, up, down int64) {
	plan, err := joining.New(p, needs, disjoint)
	if err != nil {
		return 0, 0, 0
	}
	up, down = plan.Traffic()
	return plan.Rounds(), up, down
}

// Join makes a pool's keys and the union of its members' graphs, without KeyID and GraphID.
//
// If the members promise that their arcs are disjoint, overlap is a whole number for them
// to release. Unless that is 0 the promise is broken, and g must not be used.
func Join(ctx context.Context, p shape.Packing, needs shape.Needs, disjoint bool, pool *work.Pool, x Exchange) (g *encrypted.Graph, overlap *barrier.Operand, err error) {
	plan, err := joining.New(p, needs, disjoint)
	if err != nil {
		return nil, nil, err
	}
	j := &join{plan: plan, params: p.Geometry.Parameters(), pool: pool, graph: &encrypted.Graph{Has: needs}}
	j.graph.Packing, j.keys = p, make([]*scheme.SwitchKey, 1+len(plan.Rotations))
	j.keys[0] = j.params.NewSwitchKey()
	for n := range plan.Rounds() {
		if err := j.round(ctx, n, x); err != nil {
			return nil, nil, err
		}
	}
	return j.graph, j.overlap, nil
}

// A join is a joining in progress.
type join struct {
	plan    *joining.Plan
	params  *scheme.Parameters
	pool    *work.Pool
	anchor  scheme.Seed
	keys    []*scheme.SwitchKey
	graph   *encrypted.Graph
	overlap *barrier.Operand

	// These belong to the matrix of the present phase.
	halves  *tile.Common
	builder *tile.Builder
	// held has the ciphertexts of each item of the group that is on its way through a clamp.
	held  [][]scheme.Ciphertext
	mu    sync.Mutex
	terms scheme.Quadratic // of the overlap; the order of a sum of residues does not matter
}

func (j *join) round(ctx context.Context, n int, x Exchange) error {
	r, _ := j.plan.Round(n)
	batch := make([]byte, r.Batch.End())
	copy(batch[:r.Batch.Offset], j.anchor[:])
	if r.Step > 0 {
		err := j.pool.Each(ctx, r.Batch.Count, func(i int) error {
			j.ask(r.Batch.Of(batch, i), r, i)
			return nil
		})
		if err != nil {
			return err
		}
	}
	common, all, err := x(ctx, batch)
	if err != nil {
		return err
	}
	if len(all) != j.plan.Members {
		return fmt.Errorf("%d of %d members have answered", len(all), j.plan.Members)
	}
	if err := answers(all).check(r.Answer.End()); err != nil {
		return err
	}
	if n == 0 {
		j.anchor = common
	}
	if r.Task == joining.Matrix && r.Step == 0 {
		j.begin(r)
	}
	err = j.pool.Each(ctx, r.Answer.Count, func(i int) error {
		pieces := make(answers, len(all))
		for k, answer := range all {
			pieces[k] = r.Answer.Of(answer, i)
		}
		return j.take(pieces, r, i)
	})
	if next, _ := j.plan.Round(n + 1); err == nil && next.Phase != r.Phase {
		j.end(r.Phase)
	}
	return err
}

// begin starts a group of a matrix.
func (j *join) begin(r joining.Round) {
	j.held = make([][]scheme.Ciphertext, r.Answer.Count)
	if r.First == 0 {
		j.halves = j.plan.Halves(r.Phase, j.anchor)
		j.builder = j.halves.NewBuilder(r.Stored)
	}
}

func (j *join) end(f *joining.Phase) {
	if f.Task == joining.Rotations {
		j.graph.Keys = tile.JointKeys(j.plan.Geometry, j.graph.Has.Products, j.keys)
	}
	if f.Stored > 0 {
		j.graph.Planes[f.Plane] = j.builder.Array()
	}
	if f.Overlap != nil {
		j.overlap = f.Overlap.Total(j.graph.Keys.Evaluator(), j.terms)
	}
}

// ask writes the piece of a batch for item i, in a step that is not the first.
func (j *join) ask(out []byte, r joining.Round, i int) {
	if r.Task == joining.Relinearization {
		sums := j.keys[0].Digit(r.First + i)
		sums.C0.Pack(out[:len(out)/2])
		sums.C1.Pack(out[len(out)/2:])
		sums.C0.Clear()
		return
	}
	j.held[i] = r.Clamp.Evaluate(j.graph.Keys.Evaluator(), r.Step-1, j.held[i])
	for which, h := range r.Clamp.Stages[r.Step-1] {
		j.held[i][which].C1.Pack(h.Challenge.Of(out, 0))
	}
}

// take adds up the pieces of the answers for item i.
func (j *join) take(a answers, r joining.Round, i int) error {
	digits := masked.Span{Each: j.params.DigitBytes()}
	switch {
	case r.Task == joining.Relinearization:
		digit := j.keys[0].Digit(r.First + i)
		if err := a.add(digit.C0, digits, 0); err != nil || r.Step > 0 {
			return err
		}
		return a.add(digit.C1, digits, 1)
	case r.Task == joining.Rotations:
		key := j.params.SeededSwitchKey(r.Common(j.anchor, i))
		j.keys[1+r.First+i] = key
		for d := range j.params.MaxPrimes() {
			if err := a.add(key.Digit(d).C0, digits, d); err != nil {
				return err
			}
		}
		return nil
	case r.Step == 0:
		j.held[i] = make([]scheme.Ciphertext, 1)
		return j.keep(a, masked.Span{Each: r.Answer.Each}, j.params.NewPoly(r.Primes).Clear(), r, i, 0)
	default:
		return j.refresh(a, r, i)
	}
}

func (j *join) refresh(a answers, r joining.Round, i int) error {
	return masked.Borrow(j.params.Slots(), func(opened []scheme.Number) error {
		for which, h := range r.Clamp.Stages[r.Step-1] {
			if err := a.open(opened, j.held[i][which], h.Opened, 0); err != nil {
				return err
			}
			if err := j.keep(a, h.Fresh, j.params.EncodeCoefficients(opened, h.Ratio, h.Out), r, i, which); err != nil {
				return err
			}
		}
		return nil
	})
}

// keep adds the members' parts to c0, which is then that of a ciphertext of item i.
func (j *join) keep(a answers, parts masked.Span, c0 scheme.Poly, r joining.Round, i, which int) error {
	if err := a.add(c0, parts, 0); err != nil {
		return err
	}
	if !r.Final() {
		j.held[i][which] = scheme.Ciphertext{C0: c0, C1: j.params.Uniform(r.Common(j.anchor, i).For(which), c0.Primes())}
		return nil
	}
	defer c0.Release()
	j.builder.Set(r.First+i, c0)
	if r.Overlap != nil {
		c1 := j.halves.Half(r.First + i)
		term := r.Overlap.Term(j.graph.Keys.Evaluator(), scheme.Ciphertext{C0: c0, C1: c1})
		c1.Release()
		j.mu.Lock()
		defer j.mu.Unlock()
		j.terms.Absorb(term)
	}
	return nil
}
