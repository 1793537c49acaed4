package vertex

import "github.com/cryptgraph/cryptgraph/internal/compile/record"

// recorded is a result of the operations of one superstep.
type recorded struct {
	step *record.Superstep
	node *record.Node
}

// on returns the node for use on a line, and refuses one that is unset or stale.
func (r recorded) on(l record.Line) *record.Node {
	if r.step.At(l.Site) != l {
		l.Refuse("this value is from another run: keep state in fields, not in the program")
	}
	return r.node
}

// A Value is one encrypted number for each vertex. It is valid during the
// superstep that made it; a [Field] keeps it longer.
//
// A Value that is made only of whole numbers is exact. Any other is
// approximate, and is given to the digits that are accurate.
type Value struct{ recorded }

func value(l record.Line, n *record.Node) Value { return Value{recorded{l.Superstep, n}} }

// Add returns x + y.
func (x Value) Add(y Value) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Add(x.node, y.on(l)))
}

// Sub returns x − y.
func (x Value) Sub(y Value) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Sub(x.node, y.on(l)))
}

// Mul returns x · y.
func (x Value) Mul(y Value) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Mul(x.node, y.on(l)))
}

// Scale returns x times a public number.
func (x Value) Scale(factor float64) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Scale(x.node, factor))
}

// Shift returns x plus a public number.
func (x Value) Shift(offset float64) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Add(x.node, l.Public(offset)))
}

// Not returns 1 − x, for an x that is always 0 or 1.
func (x Value) Not() Value {
	l := x.step.At(record.Caller())
	return value(l, l.Sub(l.Public(1), l.Condition(x.node)))
}

// Select returns a where x is 1, and b where it is 0. Both are computed at every vertex.
func (x Value) Select(a, b Value) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Select(x.node, a.on(l), b.on(l)))
}

// Total returns the sum of x over all vertices, at every vertex.
func (x Value) Total() Value {
	l := x.step.At(record.Caller())
	return value(l, l.Sum(record.Total, x.node))
}

// Row returns the Row whose entry j is vertex j's x. It is the same at every vertex.
func (x Value) Row() Row {
	l := x.step.At(record.Caller())
	return row(l, l.Across(x.node))
}

// Within returns x with the promise that it lies between lo and hi.
//
// Encrypted numbers are in fixed point, so a tight range buys accuracy. Ranges
// are worked out for the worst graph, where a sum of messages is n times the
// largest one; an iteration therefore needs a Within to stop its range from
// growing. The promise is checked, and a run that breaks it fails. Only in a
// pool can nobody check it, short of the result: try the program in the simulator.
func (x Value) Within(lo, hi float64) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Within(x.node, lo, hi))
}

// Growth returns x with a promise on how far an iteration spreads its errors: if each
// earlier value with a Growth were off by up to ε at every vertex, x would be off by at
// most factor·ε.
//
// Only a pool needs it, which must bound errors before it runs, and only for an iteration
// that it would otherwise refuse. Nobody in a pool can check the promise. The simulator
// does, and says which factor a graph needs, so try it on graphs like the real one.
func (x Value) Growth(factor float64) Value {
	l := x.step.At(record.Caller())
	return value(l, l.Growth(x.node, factor))
}
