package result

import "github.com/cryptgraph/cryptgraph/internal/owner/roster"

// SetPairs gives the table a row for each entry of a row-major mask that is not 0. The
// roster then names the first vertex of each. It comes before any column.
func (t *Table) SetPairs(mask []float64) {
	all := t.Roster
	t.everyone, t.Roster, t.pairs = all, &roster.Roster{}, []int{}
	if all.Labels != nil {
		t.Roster.Labels = []string{}
	}
	for at, x := range mask {
		if x == 0 {
			continue
		}
		first := at / len(all.IDs)
		t.pairs, t.Roster.IDs = append(t.pairs, at), append(t.Roster.IDs, all.IDs[first])
		if all.Labels != nil {
			t.Roster.Labels = append(t.Roster.Labels, all.Labels[first])
		}
		if first < all.FirstPart {
			t.Roster.FirstPart++
		}
	}
}

// HasPairs reports whether the rows are pairs of vertices.
func (t *Table) HasPairs() bool { return t.pairs != nil }

// Arrange returns the numbers that c shows, from those of all vertices or from a row-major
// matrix. The mask of the pairs gives the second vertex of each.
func (t *Table) Arrange(c Column, xs []float64, isMatrix bool) []float64 {
	switch {
	case len(xs) == 0:
		return nil
	case c.IsScalar:
		return xs[:1]
	case !t.HasPairs():
		return xs
	}
	n, rows := len(t.everyone.IDs), make([]float64, len(t.pairs))
	for i, at := range t.pairs {
		switch {
		case !isMatrix:
			rows[i] = xs[at/n]
		case c.IsVertex:
			rows[i] = float64(at % n)
		default:
			rows[i] = xs[at]
		}
	}
	return rows
}

// Add adds a column, or a scalar.
func (t *Table) Add(c Column) {
	if c.IsScalar {
		t.Scalars = append(t.Scalars, c)
	} else {
		t.Columns = append(t.Columns, c)
	}
}
