package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Links predicts a link for each vertex: among those that are not its neighbours, the one
// with the highest Jaccard similarity, which is the share of their neighbours that the two
// have in common (Liben-Nowell and Kleinberg, 2003). Direction is ignored.
//
// Its columns are "link" and "jaccard". The first vertex wins a tie. If no candidate shares
// a neighbour, they are the vertex itself and 0.
type Links struct{}

// Compute implements [vertex.Program].
func (Links) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	if ctx.Superstep() == 0 { // tell each neighbour who my neighbours are
		v.SendRow(v.Neighbors(), v.Neighbors().Row())
		return nil
	}
	shared, degree := msgs.SumRows(), v.Neighbors().Count()
	together := degree.Row().Plus(degree).Sub(shared)
	candidates := v.Neighbors().Or(v.Self()).Not()
	jaccard, link := shared.Mul(candidates.Row()).Div(together).Largest()

	v.OutputVertex("link", ctx.Const(0).Less(jaccard).Select(link, v.Index()))
	v.Output("jaccard", jaccard.Within(0, 1))
	v.VoteToHalt()
	return nil
}
