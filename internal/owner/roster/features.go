package roster

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// NewFeatures returns the input that has a row of numbers for some vertices.
func NewFeatures(name string, rows map[string][]float64) Input {
	in := Input{Name: name, vertices: slices.Sorted(maps.Keys(rows)), isFeatures: true}
	for i, vertex := range in.vertices {
		if i == 0 {
			in.columns = make([][]entry, len(rows[vertex]))
		}
		if len(rows[vertex]) != len(in.columns) {
			in.fault = fmt.Errorf("input %q has %d numbers for vertex %q, and %d for %q: give all vertices as many",
				name, len(in.columns), in.vertices[0], len(rows[vertex]), vertex)
			break
		}
		in.entries = append(in.entries, entry{key: keyOf(vertex)})
		for j, x := range rows[vertex] {
			in.columns[j] = append(in.columns[j], entry{in.entries[i].key, x})
		}
	}
	in.digest = sha256.Sum256(fmt.Appendf(nil, "features %q %#v", name, rows))
	return in
}

// NewAttributes returns the input whose features are these attributes of a graph's vertices.
// It cannot be used until [Input.From] has given it the graph.
func NewAttributes(name string, attributes []string) Input {
	in := NewFeatures(name, nil)
	in.attributes = attributes
	in.fault = fmt.Errorf("--%s names attributes of the vertices, which only a single owner's plain graph has: give a table of them to --%[1]s-file", name)
	return in
}

// From returns the input with the attributes of g that it names, if it names any.
func (in Input) From(g *graph.Graph) (Input, error) {
	if in.attributes == nil {
		return in, nil
	}
	names, rows := Of(g).Names(), map[string][]float64{}
	for _, attribute := range in.attributes {
		column, err := g.Attributes().Numbers(attribute)
		if err != nil {
			return in, fmt.Errorf("input %q: %w", in.Name, err)
		}
		for i, x := range column {
			rows[names[i]] = append(rows[names[i]], x)
		}
	}
	return NewFeatures(in.Name, rows), nil
}

// column returns the input that is the part of in that a program asks for.
func (in *Input) column(f barrier.Feature) (*Input, error) {
	switch {
	case in.fault != nil:
		return nil, in.fault
	case in.isSeed:
		return nil, fmt.Errorf("the input %q is a seed, and the program reads numbers for vertices from it: give it with outsource.Vertices, Scores or Features", in.Name)
	case f.Column == 0 && in.isFeatures:
		return nil, fmt.Errorf("the input %q has features, and the program reads one number for each vertex: give it with outsource.Vertices or outsource.Scores", in.Name)
	case f.Column > 0 && !in.isFeatures:
		return nil, fmt.Errorf("the program reads %d features from the input %q: give it with outsource.Features", f.Of, in.Name)
	case f.Column == 0 || len(in.vertices) == 0:
		return in, nil
	case len(in.columns) != f.Of:
		return nil, fmt.Errorf("the input %q has %d columns, and the program reads %d: give it as many", in.Name, len(in.columns), f.Of)
	}
	column := *in
	column.entries = in.columns[f.Column-1]
	return &column, nil
}
