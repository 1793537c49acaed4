package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Triangles counts the triangles that each vertex is in, with direction
// ignored. Its column is "triangles", and adds up to three times their number.
type Triangles struct{}

// Compute implements [vertex.Program].
func (Triangles) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	if ctx.Superstep() == 0 { // tell each neighbour who my neighbours are
		v.SendRow(v.Neighbors(), v.Neighbors().Row())
		return nil
	}
	// A neighbour's neighbour who is mine too closes a triangle, met from both sides.
	v.Output("triangles", msgs.SumRows().Mul(v.Neighbors().Row()).Sum().Scale(0.5).Round())
	v.VoteToHalt()
	return nil
}
