package enc

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
)

// A Result is the plain result of a run: a column for each output of the
// program, and a row for each vertex, in the order of the graph's vertices.
// If the program outputs pairs of vertices, each has a row, under its first vertex.
type Result opaque.Ref[result.Table]

// IDs returns the identifier of each row's vertex.
func (r *Result) IDs() []string { return slices.Clone(opaque.Open(r).Roster.IDs) }

// Labels returns the labels of the vertices, or nil if the graph has none.
func (r *Result) Labels() []string { return slices.Clone(opaque.Open(r).Roster.Labels) }

// Columns returns the names of the columns, in order.
func (r *Result) Columns() []string {
	var names []string
	for _, c := range opaque.Open(r).Columns {
		names = append(names, c.Name)
	}
	return names
}

// Scalars returns the numbers of the whole graph by name, rounded as those of a column are.
func (r *Result) Scalars() map[string]float64 {
	scalars := map[string]float64{}
	for _, c := range opaque.Open(r).Scalars {
		scalars[c.Name] = c.Values[0]
	}
	return scalars
}

// Warnings returns the likely slips of the program, such as messages that nobody
// reads, each with its file and line. After a remote run they are the server's words.
func (r *Result) Warnings() []string { return slices.Clone(opaque.Open(r).Warnings) }

// Notes returns what the noise of encryption decided, such as ties.
func (r *Result) Notes() []string { return slices.Clone(opaque.Open(r).Notes) }

func (r *Result) find(name string) result.Column {
	for _, c := range opaque.Open(r).Columns {
		if c.Name == name {
			return c
		}
	}
	return result.Column{}
}

// Column returns a column's numbers, or nil if there is no such column. Whole
// numbers are exact, and others are rounded to the digits that are accurate.
// A column of vertices holds their positions.
func (r *Result) Column(name string) []float64 { return slices.Clone(r.find(name).Values) }

// Text returns a column as people read it: numbers, "inf", or the identifiers
// of vertices. An identifier that both parts of a bipartite graph have comes
// after its part, as 1:V or 2:V. It returns nil if there is no such column.
func (r *Result) Text(name string) []string {
	var cells, names []string
	c := r.find(name)
	if c.IsVertex {
		names = opaque.Open(r).Names()
	}
	for i, x := range c.Values {
		if c.IsVertex {
			cells = append(cells, names[int(x)])
		} else {
			cells = append(cells, c.Number(i))
		}
	}
	return cells
}
