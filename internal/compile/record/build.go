package record

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// maxNodes bounds the operations of one superstep, and with them the depth to
// which the planner recurses.
const maxNodes = 100_000

// A Line records operations for one line of a program in one superstep.
type Line struct {
	*Superstep
	Site
}

// At returns the recorder for a line. It refuses a superstep that has ended,
// or that never began.
func (s *Superstep) At(site Site) Line {
	if s == nil {
		site.Refuse("this value was never set: start from the Context, the Vertex or the Messages given to Compute")
	}
	if s.ended {
		site.Refuse("this value is from superstep %d, which has ended: "+
			"keep it in a field with Set, or with SetRow or SetMask if it is a Row or a Mask", s.Number)
	}
	return Line{s, site}
}

func (l Line) add(n Node) *Node {
	if l.nodes++; l.nodes > maxNodes {
		l.Refuse("more than %d operations in one superstep: spread the work over several", maxNodes)
	}
	l.run.nodes++
	n.id, n.Step, n.Site = l.run.nodes, l.Number, l.Site
	n.Uniform = n.isUniform()
	return &n
}

func (n *Node) isUniform() bool {
	switch {
	case n.Op == Public:
		return n.Range.Lo == n.Range.Hi
	case n.Op == Total, n.Op == Across:
		return true
	case len(n.Args) == 0, n.Op == ColumnSum, n.Op == Gather, n.Ask.Combines(), n.Ask == barrier.Random:
		return false
	}
	return n.Args[0].Uniform && n.Args[len(n.Args)-1].Uniform
}

func (l Line) finite(xs ...float64) {
	for _, x := range xs {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			l.Refuse("%v cannot be encrypted: use a finite number", x)
		}
	}
}

// Public records a number for each vertex, or a single one for all.
func (l Line) Public(xs ...float64) *Node {
	l.finite(xs...)
	return l.add(Node{Op: Public, Plain: xs, Range: interval.Of(xs...)})
}

// Input records the reading of a private input.
func (l Line) Input(name string, r interval.Range) *Node {
	l.finite(r.Lo, r.Hi)
	if r.Lo > r.Hi {
		l.Refuse("the range %v is empty: give the lower end first", r)
	}
	n := Node{Op: Input, Name: name, Declared: r, Range: r}
	if members := l.Shape().Members; members > 0 && !r.Whole { // the members' scores add
		n.Range = r.Sum(members).Join(r)
	}
	return l.add(n)
}

// Random records a secret number from 0 to 1 for each vertex, drawn from the named seed.
func (l Line) Random(seed string) *Node {
	l.run.draws++
	return l.add(Node{Op: Ask, Ask: barrier.Random, Name: seed, Args: []*Node{l.Public(float64(l.run.draws))}, Range: interval.Between(0, 1)})
}

// NoWeights is the reason for refusing to read the weights of a graph without any.
const NoWeights = "the program uses weights, but the graph has none: give a weighted graph"

// Structure records the reading of one of the graph's matrices.
func (l Line) Structure(op Op) *Node {
	kind, r := l.Shape().Kind, interval.Bit()
	if op == OutWeights || op == InWeights {
		if !kind.Weighted {
			l.Refuse(NoWeights)
		}
		bound := l.Shape().MaxWeight
		r = interval.Range{Lo: -bound, Hi: bound, Gap: l.Shape().MinWeight()}
		if l.run.noNegativeWeights != 0 || l.Shape().Pooled() { // no member can join with one
			r.Lo = 0
		}
	}
	switch {
	case kind.Directed:
	case op == InWeights:
		op = OutWeights
	case op == In, op == Neighbors:
		op = Out
	}
	return l.add(Node{Op: op, IsRow: true, Range: r})
}

// Add records a + b.
func (l Line) Add(a, b *Node) *Node {
	return l.add(Node{Op: Add, Args: []*Node{a, b}, IsRow: a.IsRow, Range: a.Range.Add(b.Range)})
}

// Sub records a − b.
func (l Line) Sub(a, b *Node) *Node { return l.Add(a, l.Scale(b, -1)) }

// Mul records a · b.
func (l Line) Mul(a, b *Node) *Node {
	r := a.Range.Mul(b.Range)
	if a == b {
		r = a.Range.Square()
	}
	return l.add(Node{Op: Mul, Args: []*Node{a, b}, IsRow: a.IsRow, Range: r})
}

