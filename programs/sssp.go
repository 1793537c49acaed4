package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// SSSP finds the least total weight of a path to each vertex from the private
// input "source", by Bellman and Ford's method. Weights must not be negative.
// Its column is "distance", which is infinite where there is no path.
//
// Taking a minimum is the owner's work: it reads 2n² numbers in each superstep.
type SSSP struct {
	// Hops is the most arcs that a path may have. If a longer one would be
	// lighter, the result is an error.
	Hops int
	// UntilDone ignores Hops and stops when no distance changes. The cloud then
	// learns the most arcs on any lightest path.
	UntilDone bool
}

const distance vertex.Field = "distance" // 0 until the vertex is reached

// Validate checks the settings.
func (s SSSP) Validate() error { return notNegative("--hops", s.Hops) }

// Compute implements [vertex.Program].
func (s SSSP) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const presence vertex.Topic = "presence"
	ctx.RequireNonNegativeWeights()
	start := v.Input(source)
	active := either(msgs.On(presence).Any(), start)
	d := msgs.Min(ctx.Const(0)).Mul(start.Not())
	v.SendEach(v.Out().If(active), v.OutWeights().Plus(d))
	v.On(presence).Send(v.Out(), active)

	if hop := ctx.Superstep(); hop > 0 {
		changed := either(d.Less(v.Get(distance)), active.Mul(v.Get(reached).Not()))
		v.OutputOrInf(distance, d, active)
		finish(ctx, v, hop, changed.Not(), s.Hops, s.UntilDone)
	}
	v.Set(distance, d)
	v.Set(reached, active)
	return nil
}
