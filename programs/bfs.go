package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// BFS counts the fewest arcs on a path to each vertex from the private input
// "source". Its column is "hops", which is infinite where there is no path.
type BFS struct {
	// Hops is the number of arcs that are followed. If a vertex lies further
	// off, the result is an error.
	Hops int
	// UntilDone ignores Hops and stops when no new vertex is reached. The cloud
	// then learns the greatest distance.
	UntilDone bool
}

const hops vertex.Field = "hops"

// Validate checks the settings.
func (b BFS) Validate() error { return notNegative("--hops", b.Hops) }

// Compute implements [vertex.Program].
func (b BFS) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	start, now := v.Input(source), msgs.Any()
	v.Send(v.Out(), now.Add(start))
	if ctx.Superstep() == 0 {
		v.Set(reached, now)
		v.Set(hops, ctx.Const(0))
		return nil
	}
	// A vertex is as many hops off as there were supersteps without it.
	before := v.Get(reached)
	v.Set(reached, now)
	v.Set(hops, v.Get(hops).Add(before.Not()))

	v.OutputOrInf(hops, v.Get(hops).Mul(start.Not()), either(now, start))
	fresh := now.Mul(before.Not()).Mul(start.Not())
	finish(ctx, v, ctx.Superstep(), fresh.Not(), b.Hops, b.UntilDone)
	return nil
}
