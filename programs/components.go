package programs

import (
	"math/bits"

	"github.com/cryptgraph/cryptgraph/vertex"
)

// Components labels each vertex with the first vertex of its weak component.
// Its column is "component".
//
// Passing on the smallest label would cost the owner n² numbers a superstep.
// So the label is settled bit by bit, from the top: the vertices whose index
// starts with the label so far and then a 0 flood their component, and if the flood
// comes, that bit is 0. That takes log n floods, at n numbers a superstep.
type Components struct {
	// Hops is how far each flood goes. If that is not far enough, the result
	// is an error.
	Hops int
	// UntilDone ignores Hops, and starts over with twice the hops until they
	// are enough. The cloud then learns the graph's diameter, roughly.
	UntilDone bool
}

const (
	label   vertex.Field = "component"
	further vertex.Field = "further" // the label, had each flood gone one hop further
	origin  vertex.Field = "origin"  // of this flood
)

// Validate checks the settings.
func (c Components) Validate() error { return notNegative("--hops", c.Hops) }

// Compute implements [vertex.Program].
func (c Components) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	limit, bit, hop := c.position(ctx)
	if hop == 0 && bit == topBit(ctx) {
		v.Set(label, ctx.Const(0))
		v.Set(further, ctx.Const(0))
		v.Set(origin, ctx.Public(func(i int) float64 { return float64(1 - i>>bit) }))
	} else if hop == 0 {
		v.Set(further, v.Get(further).Add(msgs.Any().Not().Scale(float64(int(1)<<(bit+1)))))
	}
	switch {
	case bit < 0:
		c.finish(ctx, v, limit)
	case hop == 0:
		v.Send(v.Neighbors(), v.Get(origin))
	case hop == 1: // from the next hop on, each wet vertex has a wet neighbour, and so stays wet
		v.Send(v.Neighbors(), msgs.Any().Add(v.Get(origin)))
	case hop < limit:
		v.Send(v.Neighbors(), msgs.Any())
	default:
		wet := msgs.Any()
		v.Send(v.Neighbors(), wet)
		v.Set(label, v.Get(label).Add(wet.Not().Scale(float64(int(1)<<bit))))
		if next := bit - 1; next >= 0 { // no index starts lower than its label, so "at most" is "equal"
			v.Set(origin, ctx.Public(func(i int) float64 { return float64(i>>next<<next - 1) }).Less(v.Get(label)))
		}
	}
	return nil
}

func topBit(ctx *vertex.Context) int { return max(bits.Len(uint(ctx.NumVertices()-1)), 1) - 1 }

// position returns the hops that floods now go, the bit that is being settled, and the hop
// of its flood, which ends at the limit. After bit 0 comes one superstep of bit -1.
func (c Components) position(ctx *vertex.Context) (limit, bit, hop int) {
	const firstTry = 4
	if limit = c.Hops; c.UntilDone {
		limit = firstTry
	}
	for step := ctx.Superstep(); ; limit *= 2 {
		limit = max(2, min(limit, ctx.NumVertices()-1))
		round := (topBit(ctx)+1)*(limit+1) + 1
		if step < round {
			return limit, topBit(ctx) - step/(limit+1), step % (limit + 1)
		}
		step -= round
	}
}

func (c Components) finish(ctx *vertex.Context, v *vertex.Vertex, limit int) {
	// No flood comes to a vertex without neighbours, so its label is all ones.
	alone, ones := ctx.Const(0).Less(v.Neighbors().Count()).Not(), float64(int(2)<<topBit(ctx)-1)
	v.OutputVertex(label, v.Get(label).Add(alone.Mul(v.Index().Shift(-ones))))
	switch complete := v.Get(label).Shift(-1).Less(v.Get(further)); {
	case limit >= ctx.NumVertices()-1: // no path is longer
		v.VoteToHalt()
	case c.UntilDone:
		v.HaltIf(complete)
	default:
		v.Check(complete, tooFewHops(limit))
		v.VoteToHalt()
	}
}
