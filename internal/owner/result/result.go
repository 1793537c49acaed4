// Package result holds the plain result of a run, encrypted or simulated.
package result

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
)

// A Table has a column for each output of a program, and a row for each vertex, or
// for each pair of vertices that the program chose.
type Table struct {
	// MaxEdges is the public bound of a sparse graph that was encrypted, or 0.
	MaxEdges int
	Roster   *roster.Roster
	Columns  []Column
	// Scalars are the numbers of the whole graph, each as a column of one value.
	Scalars []Column
	// Warnings are likely slips of the program. Notes say what noise decided.
	Warnings, Notes []string
	// Swayed is set if what noise decided may show in a column.
	Swayed bool
	// everyone is the whole graph's roster, if the table has only some of its rows.
	everyone *roster.Roster
	// pairs has the place of each row in a matrix. It is nil if the rows are vertices.
	pairs []int
}

// Names returns the name of each position that a column of vertices can hold.
func (t *Table) Names() []string { return cmp.Or(t.everyone, t.Roster).Names() }

// Keep drops the rows that are not wanted.
func (t *Table) Keep(wanted func(row int) bool) {
	t.everyone = t.Roster
	t.Roster = &roster.Roster{
		IDs: keep(t.Roster.IDs, wanted), Labels: keep(t.Roster.Labels, wanted), FirstPart: len(keep(t.Roster.IDs[:t.Roster.FirstPart], wanted)),
	}
	for i, c := range t.Columns {
		t.Columns[i].Values, t.Columns[i].rough = keep(c.Values, wanted), keep(c.rough, wanted)
	}
}

// keep returns nil only for nil.
func keep[T string | float64 | bool](rows []T, wanted func(int) bool) []T {
	kept := rows[:0:0]
	for i, row := range rows {
		if wanted(i) {
			kept = append(kept, row)
		}
	}
	return kept
}

// A Column is one output.
type Column struct {
	Name     string
	IsVertex bool // the values are positions in the roster
	IsScalar bool // there is one value, for the whole graph
	Values   []float64
	rough    []bool // the last accurate digit is above the units
}

// SetInfinite makes the values infinite where finite, if given, is 0.
func (c *Column) SetInfinite(finite []float64) {
	for i, f := range finite {
		if f == 0 {
			c.Values[i] = math.Inf(1)
		}
	}
}

// Check returns the message of a program's check as an error, unless it never failed.
func Check(message string, failures []float64) error {
	if slices.ContainsFunc(failures, func(f float64) bool { return f != 0 }) {
		return errors.New(message)
	}
	return nil
}

// Format returns x in as few digits as identify it, and a count as a whole number.
func Format(x float64) string {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return "inf"
	case size == 0:
		return "0"
	case size >= 1e-6:
		return strconv.FormatFloat(x, 'f', -1, 64)
	default:
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
}
