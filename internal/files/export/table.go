// Package export writes results for people and for their tools. In every form
// a vertex name stays text: never a formula, markup or a control sequence.
package export

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/cryptgraph/cryptgraph/graph"
)

// Column is one result for each row of a Table.
type Column struct {
	Name string
	// Cells are the formatted values. In a numeric column "inf" can occur.
	Cells []string
	// Numbers is the sort key, or nil if the cells are text.
	Numbers []float64
}

// Rows says what the rows of a Table stand for.
type Rows uint8

// A pair is listed under its first vertex, and a number of the whole graph under its name.
const (
	Vertices Rows = iota
	Pairs
	Scalars
)

// Table holds one row for each vertex, unless Of says otherwise.
type Table struct {
	Of      Rows
	IDs     []string
	Labels  []string // nil without separate labels
	Parts   []int    // 1 or 2; nil unless the graph is bipartite
	Columns []Column
	// Graph supplies the edges, and its own attributes, to GraphML and GEXF. It may be nil.
	Graph *graph.Graph
}

// Top returns the k rows that are highest in the last column, highest first.
// Equal rows keep their order, as do all rows if that column is text. If k is
// not positive, t is returned as it is.
func (t Table) Top(k int) Table {
	if k <= 0 {
		return t
	}
	rows := make([]int, len(t.IDs))
	for i := range rows {
		rows[i] = i
	}
	if len(t.Columns) > 0 {
		if key := t.Columns[len(t.Columns)-1].Numbers; key != nil {
			slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(key[b], key[a]) })
		}
	}
	rows = rows[:min(k, len(rows))]

	top := Table{Of: t.Of, IDs: pick(t.IDs, rows), Labels: pick(t.Labels, rows), Parts: pick(t.Parts, rows), Graph: t.Graph}
	for _, c := range t.Columns {
		top.Columns = append(top.Columns, Column{c.Name, pick(c.Cells, rows), pick(c.Numbers, rows)})
	}
	return top
}

func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// field is a column as it is written.
type field struct {
	name    string
	cells   []string
	numeric bool
}

// fields returns all that is written of t, in order.
func (t Table) fields() ([]field, error) {
	fields := []field{{name: "vertex", cells: t.IDs}}
	if t.Of == Scalars {
		fields[0].name = "name"
	}
	if t.Labels != nil {
		fields = append(fields, field{name: "label", cells: t.Labels})
	}
	if t.Parts != nil {
		cells := make([]string, len(t.Parts))
		for i, part := range t.Parts {
			cells[i] = strconv.Itoa(part)
		}
		fields = append(fields, field{"part", cells, true})
	}
	for _, c := range t.Columns {
		name := c.Name
		// Readers of JSON and GraphML keep only one of two equal names.
		for slices.ContainsFunc(fields, func(f field) bool { return f.name == name }) {
			name += "_"
		}
		if c.Numbers != nil && len(c.Numbers) != len(c.Cells) {
			return nil, fmt.Errorf("column %q has %d numbers for %d cells", name, len(c.Numbers), len(c.Cells))
		}
		fields = append(fields, field{name, c.Cells, c.Numbers != nil})
	}
	for _, f := range fields {
		if len(f.cells) != len(t.IDs) {
			return nil, fmt.Errorf("column %q has %d cells for %d vertices", f.name, len(f.cells), len(t.IDs))
		}
	}
	return fields, nil
}
