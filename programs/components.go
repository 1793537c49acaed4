package programs

import (
	"math/bits"

	"github.com/cryptgraph/cryptgraph/vertex"
)

// Components labels each vertex with the first vertex of its weak component.
// Its column is "component".
//
// Passing on the smallest label would cost the owner n² numbers a superstep.
// So the label is settled bit by bit, from the top: the candidates that have a
// 0 there flood their component, and if the flood comes, those with a 1 drop
// out. That takes log n floods, at n numbers a superstep.
type Components struct {
	// Hops is how far each flood goes. If that is not far enough, the result
	// is an error.
	Hops int
	// UntilDone ignores Hops, and starts over with twice the hops until they
	// are enough. The cloud then learns the graph's diameter, roughly.
	UntilDone bool
}

const (
	label     vertex.Field = "component"
	candidate vertex.Field = "candidate" // agrees with the label so far
	origin    vertex.Field = "origin"    // of this flood
	flooded   vertex.Field = "flooded"
	complete  vertex.Field = "complete" // each flood so far had come to rest
)

// Validate checks the settings.
func (c Components) Validate() error { return notNegative("--hops", c.Hops) }

// Compute implements [vertex.Program].
func (c Components) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	limit, bit, hop := c.position(ctx)
	isZero := func(i int) float64 { return float64(^i >> bit & 1) }
	if hop == 0 {
		if bit == topBit(ctx) {
			v.Set(label, ctx.Const(0))
			v.Set(candidate, ctx.Const(1))
			v.Set(complete, ctx.Const(1))
		}
		v.Set(origin, v.Get(candidate).Mul(ctx.Public(isZero)))
	}
	wet := msgs.Any()
	if hop <= limit {
		v.Set(flooded, wet)
		v.Send(v.Neighbors(), wet.Add(v.Get(origin)))
		return nil
	}

	before, now := either(v.Get(flooded), v.Get(origin)), either(wet, v.Get(origin))
	v.Set(complete, v.Get(complete).Mul(now.Mul(before.Not()).Not()))
	v.Set(candidate, v.Get(candidate).Mul(now.Mul(ctx.Public(isZero).Not()).Not()))
	v.Set(label, v.Get(label).Add(now.Not().Scale(float64(int(1)<<bit))))
	if bit == 0 {
		c.finish(ctx, v, limit)
	}
	return nil
}

func topBit(ctx *vertex.Context) int { return max(bits.Len(uint(ctx.NumVertices()-1)), 1) - 1 }

// position returns the hops that floods now go, the bit that is being settled,
// and the hop of its flood, which ends at limit+1.
func (c Components) position(ctx *vertex.Context) (limit, bit, hop int) {
	const firstTry = 4
	if limit = c.Hops; c.UntilDone {
		limit = firstTry
	}
	for step := ctx.Superstep(); ; limit *= 2 {
		limit = min(limit, ctx.NumVertices()-1)
		round := (topBit(ctx) + 1) * (limit + 2)
		if step < round {
			return limit, topBit(ctx) - step/(limit+2), step % (limit + 2)
		}
		step -= round
	}
}

func (c Components) finish(ctx *vertex.Context, v *vertex.Vertex, limit int) {
	v.OutputVertex(label, v.Get(label))
	switch {
	case limit == ctx.NumVertices()-1: // no path is longer
		v.VoteToHalt()
	case c.UntilDone:
		v.HaltIf(v.Get(complete))
	default:
		v.Check(v.Get(complete), tooFewHops(limit))
		v.VoteToHalt()
	}
}
