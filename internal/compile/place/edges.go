package place

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A mesh gives sums over a stored plane and nothing else. For a minimum, or a sum over
// a product of planes, the owner works the matrix out along a sealed list of the edges.

// A pair says which pairs of vertices a matrix is read at.
type pair uint8

const (
	strangers pair = iota // no edge joins them
	forward               // the tail of an entry in the list, and its head
	backward              // its head and its tail, if that pair has no entry of its own
)

// An entry is a matrix at such pairs: a formula or, if that is nil, a constant.
type entry struct {
	formula  *past
	constant float64
}

func (e entry) isZero() bool { return e == entry{} }

func (e entry) past() *past {
	if e.formula == nil {
		return number(e.constant)
	}
	return e.formula
}

func (e entry) plus(f entry) entry {
	switch {
	case e.formula == nil && f.formula == nil:
		return entry{constant: e.constant + f.constant}
	case e.isZero():
		return f
	case f.isZero():
		return e
	}
	return entry{formula: e.past().with(accuracy.Add, f.past())}
}

func (e entry) times(f entry) entry {
	switch one := (entry{constant: 1}); {
	case e.formula == nil && f.formula == nil, e.isZero(), f.isZero():
		return entry{constant: float64(e.constant*f.constant) + 0}
	case e == one:
		return f
	case f == one:
		return e
	}
	return entry{formula: e.past().with(accuracy.Mul, f.past())}
}

func column(c accuracy.Column) entry {
	return entry{formula: &past{step: accuracy.Step{Kind: accuracy.Listed, X: float64(c)}, size: 1}}
}

// A walk reads matrices at one kind of pair.
type walk struct {
	sparse
	at   pair
	seen map[view]entry
}

type view struct {
	*node
	transposed bool
}

func (p sparse) walk(at pair) walk { return walk{p, at, map[view]entry{}} }

// listed is 1 at the entries of the list that give such a pair.
func (w walk) listed() entry {
	if w.at == backward {
		return column(accuracy.OneWay)
	}
	return column(accuracy.IsEdge)
}

func (w walk) entry(m *node, transposed bool) (e entry) {
	if e, ok := w.seen[view{m, transposed}]; ok {
		return e
	}
	switch m.mustHold(); m.Kind {
	case algebra.Plane:
		e = w.plane(m.Plane, transposed)
	case algebra.Spread:
		e = w.vector(m.args[0], transposed)
	case algebra.Transpose:
		e = w.entry(m.args[0], !transposed)
	case algebra.Add:
		e = w.entry(m.args[0], transposed).plus(w.entry(m.args[1], transposed)).rounded(m)
	case algebra.Mul:
		e = w.entry(m.args[0], transposed).times(w.entry(m.args[1], transposed)).rounded(m)
	case algebra.Scale:
		e = w.entry(m.args[0], transposed).times(entry{constant: m.Factor}).rounded(m)
	default:
		refuseRows(m)
	}
	w.seen[view{m, transposed}] = e
	return e
}

func (e entry) rounded(n *node) entry {
	if e.formula != nil {
		e.formula = rounded(n, e.formula)
	}
	return e
}

func (w walk) plane(p shape.Plane, transposed bool) entry {
	along := (w.at == forward) != transposed || w.packing.Symmetric(p)
	switch {
	case w.at == strangers:
		return entry{}
	case along && p == shape.Weights:
		w.needs.ListWeights = true
		return column(accuracy.Weight)
	case along:
		return entry{constant: 1}
	case w.at == backward || len(w.packing.Parts()) > 1:
		return entry{}
	case p == shape.Weights:
		w.needs.ListWeights = true
		return column(accuracy.BackWeight)
	default:
		return entry{constant: 1}.plus(column(accuracy.OneWay).times(entry{constant: -1}))
	}
}

// vector returns x at the first vertex of each pair, or at the second.
func (w walk) vector(x *node, second bool) entry {
	if c, ok := x.Constant(); ok {
		return entry{constant: c}
	}
	if w.at == strangers { // all that counts is that it is no constant
		return column(accuracy.IsEdge)
	}
	end := accuracy.AtHeads
	if (w.at == forward) != second {
		end = accuracy.AtTails
	}
	return entry{formula: w.formula(x).then(accuracy.Step{Kind: end}, nil)}
}

// pairs returns the operands of the combiner n for each kind of pair at which m may not
// be 0. They claim the range of the messages.
func (p sparse) pairs(n, m *node, messages interval.Range, operands func(w walk) (mask, payload entry)) (reads []plan.Read) {
	if !p.walk(strangers).entry(m, false).isZero() {
		n.Site.Refuse("this combines messages between vertices that no edge joins, as over Not, and a sparse graph cannot list those: " +
			"send along edges alone, or " + orDense)
	}
	for _, at := range []pair{forward, backward} {
		w := p.walk(at)
		if w.entry(m, false).isZero() {
			continue
		}
		mask, payload := operands(w)
		for _, e := range []entry{mask.times(w.listed()), payload} {
			read := p.spell(n, tile.Dims{Rows: p.packing.ListEntries()}, e.past())
			if read.Layout, read.Claim.Range = tile.ByCol, messages; at == backward {
				read.Layout = tile.ByRow
			}
			reads = append(reads, read)
		}
		p.needs.EdgeList = true
	}
	return reads
}

// messages returns the operands that stand for one pair of matrices of the combiner n.
func (p sparse) messages(n, mask, payload *node) []plan.Read {
	if n.Op == barrier.Commonest && !barrier.CanVote(n.Dims.Rows, payload.Bound()) {
		n.Site.Refuse("whole numbers as large as these, in %v, are too large for Mode on a sparse graph: promise a smaller range with Within", payload.Span)
	}
	return p.pairs(n, mask, payload.Span, func(w walk) (entry, entry) { return w.entry(mask, false), w.entry(payload, false) })
}

// sumOverEdges returns the formula of n, the product of x and a matrix that is not stored.
func (p sparse) sumOverEdges(n, x *node) *past {
	m := n.args[0]
	reads := p.pairs(n, m, m.Span.Mul(x.Span), func(w walk) (entry, entry) {
		return entry{constant: 1}, w.entry(m, false).times(w.vector(x, false)).rounded(n)
	})
	if len(reads) == 0 {
		return number(0)
	}
	otherwise, _ := n.constant(0, n.Dims.Rows).plain()
	return p.noteOf(n, barrier.Request{Op: barrier.Summed}, nil, slices.Insert(reads, 0, otherwise)...)
}
