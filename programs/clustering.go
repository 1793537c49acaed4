package programs

import (
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Clustering computes the local clustering coefficient, as LDBC Graphalytics
// defines it: the arcs among a vertex's k neighbours, over the k(k−1) that
// there could be, or 0 if k < 2. An undirected edge counts as two arcs. Its
// column is "clustering".
type Clustering struct{}

// Compute implements [vertex.Program].
func (Clustering) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const coefficient vertex.Field = "clustering"
	switch ctx.Superstep() {
	case 0: // tell each neighbour where my arcs lead
		v.SendRow(v.Neighbors(), v.Out().Row())
	case 1:
		arcs := msgs.SumRows().Mul(v.Neighbors().Row()).Sum()
		k := v.Neighbors().Count()
		v.Outsource(coefficient, outsource.Divide, arcs, k.Mul(k.Shift(-1)))
	default:
		v.Output(coefficient, v.Get(coefficient).Within(0, 1))
		v.VoteToHalt()
	}
	return nil
}
