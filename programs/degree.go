package programs

import (
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/vertex"
)

// Degree counts each vertex's neighbours. Its column is "degree".
type Degree struct {
	// Direction is "in", "out" or "any". The last, which is also what ""
	// means, counts a vertex once even if arcs go both ways.
	Direction string
}

// Validate checks the settings.
func (d Degree) Validate() error {
	if !slices.Contains([]string{"in", "out", "any", ""}, d.Direction) {
		return fmt.Errorf("--direction is %q: use in, out or any", d.Direction)
	}
	return nil
}

// Compute implements [vertex.Program].
func (d Degree) Compute(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) error {
	switch d.Direction {
	case "in":
		v.Output("degree", v.In().Count())
	case "out":
		v.Output("degree", v.Out().Count())
	default:
		v.Output("degree", v.Neighbors().Count())
	}
	v.VoteToHalt()
	return nil
}
