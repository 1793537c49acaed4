package algebra

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// lowerAsk lowers part i of a value that the owner computes.
func (l *Lowering) lowerAsk(n *record.Node, i int) *Node {
	ask := Node{Kind: Ask, Op: n.Ask, Dims: tile.Dims{Rows: l.parts[i].Size}, Span: n.Range}
	switch {
	case n.Ask == barrier.Random:
		ask.Args, ask.Input = []*Node{l.vector(n.Args[0], i)}, PrivateInput{Name: n.Name, Offset: l.parts[i].Offset}
	case n.Ask.ScansRows():
		for j := range l.parts {
			ask.Args = append(ask.Args, l.stretch(l.matrix(n.Args[0], i, j))...)
		}
	case n.Ask.Combines():
		ask.Args = []*Node{l.vector(n.Args[0], i)}
		for pair := range slices.Chunk(n.Args[1:], 2) {
			for j := range l.parts {
				if mask := l.matrix(pair[0], j, i); !mask.isZero() {
					ask.Args = append(ask.Args, mask, l.matrix(pair[1], j, i))
				}
			}
		}
		if len(ask.Args) == 1 {
			return ask.Args[0]
		}
	default:
		return l.lowerEntrywise(n, i)
	}
	return l.holder.ask(ask)
}

// askEntrywise lowers one piece of an operation on a and, if it has a second operand, b.
func (l *Lowering) askEntrywise(n *record.Node, a, b *Node) *Node {
	_, constantA := a.Constant()
	_, constantB := b.Constant()
	switch {
	case a.Kind == Public && b.Kind == Public:
		if slices.ContainsFunc(a.Plain, n.Ask.Refuses) {
			n.Site.Refuse("%s", n.Ask.Domain())
		}
		return l.fold(a, b, n.Ask.Exactly)
	case constantA && constantB:
		return l.spread(l.askEntrywise(n, a.Args[0], b.Args[0]), a.Dims.Cols)
	case n.Ask == barrier.Hold && a.Kind == Mul:
		// A product of matrices has no room left to be masked. The owner can divide it by the mask.
		for i, product := range a.Args {
			if mask := a.Args[1-i]; product.Kind == Product && mask.Span.IsBit() {
				return l.holder.ask(Node{Kind: Ask, Op: barrier.Divide, Args: []*Node{product, mask}, Dims: a.Dims, Span: n.Range})
			}
		}
	}
	return l.holder.ask(Node{Kind: Ask, Op: n.Ask, Certain: n.Certain, Args: []*Node{a, b}[:len(n.Args)], Dims: a.Dims, Span: n.Range})
}

// stretch returns the operands that stand for the matrix m in a search for the largest
// entry. The owner is spared a matrix whose rows are all alike, and one that it would
// itself have made by dividing whole numbers.
func (l *Lowering) stretch(m *Node) []*Node {
	one := l.public(m.Dims.Cols, 1)
	switch c, constant := m.Constant(); {
	case constant:
		return []*Node{l.public(m.Dims.Cols, c), one}
	case m.Kind == Transpose && m.Args[0].Kind == Spread:
		return []*Node{m.Args[0].Args[0], one}
	case m.Kind == Ask && m.Op == barrier.Divide && m.Args[0].Span.Whole && m.Args[1].Span.Whole:
		return m.Args
	}
	return []*Node{m, one}
}
