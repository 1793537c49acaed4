package algebra

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Kind is what a node computes.
type Kind uint8

// The kinds of node, with operands a, b and c.
const (
	Public    Kind = iota // the vector Plain
	Input                 // a private input
	Ask                   // an operation of the owner
	Plane                 // a matrix of the graph
	Add                   // a + b
	Mul                   // a · b, entry by entry
	Scale                 // Factor · a
	Spread                // the matrix a[i]
	Transpose             // the matrix a[j][i]
	Dot                   // the vector Σ_i a[i][j] · b[i]; b may be absent
	Total                 // Σ a, in every place
	Product               // the matrix a · bᵀ
	Closed                // the vector Σ_k (a · bᵀ)[i][k] · c[i][k]
	Identity              // the matrix that has 1 on its diagonal
)

// A Node is a vector over one part of the graph, or a matrix over two. Only a
// later promise changes it, by narrowing its range.
type Node struct {
	Kind   Kind
	Args   []*Node
	Dims   tile.Dims
	Factor float64
	Growth float64   // that the author has promised, on a Scale by 1
	Plain  []float64 // one number for each vertex, or a single one for all
	Plane  shape.Plane
	Input  PrivateInput
	// Op and Certain are as in a request.
	Op      barrier.Op
	Certain bool

	Step int
	Site record.Site
	// Span is its range, which rests on Basis and on the Within at Promise.
	Span    interval.Range
	Basis   barrier.Basis
	Promise record.Site
	// PromisedIn is the superstep of that Within, which for a sum of messages is after Step.
	PromisedIn int
	// Fixed marks a matrix made from planes entry by entry, which serves a whole run.
	Fixed bool
	// Uniform marks a vector that is the same for all vertices.
	Uniform bool

	id  int
	key nodeKey
	// derived marks a fixed matrix that takes a product, and so is worth computing once.
	derived bool
	terms   []term
	// symmetric marks a plane or an identity that is its own transpose.
	symmetric bool
}

// A PrivateInput names the part of an input, or of the draws from a seed, that starts at a vertex.
type PrivateInput struct {
	Name     string
	Declared interval.Range
	Offset   int
}

// nodeKey is equal for nodes that have the same value.
type nodeKey struct {
	kind    Kind
	dims    tile.Dims
	plane   shape.Plane
	op      barrier.Op
	certain bool
	input   PrivateInput
	factor  float64
	growth  float64
	content string
}

// intern returns the one node that has n's value.
func (l *Lowering) intern(n Node) *Node {
	var content []byte
	for _, a := range n.Args {
		content = binary.AppendUvarint(content, uint64(a.id))
	}
	for _, x := range n.Plain {
		content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
	}
	n.key = nodeKey{n.Kind, n.Dims, n.Plane, n.Op, n.Certain, n.Input, n.Factor, n.Growth, string(content)}
	if old := l.nodes[n.key]; old != nil {
		return old
	}
	l.lastNode++
	n.id, n.Step, n.Site = l.lastNode, l.origin.Step, l.origin.Site
	n.Fixed = n.Kind == Plane || n.Kind == Identity || n.Kind == Add || n.Kind == Mul || n.Kind == Scale || n.Kind == Transpose
	n.derived, n.Uniform = n.Kind == Mul, n.Kind == Add || n.Kind == Scale || len(n.Plain) == 1
	for _, a := range n.Args {
		n.Fixed, n.derived, n.Uniform = n.Fixed && a.Fixed, n.derived || a.derived, n.Uniform && a.Uniform
		if a.Promise != 0 {
			n.Promise = a.Promise
		}
	}
	n.derived, n.Uniform = n.derived && n.Fixed, n.Uniform || n.Kind == Total
	l.nodes[n.key] = &n
	return &n
}

// Bound returns the largest magnitude of n, for choosing its scale.
func (n *Node) Bound() float64 {
	if n.Span.IsZero() {
		return 1
	}
	return n.Span.Bound()
}

// Constant returns the number that n is everywhere, if it is public.
func (n *Node) Constant() (float64, bool) {
	if n.Kind == Spread {
		n = n.Args[0]
	}
	if n.Kind == Public && len(n.Plain) == 1 {
		return n.Plain[0], true
	}
	return 0, false
}

func (n *Node) isZero() bool {
	c, ok := n.Constant()
	return ok && c == 0
}

func (n *Node) at(i int) float64 { return n.Plain[min(i, len(n.Plain)-1)] }

func (l *Lowering) public(size int, xs ...float64) *Node {
	if i := slices.IndexFunc(xs, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); i >= 0 {
		l.origin.Site.Refuse("the result is %v, which cannot be encrypted: check the public numbers here", xs[i])
	}
	span := interval.Of(xs...)
	if span.Lo == span.Hi {
		xs = []float64{span.Lo}
	}
	return l.intern(Node{Kind: Public, Dims: tile.Dims{Rows: size}, Plain: xs, Span: span})
}

// fold computes an operation on public vectors at once.
func (l *Lowering) fold(a, b *Node, op func(x, y float64) float64) *Node {
	xs := make([]float64, max(len(a.Plain), len(b.Plain)))
	for i := range xs {
		xs[i] = op(a.at(i), b.at(i))
	}
	return l.public(a.Dims.Rows, xs...)
}

