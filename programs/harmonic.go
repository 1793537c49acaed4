package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Harmonic computes harmonic centrality: the sum of 1/hops from each other vertex to this
// one (Marchiori and Latora, 2000). Its column is "harmonic".
//
// It searches from all vertices at once, so each hop costs the cloud n³ operations, and
// the owner 2n² numbers.
type Harmonic struct {
	// Hops is the number of arcs that are followed. If a shortest path is longer,
	// the result is an error.
	Hops int
	// UntilDone ignores Hops and stops when no search reaches a new vertex. The cloud
	// then learns the graph's diameter.
	UntilDone bool
}

// Validate checks the settings.
func (h Harmonic) Validate() error { return notNegative("--hops", h.Hops) }

// Compute implements [vertex.Program].
func (h Harmonic) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const centrality vertex.Field = "harmonic"
	zero := ctx.Const(0)
	near, sum := v.Self(), zero // the vertices that reach this one within so many hops
	if hop := ctx.Superstep(); hop > 0 {
		near = zero.Row().Less(msgs.SumRows())
		fresh := near.Count().Sub(v.Get(reached)).Max(zero)
		sum = v.Get(centrality).Add(fresh.Scale(1 / float64(hop)))
		v.Output(centrality, sum)
		finish(ctx, v, hop, fresh.Equal(zero), h.Hops, h.UntilDone)
	}
	v.Set(centrality, sum)
	v.Set(reached, near.Count())
	v.SendRow(v.Out().Or(v.Self()), near.Row())
	return nil
}
