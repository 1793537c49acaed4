package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// A flood asks whether any message came, and sends the answer on. A count of the messages
// says as much, so where nothing else reads that answer,
//
//	Any(M·(Any(M·x) + more)) = Any(M·(M·x + more)),
//
// which is one round trip. A symmetric M takes the count in the layout that it comes in.

// twoHopsNoise is the deviation, on the worst graph, up to which that is done.
const twoHopsNoise = 0x1p-7

// anyOf returns the sum over a symmetric plane of which n asks whether it is above 0, if
// nothing else reads that sum.
func (p *Placer) anyOf(n *node) *node {
	if n.Kind != algebra.Ask || n.Op != barrier.Less || n.request != nil || len(n.forms) > 0 {
		return nil
	}
	sum := n.args[1]
	if c, ok := n.args[0].Constant(); !ok || c != 0 || sum.Kind != algebra.Dot || len(sum.args) != 2 || !sum.passing() {
		return nil
	}
	if m := sum.args[0]; m.Kind != algebra.Plane || !m.Span.IsBit() || !p.packing.Symmetric(m.Plane) || p.packing.Short[m.Plane] {
		return nil
	}
	return sum
}

// passing reports whether n has one reader, and is yet to be computed.
func (n *node) passing() bool {
	return n.readers == 1 && len(n.forms) == 0 && n.Basis == barrier.Derived
}

// freshCount reports whether n is whole, not negative, and has only the noise of its encryption.
func (n *node) freshCount() bool {
	if n.Kind == algebra.Add && len(n.forms) == 0 && n.Basis == barrier.Derived {
		return n.args[0].freshCount() && n.args[1].freshCount()
	}
	return n.flexible() && n.Span.Whole && n.Span.Lo >= 0
}

// skipAny returns the operands of the Ask n, with a count in place of an Any if that saves a round trip.
func (p *Placer) skipAny(n *node) []*node {
	outer := p.anyOf(n)
	if outer == nil || p.packing.Sparse() || p.packing.Geometry.Set != scheme.Standard {
		return n.args
	}
	came, more := outer.args[1], (*node)(nil)
	if came.Kind == algebra.Add && came.passing() {
		if came, more = came.args[0], came.args[1]; !came.passing() || p.anyOf(came) == nil {
			came, more = more, came
		}
	}
	inner := p.anyOf(came)
	if inner == nil || !came.passing() || inner.args[0] != outer.args[0] || !inner.args[1].freshCount() || more != nil && !more.freshCount() {
		return n.args
	}
	if sum := (dense{p}).twoHops(inner, more, outer); sum != nil {
		return []*node{n.args[0], sum}
	}
	return n.args
}

// twoHops computes outer with inner plus more, which may be nil, for its vector. It
// returns nil, having emitted nothing, if the result would have too much noise.
func (p dense) twoHops(inner, more, outer *node) *node {
	counted := func(like *node, most float64) *node {
		of := *like.Node
		of.Span = interval.Range{Hi: most, Gap: 1, Whole: true}
		return &node{Node: &of, args: like.args}
	}
	vertices, terms := float64(inner.Dims.Rows), p.padded(inner.Dims.Rows)
	middle := counted(inner, inner.Bound())
	if more != nil {
		middle = counted(inner, inner.Bound()+more.Bound())
	}
	last := counted(outer, vertices*middle.Bound())

	m, vector := p.stored(inner.args[0]), inner.args[1]
	scale := portable.Exp2(p.capacity(m.Primes-1)) / last.Bound() / m.size() / m.size() * p.dropped(m, 1).Float()
	if p.inputNoise()/scale*math.Sqrt(vertices)*vertices > twoHopsNoise {
		return nil
	}
	bits := portable.Log2(scale * vector.Bound())
	w := want{layout: tile.ByRow, clean: true, primes: m.Primes, bits: bits, prefer: bits}
	x := p.strict(vector, w)
	x = p.raise(vector, x, m.Primes, w.scale(vector.Bound()))

	sums := func(n *node, op plan.Opcode, layout tile.Layout, primes int, x *cipher) *cipher {
		c := &cipher{Form: barrier.Form{Layout: layout, Primes: primes, Scale: m.Scale.Times(x.Scale)}, bound: n.Bound()}
		c.past = m.past.dot(x.past.noisy(p.inputNoise(), x.Scale), terms, n.sum()).noisy(p.foldNoise(0), c.Scale)
		return p.emit(n, c, plan.Instr{Op: op, Primes: primes}, m, x)
	}
	y := p.rescale(inner, sums(inner, plan.ColSums, tile.ByCol, m.Primes, x), one, 1)
	// Sums with terms in common share their noise, so that the next sum does not average it out.
	y.past = y.past.then(accuracy.Step{Kind: accuracy.Spread, X: 1}, nil)
	if more != nil {
		y = p.combine(middle, y, one, p.exact(more, y.Form, true), one)
	}
	z := sums(last, plan.RowSums, tile.ByRow, y.Primes, y)
	z.lanes = z.bound
	p.remember(last, z)
	return last
}
