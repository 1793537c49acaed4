package trait

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// Cells holds the cells of a table of vertices, until all are there to show
// which columns are numbers, and with which decimal mark.
type Cells struct{ held Collector }

// Head adds a column, so that they keep their order.
func (t *Cells) Head(name string) { t.held.column(name) }

// Set takes a cell. Part is 0, or the one part of a bipartite graph that is meant, 1 or 2.
func (t *Cells) Set(v int32, part uint8, name, cell string) {
	t.held.add(entry{vertex: v, part: part}, name, String, cell)
}

func (t *Cells) each(visit func(e entry, cell string)) {
	all, start := string(t.held.text), uint32(0)
	for _, e := range t.held.entries {
		visit(e, all[start:e.end])
		start = e.end
	}
}

// isAbsent reports whether a cell among numbers says that there is none.
func isAbsent(cell string) bool {
	return slices.Contains([]string{"na", "n/a", "#n/a", "nan", "null", `\n`, "-"}, strings.ToLower(cell))
}

// A reckoning finds out whether a column holds numbers.
type reckoning struct {
	marks text.Numbers
	// These say what some cell is: a number, one that only a point fits, or no number.
	number, point, other bool
}

// reckon looks at every cell. A comma between commas is as likely to join a list, so it makes text.
func (t *Cells) reckon(delimiter byte) []reckoning {
	columns := slices.Repeat([]reckoning{{marks: text.NewNumbers(delimiter)}}, len(t.held.columns))
	commaCells := make([]string, len(columns))
	t.each(func(e entry, cell string) {
		r := &columns[e.column]
		if r.other || isAbsent(cell) {
			return
		}
		point, comma := r.marks.Observe(cell)
		_, plain := text.PlainNumber(cell)
		r.number, r.point = true, r.point || math.IsNaN(comma)
		r.other = !text.IsNumber(cell) || plain && Guess(cell) == String || math.IsNaN(point) && delimiter == ','
		if math.IsNaN(point) {
			commaCells[e.column] = cell
		}
	})
	// One column's 0,5 shows what another's 1.234 is.
	witness := ""
	for at, r := range columns {
		if !r.other {
			witness = cmp.Or(witness, commaCells[at])
		}
	}
	for at := range columns {
		if !columns[at].point {
			columns[at].marks.Observe(witness)
		}
	}
	t.each(func(e entry, cell string) {
		if r := &columns[e.column]; !r.other && !isAbsent(cell) {
			_, err := r.marks.Parse(cell)
			r.other = err != nil
		}
	})
	return columns
}

// AddTo gives c the cells of a table with this delimiter, with its numbers in plain form.
func (t *Cells) AddTo(c *Collector, delimiter byte) {
	if t.held.full {
		*c = Collector{full: true}
	}
	for _, column := range t.held.columns {
		c.column(column.Name)
	}
	columns := t.reckon(delimiter)
	t.each(func(e entry, cell string) {
		if r := &columns[e.column]; r.number && !r.other {
			if isAbsent(cell) {
				return
			}
			x, _ := r.marks.Parse(cell) // as reckon did
			if plain, ok := text.PlainNumber(cell); !ok || plain != x {
				cell = strconv.FormatFloat(x, 'f', -1, 64)
			}
		}
		c.add(e, t.held.columns[e.column].Name, Guess(cell), cell)
	})
}
