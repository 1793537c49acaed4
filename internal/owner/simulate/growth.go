package simulate

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A sway checks the promises of Growth. It holds, for each node that stems from such a
// promise, how far that node moves at most if each promised value moves by 1.
type sway struct {
	// of holds those numbers as its values and rows, so that it sums them as it would any.
	of *simulation
	// broken is the promise that is exceeded most, and factor what it should have been.
	broken *record.Node
	factor float64
}

func (w *sway) has(n *record.Node) bool { return w.of.values[n] != nil || w.of.rows[n] != nil }

func (w *sway) value(n *record.Node) []float64 {
	if xs := w.of.values[n]; xs != nil {
		return xs
	}
	return make([]float64, w.of.n)
}

func (w *sway) row(n *record.Node) []row {
	if rows := w.of.rows[n]; rows != nil {
		return rows
	}
	return make([]row, w.of.n)
}

// follow works out the sway of n, which s has just evaluated.
func (w *sway) follow(s *simulation, n *record.Node) {
	if n.Op != record.Growth && (len(n.Args) == 0 || !w.has(n.Args[0]) && !w.has(n.Args[len(n.Args)-1])) {
		return
	}
	a, b := n.Args[0], n.Args[len(n.Args)-1]
	switch {
	case n.Op == record.Ask && (n.Ask.Arity() == 0 || n.IsRow || n.Ask > barrier.Equal): // no pool runs these
	case n.Op == record.RowSum, n.Op == record.ColumnSum, n.Op == record.Total:
		w.of.values[n] = w.of.sums(n)
	case n.Op == record.Spread, n.Op == record.Across:
		w.of.rows[n] = w.of.evaluateRow(n)
	case n.IsRow:
		w.of.rows[n] = w.rows(n, s.rows[a], s.rows[b], w.row(a), w.row(b))
	default:
		out, x, y, dx, dy := make([]float64, s.n), s.values[a], s.values[b], w.value(a), w.value(b)
		for i := range out {
			if out[i] = moved(n, x[i], y[i], dx[i], dy[i]); n.Op == record.Growth {
				w.check(n, dx[i])
			}
		}
		w.of.values[n] = out
	}
}

// moved returns how far an entrywise operation on x and y moves when they move by dx and dy.
func moved(n *record.Node, x, y, dx, dy float64) float64 {
	x, y = math.Abs(x), math.Abs(y)
	switch {
	case n.Op == record.Growth:
		return dx + 1
	case n.Op == record.Add:
		return dx + dy
	case n.Op == record.Mul:
		return x*dy + dx*y
	case n.Op == record.Scale:
		return math.Abs(n.Factor) * dx
	case n.Op != record.Ask, n.Ask == barrier.Round, n.Ask == barrier.Min, n.Ask == barrier.Max:
		return max(dx, dy)
	case n.Ask == barrier.Less || n.Ask == barrier.Equal || y == 0:
		return 0
	case n.Ask == barrier.Divide:
		return (dx + x*dy/y) / y
	case n.Ask == barrier.Reciprocal:
		return dy / (y * y)
	default:
		return dy / (2 * math.Sqrt(y))
	}
}

// rows is moved for an operation on rows.
func (w *sway) rows(n *record.Node, x, y, dx, dy []row) []row {
	each := func(a, b []row, op func(x, y float64) float64) []row {
		out := make([]row, len(a))
		for i := range out {
			out[i] = zip(a[i], b[i], op)
		}
		return out
	}
	size := func(x, y float64) float64 { return math.Abs(x * y) }
	first := func(x, _ float64) float64 { return math.Abs(x) }
	switch n.Op {
	case record.Gather:
		return each(gather(each(x, x, first), dy), gather(dx, each(y, y, first)), plus)
	case record.Mul:
		return each(each(x, dy, size), each(dx, y, size), plus)
	default:
		return each(dx, dy, func(dx, dy float64) float64 { return moved(n, 0, 0, dx, dy) })
	}
}

func (w *sway) check(n *record.Node, factor float64) {
	const rounding = 1 + 1e-9
	if factor > n.Factor*rounding && factor > w.factor {
		w.broken, w.factor = n, factor
	}
}

// verdict refuses a broken promise. It comes after a whole segment, so as to name a factor
// that serves all of it.
func (w *sway) verdict() {
	if w.broken == nil {
		return
	}
	place := math.Pow(10, math.Floor(math.Log10(w.factor))-2)
	w.broken.Site.Refuse("in superstep %d earlier errors reach this value up to %.3g times as large on this graph, and Growth promised %g: raise the factor",
		w.broken.Step, math.Ceil(w.factor/place)*place, w.broken.Factor)
}
