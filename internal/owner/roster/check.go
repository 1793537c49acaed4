package roster

import (
	"fmt"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// CheckInputs finds a mistyped vertex before a run starts.
func (r *Roster) CheckInputs(inputs []Input) error {
	for _, in := range inputs {
		name := in.Name
		if given := find(inputs, name); given.isSeed {
			continue
		} else if given.isFeatures {
			name = barrier.Feature{Input: name, Column: 1, Of: max(1, len(given.columns))}.String()
		}
		if _, err := r.Input(inputs, name, interval.Between(math.Inf(-1), math.Inf(1))); err != nil {
			return err
		}
	}
	return nil
}

// Ambiguities returns a warning for each input that names a vertex by an
// identifier which is also the label of another.
func (r *Roster) Ambiguities(inputs []Input) (warnings []string) {
	for _, in := range inputs {
		for at, label := range r.Labels {
			if _, named := slices.BinarySearch(in.vertices, label); named && r.IDs[at] != label && slices.Contains(r.IDs, label) {
				warnings = append(warnings, fmt.Sprintf("in input %q, %q was taken as an identifier; for the vertex with that label, give %q", in.Name, label, r.IDs[at]))
				break
			}
		}
	}
	return warnings
}

// CheckLargest returns an error that names a weight which no public bound covers.
func (r *Roster) CheckLargest(g *graph.Graph) error {
	for e := range g.Edges() {
		if math.Abs(e.Weight) > shape.GreatestBound {
			return fmt.Errorf("%s, above the limit of %g: give the weights in a larger unit, or ignore them with --weighted=false", r.Describe(e), shape.GreatestBound)
		}
	}
	return nil
}
