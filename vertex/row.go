package vertex

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// A Row is, for each vertex, one encrypted number for every vertex of the
// graph, itself included. It is valid during the superstep that made it;
// [Vertex.SetRow] keeps it longer.
type Row struct{ recorded }

func row(l record.Line, n *record.Node) Row { return Row{recorded{l.Superstep, n}} }

// Add returns r + s, entry by entry.
func (r Row) Add(s Row) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Add(r.node, s.on(l)))
}

// Sub returns r − s, entry by entry.
func (r Row) Sub(s Row) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Sub(r.node, s.on(l)))
}

// Mul returns r · s, entry by entry.
func (r Row) Mul(s Row) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Mul(r.node, s.on(l)))
}

// Scale returns r times a public number.
func (r Row) Scale(factor float64) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Scale(r.node, factor))
}

// Times multiplies each entry by the vertex's own x.
func (r Row) Times(x Value) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Mul(r.node, l.Spread(x.on(l))))
}

// Plus adds the vertex's own x to each entry, also where there is no edge.
func (r Row) Plus(x Value) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Add(r.node, l.Spread(x.on(l))))
}

// Sum returns the sum of the entries.
func (r Row) Sum() Value {
	l := r.step.At(record.Caller())
	return value(l, l.Sum(record.RowSum, r.node))
}

// Neighbor is the CryptGraph paper's first atom: the entries of a signed row
// that are not 0. It is x itself in an undirected graph, and x² otherwise.
// See [Vertex.Signed].
func (r Row) Neighbor() Mask {
	l := r.step.At(record.Caller())
	x := signed(l, r.node)
	if x.Range.IsBit() {
		return mask(l, x)
	}
	return mask(l, l.Mul(x, x))
}

// Inbound is the atom (x²+x)/2: the entries of a signed row that are 1.
func (r Row) Inbound() Mask { return atom(r.step.At(record.Caller()), r.node, 1) }

// Outbound is the atom (x²−x)/2: the entries of a signed row that are −1.
func (r Row) Outbound() Mask { return atom(r.step.At(record.Caller()), r.node, -1) }

func atom(l record.Line, x *record.Node, sign float64) Mask {
	twice := l.Add(l.Mul(signed(l, x), x), l.Scale(x, sign))
	return mask(l, l.Known(l.Scale(twice, 0.5), interval.Bit()))
}

func signed(l record.Line, x *record.Node) *record.Node {
	if !x.Range.Whole || x.Range.Bound() > 1 {
		l.Refuse("Neighbor, Inbound and Outbound need a Row of -1, 0 and 1, such as Signed, but this one can hold anything in %v: "+
			"make a Mask of it with Less or Equal", x.Range)
	}
	return x
}

// A Mask is a Row of 0 and 1: for each vertex, a secret set of vertices.
// One that depends only on the graph is computed once for a whole run.
type Mask struct{ recorded }

func mask(l record.Line, n *record.Node) Mask { return Mask{recorded{l.Superstep, n}} }

// And returns the vertices in both masks: the paper's conjunction.
func (m Mask) And(other Mask) Mask {
	l := m.step.At(record.Caller())
	return mask(l, l.Mul(m.node, other.on(l)))
}

// Or returns the vertices in either mask.
func (m Mask) Or(other Mask) Mask {
	l := m.step.At(record.Caller())
	return mask(l, l.Or(m.node, other.on(l)))
}

// Not returns all the other vertices. The vertex itself is among them unless
// m holds it.
func (m Mask) Not() Mask {
	l := m.step.At(record.Caller())
	return mask(l, l.Sub(l.Spread(l.Public(1)), m.node))
}

// If returns m at the vertices whose condition is 1, and the empty mask at
// those whose condition is 0. It lets only some vertices send.
func (m Mask) If(condition Value) Mask {
	l := m.step.At(record.Caller())
	return mask(l, l.Mul(m.node, l.Spread(l.Condition(condition.on(l)))))
}

// Count returns the number of vertices in the mask.
func (m Mask) Count() Value {
	l := m.step.At(record.Caller())
	return value(l, l.Sum(record.RowSum, m.node))
}

// Row returns the mask as numbers.
func (m Mask) Row() Row { return Row(m) }
