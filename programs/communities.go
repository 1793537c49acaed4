package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Communities is label propagation, as LDBC Graphalytics defines it. Each
// vertex starts as its own label, and in each iteration takes the commonest
// label among its neighbours; the first vertex wins a tie. In a directed graph
// a mutual neighbour votes twice. Its column is "community".
//
// Counting the votes is the owner's work: it reads 2n² numbers in each
// iteration, and twice that for a directed graph.
type Communities struct {
	Iterations int
}

// Validate checks the settings.
func (c Communities) Validate() error { return notNegative("--iterations", c.Iterations) }

// Compute implements [vertex.Program].
func (c Communities) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const community vertex.Field = "community"
	x := v.Index()
	if ctx.Superstep() > 0 {
		x = msgs.Mode(v.Get(community))
	}
	if ctx.Superstep() == c.Iterations {
		v.OutputVertex(community, x)
		v.VoteToHalt()
		return nil
	}
	v.Set(community, x)
	v.Send(v.Out(), x)
	if ctx.Directed() {
		v.Send(v.In(), x)
	}
	return nil
}
