package algebra

import (
	"cmp"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// maxTerms is the most matrix-vector products that one sum is split into.
// Beyond it, building the matrix is cheaper, but a sparse graph cannot build one.
func (l *Lowering) maxTerms() int {
	if l.shape.Sparse() {
		return 64
	}
	return 8
}

// A term is the matrix factor · row[i] · col[j] · core[i][j], where nil stands
// for all ones. Summing it needs no matrix but the core.
type term struct {
	factor         float64
	row, col, core *Node
}

// columnSums returns Σ_i m[i][j] without building m, where it can.
func (l *Lowering) columnSums(m *Node) *Node {
	sum := l.zero(tile.Dims{Rows: m.Dims.Cols})
	for _, t := range l.expand(m) {
		var part *Node
		switch {
		case t.core != nil:
			part = l.dot(t.core, t.row)
		case t.row != nil:
			part = l.total(t.row, m.Dims.Cols)
		default:
			part = l.public(m.Dims.Cols, float64(m.Dims.Rows))
		}
		sum = l.add(sum, l.scale(l.times(part, t.col), t.factor))
	}
	return sum
}

// times multiplies, where nil is 1.
func (l *Lowering) times(a, b *Node) *Node {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return l.mul(a, b)
}

// expand writes a matrix as a sum of terms.
func (l *Lowering) expand(m *Node) []term {
	if m.terms != nil {
		return m.terms
	}
	var terms []term
	switch {
	case m.derived:
	case m.Kind == Spread:
		terms = []term{{factor: 1, row: m.Args[0]}}
	case m.Kind == Add:
		terms = slices.Concat(l.expand(m.Args[0]), l.expand(m.Args[1]))
	case m.Kind == Scale:
		for _, t := range l.expand(m.Args[0]) {
			terms = append(terms, term{t.factor * m.Factor, t.row, t.col, t.core})
		}
	case m.Kind == Transpose:
		for _, t := range l.expand(m.Args[0]) {
			if t.core != nil {
				t.core = l.transpose(t.core)
			}
			terms = append(terms, term{t.factor, t.col, t.row, t.core})
		}
	case m.Kind == Mul:
		for _, s := range l.expand(m.Args[0]) {
			for _, t := range l.expand(m.Args[1]) {
				terms = append(terms, term{s.factor * t.factor, l.times(s.row, t.row), l.times(s.col, t.col), l.times(s.core, t.core)})
			}
		}
	}
	if len(terms) == 0 || len(terms) > l.maxTerms() {
		terms = []term{{factor: 1, core: m}}
	}
	m.terms = terms
	return terms
}

// dot returns Σ_i m[i][j] · x[i], where a nil x is all ones.
func (l *Lowering) dot(m, x *Node) *Node {
	dims := tile.Dims{Rows: m.Dims.Cols}
	switch {
	case m.isZero():
		return l.zero(dims)
	case m.Kind == Identity:
		return cmp.Or(x, l.public(dims.Rows, 1))
	}
	if x != nil {
		if c, ok := x.Constant(); ok && c == 0 {
			return l.zero(dims)
		} else if ok {
			return l.scale(l.dot(m, nil), c)
		}
	}
	if m.Kind == Product { // two matrix-vector products in place of n of them
		through := l.spread(l.dot(m.Args[0], x), m.Dims.Cols)
		return l.columnSums(l.mul(l.transpose(m.Args[1]), through))
	}
	if x != nil {
		return l.intern(Node{Kind: Dot, Args: []*Node{m, x}, Dims: dims, Span: m.Span.Mul(x.Span).Sum(m.Dims.Rows)})
	}
	span := m.Span.Sum(m.Dims.Rows)
	if args := l.triangle(m); args != nil {
		return l.intern(Node{Kind: Closed, Args: args, Dims: dims, Span: span})
	}
	return l.intern(Node{Kind: Dot, Args: []*Node{m}, Dims: dims, Span: span})
}

// triangle returns the operands of the closed node that sums the columns of
// m, if m is a mask times a product of masks, and otherwise nil.
func (l *Lowering) triangle(m *Node) []*Node {
	transposed := m.Kind == Transpose
	if transposed {
		m = m.Args[0]
	}
	if m.Kind != Mul {
		return nil
	}
	paths, z := m.Args[0], m.Args[1]
	if paths.Kind != Product {
		paths, z = z, paths
	}
	if paths.Kind != Product {
		return nil
	}
	x, y := paths.Args[0], paths.Args[1]
	if !transposed {
		x, y, z = y, x, l.transpose(z)
	}
	// The sum reads the same with x and z swapped and y transposed, which
	// saves asking the owner for a transposition.
	if y.Kind == Transpose {
		x, y, z = z, y.Args[0], x
	}
	if !x.MaskLike() || !y.MaskLike() || !z.MaskLike() {
		return nil
	}
	return []*Node{x, y, z}
}

// MaskLike reports whether n is as accurate as it need be at a mask's scale.
func (n *Node) MaskLike() bool { return n.Span.Whole && n.Bound() <= 1 }
