package algebra

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// blind lowers for a pool, whose members see no value. Every Ask that it leaves has one
// operand, which is 0 or above a gap, or a whole number: Less says whether that is above
// 0, and Reciprocal and Sqrt are what they say. It refuses the rest.
type blind struct{ *Lowering }

const alone = "a single owner can run this program"

func (l blind) ask(n Node) *Node {
	a, b := n.Args[0], n.Args[len(n.Args)-1]
	if n.Dims.Cols > 0 {
		l.origin.Site.Refuse("a pool cannot compare or divide Rows, or check their range, since no member sees the entries: %s", alone)
	}
	switch n.Op {
	case barrier.Equal:
		if a.Span.Whole && b.Span.Whole {
			return l.not(l.add(l.less(a, b), l.less(b, a)))
		}
		l.origin.Site.Refuse("a pool cannot tell whether fractions are equal, since no member sees them: use Equal on whole numbers; %s", alone)
		return nil
	case barrier.Random:
		l.origin.Site.Refuse("a pool cannot draw Random numbers, since whoever drew them would know them: %s", alone)
		return nil
	case barrier.Reciprocal:
		return l.reciprocal(a)
	case barrier.Divide:
		return l.mul(a, l.reciprocal(b))
	case barrier.Less:
		return l.less(a, b)
	case barrier.Sqrt:
		if a.Span.Lo < 0 || a.Span.Gap == 0 {
			l.origin.Site.Refuse("a pool takes Sqrt only of numbers that are 0 or above some positive floor, and these are anything in %v: "+
				"Shift them, or promise a floor with Within", a.Span)
		}
		return l.unary(n.Op, a, n.Op.Range(a.Span, a.Span))
	case barrier.Round:
		if !a.Span.Whole && !a.countsTriangles() {
			l.origin.Site.Refuse("a pool cannot Round fractions, since no member sees them: output the value as it is; %s", alone)
		}
		return a
	default:
		name := map[barrier.Op]string{
			barrier.Smallest: "Min", barrier.Largest: "Max", barrier.Commonest: "Mode",
			barrier.LargestEntry: "Largest", barrier.LargestPlace: "Largest",
		}[n.Op]
		if name == "" {
			name = n.Op.String()
		}
		l.origin.Site.Refuse("a pool cannot compute %s, since no member sees the values: use sums, Any, or Less on whole numbers; %s", name, alone)
		return nil
	}
}

// countsTriangles reports whether n is half the closed walks of three steps in an
// undirected graph, each of which is met in both directions.
func (n *Node) countsTriangles() bool {
	if n.Kind != Scale || n.Factor != 0.5 || n.Args[0].Kind != Closed {
		return false
	}
	masks := n.Args[0].Args
	return masks[0].symmetric && masks[0] == masks[1] && masks[0] == masks[2] && masks[0].Plane != shape.Weights
}

func (l blind) unary(op barrier.Op, a *Node, span interval.Range) *Node {
	if a.Span.IsBit() { // all three leave 0 and 1 as they are
		return a
	}
	return l.intern(Node{Kind: Ask, Op: op, Args: []*Node{a}, Dims: a.Dims, Span: span})
}

// countsPairs reports whether n is k·(k ± 1) for a whole k, which is never negative.
func (n *Node) countsPairs() bool {
	if n.Kind != Mul || !n.Span.Whole || n.Args[1].Kind != Add {
		return false
	}
	k, next := n.Args[0], n.Args[1].Args
	for i := range next {
		if c, ok := next[1-i].Constant(); ok && next[i] == k && math.Abs(c) == 1 {
			return true
		}
	}
	return false
}