func (l *Lowering) zero(d tile.Dims) *Node {
	if d.Cols == 0 {
		return l.public(d.Rows, 0)
	}
	return l.spread(l.public(d.Rows, 0), d.Cols)
}

// ordered puts the operands of a commutative operation in one order.
func ordered(a, b *Node) []*Node {
	if a.id > b.id {
		a, b = b, a
	}
	return []*Node{a, b}
}

func (l *Lowering) add(a, b *Node) *Node {
	switch {
	case a.isZero():
		return b
	case b.isZero():
		return a
	case a.Kind == Public && b.Kind == Public:
		return l.fold(a, b, func(x, y float64) float64 { return x + y })
	case a.Kind == Spread && b.Kind == Spread:
		return l.spread(l.add(a.Args[0], b.Args[0]), a.Dims.Cols)
	}
	return l.intern(Node{Kind: Add, Args: ordered(a, b), Dims: a.Dims, Span: a.Span.Add(b.Span)})
}

func (l *Lowering) mul(a, b *Node) *Node {
	if c, ok := a.Constant(); ok {
		return l.scale(b, c)
	}
	if c, ok := b.Constant(); ok {
		return l.scale(a, c)
	}
	span := a.Span.Mul(b.Span)
	switch {
	case a.Kind == Public && b.Kind == Public:
		return l.fold(a, b, func(x, y float64) float64 { return x * y })
	case a.Kind == Spread && b.Kind == Spread:
		return l.spread(l.mul(a.Args[0], b.Args[0]), a.Dims.Cols)
	case a.Kind == Identity && b.isEdges(), b.Kind == Identity && a.isEdges():
		return l.zero(a.Dims)
	case a == b && a.Span.IsBit(), b.masks(a):
		return a
	case a.masks(b):
		return b
	case a == b:
		span = a.Span.Square()
	}
	return l.intern(Node{Kind: Mul, Args: ordered(a, b), Dims: a.Dims, Span: span})
}

// isEdges reports whether n is a plane, either way round. No plane has a loop.
func (n *Node) isEdges() bool {
	return n.Kind == Plane || n.Kind == Transpose && n.Args[0].Kind == Plane
}

// masks reports whether n is a plane that is 1 wherever the plane m is not 0.
func (n *Node) masks(m *Node) bool {
	if m.Kind == Transpose && n.Kind == Transpose {
		n, m = n.Args[0], m.Args[0]
	} else if m.Kind == Transpose && n.Kind == Plane && n.Plane == shape.Links {
		m = m.Args[0]
	}
	return n.Kind == Plane && m.Kind == Plane && (n.Plane == shape.Links || n.Plane == shape.Arcs && m.Plane != shape.Links)
}

func (l *Lowering) scale(a *Node, factor float64) *Node {
	switch {
	case factor == 1:
		return a
	case factor == 0:
		return l.zero(a.Dims)
	case a.Kind == Public:
		return l.fold(a, a, func(x, _ float64) float64 { return factor * x })
	case a.Kind == Spread:
		return l.spread(l.scale(a.Args[0], factor), a.Dims.Cols)
	}
	return l.intern(Node{Kind: Scale, Args: []*Node{a}, Factor: factor, Dims: a.Dims, Span: a.Span.Scale(factor)})
}

func (l *Lowering) spread(a *Node, cols int) *Node {
	return l.intern(Node{Kind: Spread, Args: []*Node{a}, Dims: tile.Dims{Rows: a.Dims.Rows, Cols: cols}, Span: a.Span})
}

func (l *Lowering) transpose(a *Node) *Node {
	if c, ok := a.Constant(); ok {
		return l.spread(l.public(a.Dims.Cols, c), a.Dims.Rows)
	}
	switch {
	case a.Kind == Transpose:
		return a.Args[0]
	case a.Kind == Product:
		return l.product(a.Args[1], a.Args[0])
	case a.symmetric:
		return a
	}
	return l.intern(Node{Kind: Transpose, Args: []*Node{a}, Dims: tile.Dims{Rows: a.Dims.Cols, Cols: a.Dims.Rows}, Span: a.Span})
}

func (l *Lowering) product(a, b *Node) *Node {
	dims := tile.Dims{Rows: a.Dims.Rows, Cols: b.Dims.Rows}
	switch {
	case a.isZero() || b.isZero():
		return l.zero(dims)
	case a.Kind == Identity:
		return l.transpose(b)
	case b.Kind == Identity:
		return a
	}
	return l.intern(Node{Kind: Product, Args: []*Node{a, b}, Dims: dims, Span: a.Span.Mul(b.Span).Sum(a.Dims.Cols)})
}

// total returns the sum of a, in a vector of the given size.
func (l *Lowering) total(a *Node, size int) *Node {
	if a.Kind == Public {
		sum := 0.0
		for i := range a.Dims.Rows {
			sum += a.at(i)
		}
		return l.public(size, sum)
	}
	return l.intern(Node{Kind: Total, Args: []*Node{a}, Dims: tile.Dims{Rows: size}, Span: a.Span.Sum(a.Dims.Rows)})
}
