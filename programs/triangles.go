package programs

import (
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Triangles counts the triangles that each vertex is in, with direction
// ignored. Its column is "triangles", and adds up to three times their number.
type Triangles struct{}

// Compute implements [vertex.Program].
func (Triangles) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const count vertex.Field = "triangles"
	switch ctx.Superstep() {
	case 0: // tell each neighbour who my neighbours are
		v.SendRow(v.Neighbors(), v.Neighbors().Row())
	case 1: // a neighbour's neighbour who is mine too closes a triangle, met from both sides
		v.Outsource(count, outsource.Round, msgs.SumRows().Mul(v.Neighbors().Row()).Sum().Scale(0.5))
	default:
		v.Output(count, v.Get(count))
		v.VoteToHalt()
	}
	return nil
}