// Or records the union of two masks.
func (l Line) Or(a, b *Node) *Node {
	stored := func(n *Node) bool { return n.Op == Out || n.Op == In || n.Op == Neighbors }
	switch {
	case a == b || stored(a) && a.Op == b.Op:
		return a
	case stored(a) && stored(b):
		return l.Structure(Neighbors)
	}
	return l.Known(l.Sub(l.Add(a, b), l.Mul(a, b)), interval.Bit())
}

// Scale records factor · a.
func (l Line) Scale(a *Node, factor float64) *Node {
	l.finite(factor)
	return l.add(Node{Op: Scale, Args: []*Node{a}, Factor: factor, IsRow: a.IsRow, Range: a.Range.Scale(factor)})
}

// Known returns a with a range that is certain, though interval arithmetic
// cannot see it.
func (l Line) Known(a *Node, r interval.Range) *Node {
	known := *a
	known.Range, _ = a.Range.Meet(r)
	return l.add(known)
}

// Within records the promise that a lies between lo and hi.
func (l Line) Within(a *Node, lo, hi float64) *Node {
	promised := interval.Between(lo, hi)
	if !(lo <= hi) {
		l.Refuse("the range %v is empty: give the lower end first", promised)
	}
	if promised.Covers(a.Range) {
		return a
	}
	// A promise is not yet a fact, so it says nothing of gaps or whole numbers.
	r, ok := a.Range.Meet(interval.Range{Lo: lo, Hi: hi})
	if !ok {
		l.Refuse("Within promises %v, but the value is always in %v: correct the range", promised, a.Range)
	}
	// The owner cannot tell whether a matrix has overflowed, so it must see this one first.
	if a.IsRow && a.Op != Ask {
		a = l.Ask(barrier.Hold, a)
	}
	return l.add(Node{Op: Within, Args: []*Node{a}, IsRow: a.IsRow, Range: r})
}

// Growth records the promise that earlier errors reach a multiplied by at most factor.
func (l Line) Growth(a *Node, factor float64) *Node {
	if !(factor > 0 && factor < math.Inf(1)) {
		l.Refuse("Growth promises a factor of %v: give a finite one above 0", factor)
	}
	return l.add(Node{Op: Growth, Args: []*Node{a}, Factor: factor, Range: a.Range})
}

// Spread records the row that has a vertex's own value in every place.
func (l Line) Spread(a *Node) *Node {
	return l.add(Node{Op: Spread, Args: []*Node{a}, IsRow: true, Range: a.Range})
}

// Across records the row that has each vertex's value in that vertex's place.
func (l Line) Across(a *Node) *Node {
	return l.add(Node{Op: Across, Args: []*Node{a}, IsRow: true, Range: a.Range})
}

// Largest records the largest entry of each row, and the first place that has it.
func (l Line) Largest(a *Node) (entry, place *Node) {
	places := interval.Of(0, float64(l.Shape().Vertices-1))
	places.Gap = 1
	return l.add(Node{Op: Ask, Ask: barrier.LargestEntry, Args: []*Node{a}, Range: a.Range}),
		l.add(Node{Op: Ask, Ask: barrier.LargestPlace, Args: []*Node{a}, Range: places})
}

// Select records a where the condition is 1, and b where it is 0.
func (l Line) Select(condition, a, b *Node) *Node {
	otherwise := l.Sub(l.Public(1), l.Condition(condition))
	return l.Known(l.Add(l.Mul(condition, a), l.Mul(otherwise, b)), a.Range.Join(b.Range))
}

// Sum records a RowSum, a ColumnSum or a Total.
func (l Line) Sum(op Op, a *Node) *Node {
	return l.add(Node{Op: op, Args: []*Node{a}, Range: a.Range.Sum(l.Shape().Vertices)})
}

// Ask records an operation of the owner on each vertex's own numbers, or on each entry of its rows.
func (l Line) Ask(op barrier.Op, args ...*Node) *Node {
	if op.Arity() == 0 {
		l.Refuse("%v is not one of the operations in package outsource", op)
	}
	if len(args) != op.Arity() {
		l.Refuse("%v takes %d values, not %d", op, op.Arity(), len(args))
	}
	return l.add(Node{Op: Ask, Ask: op, Args: args, IsRow: args[0].IsRow, Range: op.Range(args[0].Range, args[len(args)-1].Range)})
}

// Condition returns a, and refuses it unless it is always 0 or 1.
func (l Line) Condition(a *Node) *Node {
	if !a.Range.IsBit() {
		l.Refuse("a condition must be 0 or 1, but this value can be anything in %v: "+
			"make it with Less, Equal or Any, or put Within(0, 1) on a whole number", a.Range)
	}
	return a
}
