package trait

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// A Table holds the attributes of a graph's vertices, by position. It is immutable.
type Table struct {
	Columns []Column

	ids     []string
	full    bool
	entries []entry
	text    string
	// The values of v are those of the entries order[offsets[v]:offsets[v+1]], by column.
	offsets, order []int32
}

// Arrange returns what was collected, for a graph with these identifiers. For
// each part, positions maps a reader's number to a position, or to -1.
func (c *Collector) Arrange(ids []string, positions [2][]int32) *Table {
	t := &Table{Columns: slices.Clone(c.columns), ids: ids, full: c.full, entries: c.entries, text: string(c.text)}
	if len(c.entries) == 0 {
		return t
	}
	each := func(visit func(position, entry int32)) {
		for i, e := range c.entries {
			first, second := positions[0][e.vertex], positions[1][e.vertex]
			if first >= 0 && (e.part != 2 || first == second) {
				visit(first, int32(i)) // maxBytes bounds the entries
			}
			if second >= 0 && e.part != 1 && first != second {
				visit(second, int32(i))
			}
		}
	}
	t.offsets = make([]int32, len(ids)+1)
	each(func(v, _ int32) { t.offsets[v+1]++ })
	for v := range ids {
		t.offsets[v+1] += t.offsets[v]
	}
	t.order = make([]int32, t.offsets[len(ids)])
	next := slices.Clone(t.offsets)
	each(func(v, i int32) {
		t.order[next[v]] = i
		next[v]++
	})
	for v := range ids {
		row := t.row(v)
		slices.SortFunc(row, func(a, b int32) int {
			return cmp.Or(cmp.Compare(t.entries[a].column, t.entries[b].column), cmp.Compare(a, b))
		})
		for i := 1; i < len(row); i++ {
			if e := t.entries[row[i]]; e.listed && e.column == t.entries[row[i-1]].column {
				t.Columns[e.column].Type = String
			}
		}
	}
	return t
}

func (t *Table) row(v int) []int32 {
	if t.offsets == nil {
		return nil
	}
	return t.order[t.offsets[v]:t.offsets[v+1]]
}

// Row yields the values that vertex v has of its own, each with its column's
// index. The items of a list are joined by commas.
func (t *Table) Row(v int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		items := make([]string, 0, 1)
		row := t.row(v)
		for at, i := range row {
			e, start := t.entries[i], uint32(0)
			if i > 0 {
				start = t.entries[i-1].end
			}
			if !e.listed {
				items = items[:0]
			}
			items = append(items, t.text[start:e.end])
			if at+1 < len(row) && t.entries[row[at+1]].column == e.column {
				continue
			}
			if !yield(int(e.column), strings.Join(items, ", ")) {
				return
			}
			items = items[:0]
		}
	}
}

// Err returns ErrTooLarge if the file's attributes were dropped.
func (t *Table) Err() error {
	if t.full {
		return ErrTooLarge
	}
	return nil
}