func (l blind) reciprocal(a *Node) *Node {
	if a.countsPairs() {
		a.Span.Lo = max(a.Span.Lo, 0)
	}
	switch {
	case a.Kind == Public:
		return l.fold(a, a, barrier.Reciprocal.Exactly)
	case a.Span.IsZero():
		return l.zero(a.Dims)
	case a.Span.Gap == 0:
		l.origin.Site.Refuse("a pool divides only by numbers that are 0 or above some positive floor, and these are anything in %v: "+
			"divide by a count or a sum of weights, or promise a floor with Within", a.Span)
	case a.Span.Hi <= 0:
		return l.scale(l.reciprocal(l.scale(a, -1)), -1)
	case a.Span.Lo < 0:
		return l.mul(a, l.reciprocal(l.mul(a, a)))
	}
	return l.unary(barrier.Reciprocal, a, a.Span.Reciprocal())
}

func (l blind) less(a, b *Node) *Node {
	// Beside a whole number, a public fraction might as well be whole.
	if a.Kind == Public && b.Span.Whole {
		a = l.fold(a, a, func(x, _ float64) float64 { return math.Floor(x) })
	} else if b.Kind == Public && a.Span.Whole {
		b = l.fold(b, b, func(x, _ float64) float64 { return math.Ceil(x) })
	}
	d := l.add(b, l.scale(a, -1))
	switch span := d.Span; {
	case span.Lo > 0:
		return l.public(d.Dims.Rows, 1)
	case span.Hi <= 0:
		return l.zero(d.Dims)
	case span.Whole && span.Lo < 0 && span.Hi == 1: // a cheaper polynomial serves
		return l.not(l.unary(barrier.Less, l.not(d), interval.Bit()))
	case !span.Whole && (span.Lo < 0 || span.Gap == 0):
		l.origin.Site.Refuse("a pool cannot compare fractions that may be as near as they like, since no member sees them: "+
			"use Less and Any on whole numbers; %s", alone)
	}
	return l.unary(barrier.Less, d, interval.Bit())
}

func (l blind) not(a *Node) *Node { return l.add(l.public(a.Dims.Rows, 1), l.scale(a, -1)) }

// input adds the members' inputs up. A set is then their union.
func (l blind) input(n Node) *Node {
	if !n.Span.Whole {
		return l.intern(n)
	}
	n.Span = n.Span.Sum(l.shape.Members)
	return l.unary(barrier.Less, l.intern(n), interval.Bit())
}

func (l blind) growth(a *Node, factor float64) *Node {
	if a.Kind == Public {
		return a
	}
	return l.intern(Node{Kind: Scale, Args: []*Node{a}, Factor: 1, Growth: factor, Dims: a.Dims, Span: a.Span})
}

// ending leaves no more to be released than the result says: one bit for a check or a
// halt, and nothing behind an infinite value.
func (l blind) ending(seg *Segment, rec *record.Segment) {
	for i, c := range seg.Columns {
		if value := rec.Outputs[i].Value; c.IsScalar || value.IsRow {
			value.Site.Refuse("a pool releases one number for each vertex, and %q is not that: give it to Output; %s", c.Name, alone)
		}
		l.origin, seg.Columns[i].Values = rec.Outputs[i].Value, append([]*Node(nil), c.Values...)
		for part, finite := range c.Finite {
			seg.Columns[i].Values[part] = l.mul(c.Values[part], finite)
		}
	}
	for i, c := range seg.Checks {
		l.origin = rec.Checks[i].Failures
		seg.Checks[i].Failures = []*Node{l.anywhere(func(part int) *Node { return c.Failures[part] })}
	}
	if done := seg.Halt; done != nil {
		l.origin = rec.HaltIf
		seg.Halt = []*Node{l.not(l.anywhere(func(part int) *Node { return l.not(done[part]) }))}
	}
}

// anywhere returns the single bit that says whether some count is above 0.
func (l blind) anywhere(counts func(part int) *Node) *Node {
	sum := l.overParts(func(part int) *Node { return l.total(counts(part), 1) })
	return l.less(l.zero(tile.Dims{Rows: 1}), sum)
}
