package vertex

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// ask records an operation of the owner on r and any further operands.
func (r recorded) ask(site record.Site, op barrier.Op, others ...recorded) recorded {
	l, args := r.step.At(site), []*record.Node{r.node}
	for _, other := range others {
		args = append(args, other.on(l))
	}
	return recorded{l.Superstep, l.Ask(op, args...)}
}

// Div returns x / y, and 0 where y is 0. Unless y is a whole number or has a range
// without 0, the result needs a Within. A y that is lost in its error ends the run.
//
// Like Less, Equal, Min, Max, Sqrt, Abs, Exp, Log and Round, it is the owner's work, and costs
// it a few numbers for each vertex.
func (x Value) Div(y Value) Value { return Value{x.ask(record.Caller(), barrier.Divide, y.recorded)} }

// Less returns 1 where x < y, and 0 elsewhere. Whole numbers are compared exactly. Others
// count as equal when they differ by less than their error, and the result has a note that says so.
func (x Value) Less(y Value) Value { return Value{x.ask(record.Caller(), barrier.Less, y.recorded)} }

// Equal returns 1 where x and y are equal, as [Value.Less] judges that, and 0 elsewhere.
func (x Value) Equal(y Value) Value { return Value{x.ask(record.Caller(), barrier.Equal, y.recorded)} }

// Min returns the smaller of x and y.
func (x Value) Min(y Value) Value { return Value{x.ask(record.Caller(), barrier.Min, y.recorded)} }

// Max returns the larger of x and y.
func (x Value) Max(y Value) Value { return Value{x.ask(record.Caller(), barrier.Max, y.recorded)} }

// Sqrt returns the square root of x. A negative x ends the run with an error.
func (x Value) Sqrt() Value { return Value{x.ask(record.Caller(), barrier.Sqrt)} }

// Abs returns the magnitude of x.
func (x Value) Abs() Value { return Value{x.ask(record.Caller(), barrier.Abs)} }

// Exp returns e to the power of x. If x can exceed 34, the result needs a Within.
func (x Value) Exp() Value { return Value{x.ask(record.Caller(), barrier.Exp)} }

// Log returns the natural logarithm of x. An x that is not sure to be above 0 ends the run
// with an error. Unless x is a whole number or has a range without 0, the result needs a Within.
func (x Value) Log() Value { return Value{x.ask(record.Caller(), barrier.Log)} }

// Round returns the whole number nearest to x, with halves rounded away from 0.
func (x Value) Round() Value { return Value{x.ask(record.Caller(), barrier.Round)} }

// Div is [Value.Div], entry by entry. Like Less and Equal, it costs the owner up to three
// numbers for each pair of vertices.
func (r Row) Div(s Row) Row { return Row{r.ask(record.Caller(), barrier.Divide, s.recorded)} }

// Less returns the entries where r < s, as [Value.Less] judges that.
func (r Row) Less(s Row) Mask { return Mask{r.ask(record.Caller(), barrier.Less, s.recorded)} }

// Equal returns the entries where r and s are equal, as [Value.Less] judges that.
func (r Row) Equal(s Row) Mask { return Mask{r.ask(record.Caller(), barrier.Equal, s.recorded)} }

// Within is [Value.Within] for each entry. The owner checks it, at two numbers for each
// pair of vertices unless r comes straight from Div.
func (r Row) Within(lo, hi float64) Row {
	l := r.step.At(record.Caller())
	return row(l, l.Within(r.node, lo, hi))
}

// Largest returns the largest entry, and the [Vertex.Index] of the first vertex that has it.
// Entries are compared as by [Value.Less], and quotients of whole numbers exactly.
//
// Each of the two costs the owner a number for each pair of vertices, if it is used. For
// a [Value.Row], whose largest entry is that of the whole graph, it is one for each vertex.
func (r Row) Largest() (entry, index Value) {
	l := r.step.At(record.Caller())
	largest, place := l.Largest(r.node)
	return value(l, largest), value(l, place)
}
