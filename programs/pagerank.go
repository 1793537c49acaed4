package programs

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// PageRank computes, from ranks of 1/n, so many rounds of
//
//	rank(v) = (1−d)/n + d · Σ rank(u)/outdegree(u) + d · D/n
//
// where the sum is over the arcs from u to v, and D is the rank of the vertices
// that have no arc out (Brin and Page, 1998). Its column is "rank".
type PageRank struct {
	Iterations int
	Damping    float64 // d
	// DropDangling leaves out the term in D, as the CryptGraph paper does. The
	// ranks then add up to less than 1.
	DropDangling bool
	// UseWeights shares a vertex's rank out in proportion to the weights of its arcs.
	UseWeights bool
	// Seeded puts the vertices of the private input "seeds" in the place of all
	// n: the rank starts at them, and jumps back to them.
	Seeded bool
	// Previous adds a column "previous" after "rank", with the ranks before the last
	// iteration. The two show how far the ranks are from settling.
	Previous bool
}

// Inside the run ranks are multiplied by n, so that a typical one is near 1
// and well above the noise of encryption.
const (
	rank     vertex.Field = "rank"
	previous vertex.Field = "previous"
	share    vertex.Field = "share"    // of the rank, for each arc
	hasArcs  vertex.Field = "has arcs" // 0 for a dangling vertex
	dangling vertex.Field = "dangling" // D
	seeds    vertex.Field = "seeds"
	jump     vertex.Field = "jump" // n times a vertex's part of what jumps
)

// Validate checks the settings.
func (p PageRank) Validate() error {
	if !(p.Damping >= 0 && p.Damping <= 1) {
		return fmt.Errorf("--damping is %g: it must be from 0 to 1", p.Damping)
	}
	return notNegative("--iterations", p.Iterations)
}

// Compute implements [vertex.Program].
func (p PageRank) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	n, step := float64(ctx.NumVertices()), ctx.Superstep()-1
	if step < 0 {
		p.setup(ctx, v)
		return nil
	}
	x := v.Get(jump)
	if step > 0 {
		jumping := v.Get(dangling).Scale(p.Damping / n).Shift(1 - p.Damping)
		x = p.contracting(ctx, msgs.Sum().Scale(p.Damping).Add(jumping.Mul(x)).Within(0, n))
	}
	if step == p.Iterations {
		if v.Output(rank, x.Scale(1/n)); p.Previous && step > 0 {
			v.Output(previous, v.Get(previous).Scale(1/n))
		}
		v.VoteToHalt()
		return nil
	}
	if p.Previous && step == p.Iterations-1 {
		v.Set(previous, x)
	}
	if !p.DropDangling {
		v.Set(dangling, x.Mul(v.Get(hasArcs).Not()).Total())
	}
	if p.UseWeights {
		v.SendEach(v.Out(), weights(ctx, v).Times(x.Div(weights(ctx, v).Sum())))
	} else {
		v.Send(v.Out(), x.Mul(v.Get(share)))
	}
	return nil
}

// weights are scaled to a bound of 1e6, so that the range of a share is the same
// for any bound.
func weights(ctx *vertex.Context, v *vertex.Vertex) vertex.Row {
	return v.OutWeights().Scale(1e6 / max(ctx.MaxWeight(), 1e-6))
}

// contracting promises that an iteration shrinks the sum of all errors by the damping.
// A pool works that out by itself, but not across the two parts of a bipartite graph.
func (p PageRank) contracting(ctx *vertex.Context, x vertex.Value) vertex.Value {
	if !ctx.Bipartite() {
		return x
	}
	return x.Growth(float64(ctx.NumVertices()) * min(float64(p.Iterations), 1/(1-p.Damping)))
}

// setup works out what all iterations share.
func (p PageRank) setup(ctx *vertex.Context, v *vertex.Vertex) {
	zero, one, out := ctx.Const(0), ctx.Const(1), v.Out().Count()
	if p.UseWeights {
		ctx.RequireNonNegativeWeights()
		out = weights(ctx, v).Sum()
	}
	v.Outsource(share, outsource.Reciprocal, out)
	v.Set(hasArcs, zero.Less(out))
	v.Set(dangling, zero)
	v.Set(jump, one)
	if p.Seeded {
		count := v.Input(seeds).Total()
		v.Set(jump, v.Input(seeds).Scale(float64(ctx.NumVertices())).Div(count))
		v.Check(zero.Less(count), "there are no seeds: name at least one vertex with --seeds")
	}
}
