package profile

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// Entries returns a matrix as one long vector, in which each entry has its own error.
func (n *Numbers) Entries() *Numbers {
	entries := Exact(n.Values)
	entries.own = tabulate(len(n.Values), func(i int) float64 { return n.entryDeviation(n.Values[i]) })
	return entries
}

// isExact reports whether the plan says that o has no error.
func isExact(o barrier.Operand) bool { return o.Plain != nil || o.Claim.Whole }

// asVector returns the numbers of an operand, with an error for each.
func asVector(o barrier.Operand, n *Numbers) *Numbers {
	if o.Dims.Cols == 0 || isExact(o) {
		return n
	}
	return n.Entries()
}

// applyToMatrices is Apply for each entry.
func (c *Context) applyToMatrices(r barrier.Request, operands []*Numbers, mayHalt bool, found *Findings) (*Numbers, error) {
	vectors, side := make([]*Numbers, len(operands)), float64(max(r.Dims.Rows, r.Dims.Cols))
	for i, n := range operands {
		vectors[i] = asVector(r.Operands[i], n)
	}
	r.Dims = tile.Dims{Rows: r.Dims.Rows * r.Dims.Cols}
	result, err := c.Apply(r, vectors, mayHalt, found)
	switch {
	case err != nil:
		return nil, err
	case r.Claim.Whole:
		return Exact(result.Values), nil
	}
	return result.asMatrix(side), nil
}

// asMatrix undoes Entries, with one bound for all errors. A bound that is relative passes
// through a sum of one sign as it is, where an absolute one grows with the number of terms.
// So the relative one is taken if it is small, or no worse than one such sum would leave the other.
func (n *Numbers) asMatrix(terms float64) *Numbers {
	const small = 1e-5
	var absolute, relative, atZero float64
	deviation := n.deviations()
	for i, x := range n.Values {
		d := deviation.at(i)
		absolute, atZero = max(absolute, d), max(atZero, d*(1-nonzero(x)))
		relative = max(relative, min(huge, nonzero(x)*d/(math.Abs(x)+tiny)))
	}
	isRelative := below(relative, max(small, terms*absolute/(vec(n.Values).largest()+tiny)))
	m := Exact(n.Values)
	m.bulk.Relative, m.bulk.Drift, m.exactZeros = isRelative*relative, choose(isRelative, atZero, absolute), 1-nonzero(atZero)
	return m
}

// Identity returns the matrix of a size that has 1 on its diagonal.
func Identity(size int) *Numbers {
	values := make([]float64, size*size)
	for i := range size {
		values[i*size+i] = 1
	}
	return Exact(values)
}

// A table is numbers that are read row by row. All rows of a vector are the same.
type table struct {
	values, deviation vec
	width, stride     int
}

func tableOf(o barrier.Operand, n *Numbers) table {
	t := table{values: n.Values, deviation: zeros, width: o.RowLength(), stride: o.Dims.Cols}
	if !isExact(o) {
		t.deviation = asVector(o, n).deviations()
	}
	return t
}

// scan answers a LargestEntry or a LargestPlace.
func scan(r barrier.Request, operands []*Numbers, found *Findings) *Numbers {
	var tables []table
	rows, unit := 1, 0.0
	for i, o := range r.Operands {
		tables, unit = append(tables, tableOf(o, operands[i])), max(unit, min(1, o.Claim.Bound()))
		if o.Dims.Cols > 0 {
			rows = r.Dims.Rows
		}
	}
	largest, places, errors := newVec(rows), newVec(rows), newVec(rows)
	var row, deviation vec
	var ties, widest float64
	for i := range rows {
		row, deviation = row[:0], deviation[:0]
		for pair := range slices.Chunk(tables, 2) {
			a, b := pair[0], pair[1]
			for j := range a.width {
				divisor := b.values[i*b.stride+j]
				row = append(row, nonzero(divisor)*a.values[i*a.stride+j]/choose(nonzero(divisor), divisor, 1)+0)
				deviation = append(deviation, a.deviation.at(i*a.stride+j))
			}
		}
		largest[i], errors[i] = largestOf(row, deviation)
		var rivals, tolerance float64
		places[i], rivals, tolerance = firstNear(row, deviation, largest[i], errors[i])
		tie := below(1, rivals) * nonzero(tolerance)
		ties, widest = ties+tie, max(widest, tie*tolerance/(max(math.Abs(largest[i]), unit)+tiny))
	}
	if r.Op == barrier.LargestPlace {
		found.tie(r, ties, widest)
		return Exact(tabulate(r.Dims.Rows, places.at))
	}
	result := Exact(tabulate(r.Dims.Rows, largest.at))
	if result.uniform = rows == 1; !r.Claim.Whole {
		result.own = tabulate(r.Dims.Rows, func(i int) float64 { return errors.at(i) + accuracy.Rounding*math.Abs(largest.at(i)) })
	}
	return result
}

// largestOf returns the largest number and its deviation, which allows for any other
// that may in truth be larger.
func largestOf(row, deviation vec) (largest, off float64) {
	largest = slices.Max(row)
	for j, x := range row {
		off = max(off, (x-largest)/sigmas+deviation[j])
	}
	return largest, off
}

// firstNear returns the first place whose number cannot be told from the largest, how many
// such places there are, and the widest tolerance among them.
func firstNear(row, deviation vec, largest, off float64) (first, count, widest float64) {
	for j, x := range slices.Backward(row) {
		tolerance := sigmas * (deviation[j] + off)
		near := 1 - below(max(tolerance, barrier.Dust*math.Abs(largest)), largest-x)
		first, count, widest = choose(near, float64(j), first), count+near, max(widest, near*tolerance)
	}
	return first, count, widest
}
