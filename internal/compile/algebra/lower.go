package algebra

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// lowerAll lowers what the roots need. A value becomes a vector for each part
// of the graph, and a row a matrix for each pair of parts. In a bipartite
// graph half of those matrices are zero, and fall away here.
func (l *Lowering) lowerAll(roots []*record.Node) {
	for _, n := range record.Needed(roots, func(n *record.Node) bool { return l.lowered[n] != nil }) {
		l.origin = n
		var pieces []*Node
		for i := range l.parts {
			if !n.IsRow {
				pieces = append(pieces, l.lowerValue(n, i))
				continue
			}
			for j := range l.parts {
				pieces = append(pieces, l.lowerRow(n, i, j))
			}
		}
		for _, piece := range pieces {
			if piece.Kind != Public {
				piece.Span, _ = piece.Span.Meet(n.Range)
			}
		}
		l.lowered[n] = pieces
	}
}

func (l *Lowering) vector(n *record.Node, i int) *Node    { return l.lowered[n][i] }
func (l *Lowering) matrix(n *record.Node, i, j int) *Node { return l.lowered[n][i*len(l.parts)+j] }

// overParts adds up a piece for each part.
func (l *Lowering) overParts(piece func(k int) *Node) *Node {
	sum := piece(0)
	for k := 1; k < len(l.parts); k++ {
		sum = l.add(sum, piece(k))
	}
	return sum
}

// lowerEntrywise lowers one piece of an operation that values and rows share.
func (l *Lowering) lowerEntrywise(n *record.Node, piece int) *Node {
	a := l.lowered[n.Args[0]][piece]
	switch n.Op {
	case record.Add:
		return l.add(a, l.lowered[n.Args[1]][piece])
	case record.Mul:
		return l.mul(a, l.lowered[n.Args[1]][piece])
	case record.Within:
		return l.promise(a, n)
	case record.Ask:
		return l.askEntrywise(n, a, l.lowered[n.Args[len(n.Args)-1]][piece])
	default:
		return l.scale(a, n.Factor)
	}
}

func (l *Lowering) lowerValue(n *record.Node, i int) *Node {
	part := l.parts[i]
	switch n.Op {
	case record.Public:
		if len(n.Plain) == 1 {
			return l.public(part.Size, n.Plain...)
		}
		return l.public(part.Size, n.Plain[part.Offset:][:part.Size]...)
	case record.Input:
		return l.holder.input(Node{Kind: Input, Dims: tile.Dims{Rows: part.Size}, Input: PrivateInput{n.Name, n.Declared, part.Offset}, Span: n.Range})
	case record.Growth:
		return l.holder.growth(l.vector(n.Args[0], i), n.Factor)
	case record.RowSum:
		return l.overParts(func(j int) *Node { return l.columnSums(l.transpose(l.matrix(n.Args[0], i, j))) })
	case record.ColumnSum:
		return l.overParts(func(j int) *Node { return l.columnSums(l.matrix(n.Args[0], j, i)) })
	case record.Total:
		return l.overParts(func(j int) *Node { return l.total(l.vector(n.Args[0], j), part.Size) })
	case record.Ask:
		return l.lowerAsk(n, i)
	default:
		return l.lowerEntrywise(n, i)
	}
}

func (l *Lowering) lowerRow(n *record.Node, i, j int) *Node {
	switch n.Op {
	case record.Out:
		return l.arcs(shape.Arcs, n.Range, i, j)
	case record.In:
		return l.transpose(l.arcs(shape.Arcs, n.Range, j, i))
	case record.OutWeights:
		return l.arcs(shape.Weights, n.Range, i, j)
	case record.InWeights:
		return l.transpose(l.arcs(shape.Weights, n.Range, j, i))
	case record.Neighbors:
		if len(l.parts) == 1 {
			return l.arcs(shape.Links, n.Range, i, j)
		}
		return l.add(l.arcs(shape.Arcs, n.Range, i, j), l.transpose(l.arcs(shape.Arcs, n.Range, j, i)))
	case record.Spread:
		return l.spread(l.vector(n.Args[0], i), l.parts[j].Size)
	case record.Across:
		return l.transpose(l.spread(l.vector(n.Args[0], j), l.parts[i].Size))
	case record.Self:
		dims := tile.Dims{Rows: l.parts[i].Size, Cols: l.parts[j].Size}
		if i != j {
			return l.zero(dims)
		}
		return l.intern(Node{Kind: Identity, Dims: dims, Span: n.Range, symmetric: true})
	case record.Gather:
		return l.overParts(func(k int) *Node {
			return l.product(l.transpose(l.matrix(n.Args[0], k, i)), l.transpose(l.matrix(n.Args[1], k, j)))
		})
	default:
		return l.lowerEntrywise(n, i*len(l.parts)+j)
	}
}

// arcs returns the block of a plane that leads from part i to part j.
func (l *Lowering) arcs(which shape.Plane, span interval.Range, i, j int) *Node {
	switch {
	case len(l.parts) == 1 || i < j:
		return l.intern(Node{Kind: Plane, Plane: which, Dims: l.shape.Dims(), Span: span, symmetric: l.shape.Symmetric(which)})
	case i > j && !l.shape.Kind.Directed:
		return l.transpose(l.arcs(which, span, j, i))
	default:
		return l.zero(tile.Dims{Rows: l.parts[i].Size, Cols: l.parts[j].Size})
	}
}

// promise narrows n to the range of a Within, and books its check.
func (l *Lowering) promise(n *Node, within *record.Node) *Node {
	if within.Range.Covers(n.Span) {
		return n
	}
	_, constant := n.Constant()
	public := constant || n.Kind == Public
	if public && within.Range.Holds(n.Span.Lo, 0) && within.Range.Holds(n.Span.Hi, 0) {
		return n
	}
	if _, ok := n.Span.Meet(within.Range); !ok || public {
		within.Site.Refuse("Within promises %v, but the value is in %v: correct the range", within.Range, n.Span)
	}
	narrow(n, within.Range, within, narrowDepth)
	n.Basis = barrier.Stated
	l.promises = append(l.promises, n)
	return n
}

// narrowDepth bounds how far back a promise is carried.
const narrowDepth = 8

// narrow passes a promised range back through sums and scalings. That is how
// a Within at the end of a formula buys accuracy for the product at its start.
func narrow(n *Node, r interval.Range, promise *record.Node, depth int) {
	r = interval.Range{Lo: r.Lo, Hi: r.Hi}
	met, ok := n.Span.Meet(r)
	if !ok || depth == 0 || n.Kind == Public || r.Covers(n.Span) {
		return
	}
	n.Span, n.Promise, n.PromisedIn, n.Basis = met, promise.Site, promise.Step, max(n.Basis, barrier.Implied)
	switch n.Kind {
	case Scale:
		narrow(n.Args[0], met.Scale(1/n.Factor), promise, depth-1)
	case Add:
		a, b := n.Args[0], n.Args[1]
		forA, forB := met.Add(b.Span.Scale(-1)), met.Add(a.Span.Scale(-1))
		narrow(a, forA, promise, depth-1)
		narrow(b, forB, promise, depth-1)
	default:
	}
}
