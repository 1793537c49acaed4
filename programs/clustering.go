package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Clustering computes the local clustering coefficient, as LDBC Graphalytics
// defines it: the arcs among a vertex's k neighbours, over the k(k−1) that
// there could be, or 0 if k < 2. An undirected edge counts as two arcs. Its
// column is "clustering".
type Clustering struct{}

// Compute implements [vertex.Program].
func (Clustering) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	if ctx.Superstep() == 0 { // tell each neighbour where my arcs lead
		v.SendRow(v.Neighbors(), v.Out().Row())
		return nil
	}
	arcs, k := msgs.SumRows().Mul(v.Neighbors().Row()).Sum(), v.Neighbors().Count()
	v.Output("clustering", arcs.Div(k.Mul(k.Shift(-1))).Within(0, 1))
	v.VoteToHalt()
	return nil
}
