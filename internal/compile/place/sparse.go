package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// maxFormula is the size at which a formula is worked out and kept, so that requests stay small.
const maxFormula = 40

const orDense = "run it on a graph that is encrypted without --sparse"

// sparse stores the edges on the wires of a mesh. Only the owner knows a vertex's places
// there, so it stands before and after each product, and sees every vector. A value is
// therefore a formula over the owner's sealed notes: a cipher with nothing but a past.
type sparse struct{ *Placer }

func (p sparse) read(n *node) (plan.Read, []*schedule.Register) {
	if read, ok := n.plain(); ok && n.Dims.Cols == 0 {
		return read, nil
	}
	return p.spell(n, n.Dims, p.formula(n)), nil
}

func (p sparse) check(n *node)  { p.formula(n) }
func (p sparse) settle(n *node) { p.formula(n) }

// spell returns the read of a formula of n that gives so many values.
func (p sparse) spell(n *node, d tile.Dims, formula *past) plan.Read {
	read := plan.Read{Operand: barrier.Operand{Dims: d, Claim: p.claim(n)}}
	if read.History, read.NoteIDs = formula.history(true); len(read.History) > accuracy.MaxFollowed {
		n.Site.Refuse("this formula is too long for a sparse graph: shorten it, or " + orDense)
	}
	return read
}

// formula returns that of a vector.
func (p sparse) formula(n *node) *past {
	if n.Dims.Cols > 0 {
		refuseRows(n)
	}
	if n.mustHold(); len(n.forms) == 0 {
		n.forms = []*cipher{{past: p.derive(n)}}
	}
	if n.Basis == barrier.Stated && !n.checked || n.forms[0].past.size > maxFormula {
		p.keepAsNote(n)
	}
	return n.forms[0].past
}

// term returns the formula of a, an operand of n. Whole numbers of an earlier superstep
// become a note, which is smaller than their formula's notes and loses nothing.
func (p sparse) term(a, n *node) *past {
	if p.formula(a).size > 1 && a.Span.Whole && a.Step < n.Step {
		p.keepAsNote(a)
	}
	return a.forms[0].past
}

func (p sparse) keepAsNote(n *node) {
	n.forms[0].past = p.noteOf(n, barrier.Request{Op: barrier.Refresh}, nil, p.spell(n, n.Dims, n.forms[0].past))
}

// noteOf books the request that gives n, and holds it to its range.
func (p sparse) noteOf(n *node, r barrier.Request, in []*schedule.Register, reads ...plan.Read) *past {
	r.Dims, r.Claim, r.Keep, n.checked = n.Dims, p.claim(n), true, true
	t := p.book(&schedule.Task{Step: early(n), In: in, Ask: &plan.Ask{Request: r, Reads: reads}})
	return noted(t.Ask.NoteID, n.Span)
}

// early returns the superstep from which the owner may work on n. The one before n's own
// may have no product, and then needs no batch.
func early(n *node) int { return n.Step - 1 }

func number(x float64) *past {
	return known(accuracy.Estimate{Lo: x, Hi: x, Least: math.Abs(x), Norm: math.MaxFloat32 * math.Abs(x)})
}

// rounded returns the formula of n, which float64 computes exactly only if it is whole,
// or scales by a power of two.
func rounded(n *node, formula *past) *past {
	if fraction, _ := math.Frexp(n.Factor); n.Span.Whole || math.Abs(fraction) == 0.5 {
		return formula
	}
	return formula.then(accuracy.Step{Kind: accuracy.Rounded}, nil)
}

func (p sparse) derive(n *node) *past {
	switch n.Kind {
	case algebra.Public:
		if len(n.Plain) == 1 {
			return number(n.Plain[0])
		}
		values := known(accuracy.Measure(n.Plain, 0))
		values.step.Plain = n.Plain
		return values
	case algebra.Input:
		return p.noteOf(n, barrier.Request{Op: barrier.Input, Input: n.Input.Name, Declared: n.Input.Declared, Offset: n.Input.Offset}, nil)
	case algebra.Ask:
		return p.operation(n)
	case algebra.Add:
		return rounded(n, p.term(n.args[0], n).with(accuracy.Add, p.term(n.args[1], n)))
	case algebra.Mul:
		return rounded(n, p.term(n.args[0], n).with(accuracy.Mul, p.term(n.args[1], n)))
	case algebra.Scale:
		return rounded(n, p.term(n.args[0], n).with(accuracy.Mul, number(n.Factor)))
	case algebra.Total:
		terms := n.args[0].Dims.Rows
		return rounded(n, ones(terms).dot(p.term(n.args[0], n), terms, accuracy.Sum{From: terms, To: n.Dims.Rows, Over: accuracy.Everyone}))
	case algebra.Dot:
		return p.sums(n)
	default:
		refuseRows(n)
		return nil
	}
}

func refuseRows(n *node) {
	n.Site.Refuse("this needs whole rows, as triangles do, and a sparse graph keeps none: " + orDense)
}

func (p sparse) operation(n *node) *past {
	var reads []plan.Read
	for i, a := range n.args {
		switch {
		case i == 0 || !n.Op.Combines():
			read, _ := p.read(a)
			reads = append(reads, read)
		case i%2 == 1:
			reads = append(reads, p.messages(n, a, n.args[i+1])...)
		}
	}
	if n.Op.Combines() && len(reads) == 1 { // no mask can hold a vertex
		return p.formula(n.args[0])
	}
	return p.noteOf(n, barrier.Request{Op: n.Op, Certain: n.Certain, Input: n.Input.Name, Offset: n.Input.Offset}, nil, reads...)
}

// sums returns the formula of a Dot node.
func (p sparse) sums(n *node) *past {
	x, sum := n.constant(1, n.args[0].Dims.Rows), n.sum()
	if len(n.args) == 2 {
		x = n.args[1]
	}
	if sum.Over == accuracy.Derived {
		return p.sumOverEdges(n, x)
	}
	which, rows := sum.Over.Plane()
	plane := shape.Plane(which)
	way := p.packing.Way(plane, rows)
	in, out := p.packing.Geometry.Mesh.Places(way)
	form := barrier.Form{Layout: tile.Placed, Primes: mesh.Primes(p.packing.Set())} // the owner knows its scales

	deal := p.ask(barrier.Request{Op: barrier.Deal, Dims: tile.Dims{Rows: in}, Claim: p.claim(x), Over: sum.Over, Keep: true}, early(n), x)
	stored := &cipher{reg: &schedule.Register{ID: plan.Register(plane), Seeded: true}}
	var (
		reads     []plan.Read
		registers []*schedule.Register
	)
	for hand := range p.packing.Hands(plane, x.Span, x.private) {
		instr := plan.Instr{Op: plan.Relay, Primes: form.Primes, Way: way, ByReceiver: plane == shape.Weights && hand == 1}
		product := p.emitOf(n, tile.Dims{Rows: out}, &cipher{Form: form}, instr, stored, &cipher{reg: p.addForm(deal, form)})
		reads = append(reads, plan.Read{Operand: barrier.Operand{Dims: product.reg.Dims, Form: form}, Register: product.reg.ID, NoteIDs: []int{deal.Ask.NoteID}})
		registers = append(registers, product.reg)
	}
	if !plane.TakesDigits(x.Span) {
		reads = append(reads, p.spell(n, n.Dims, noted(which, n.args[0].Span).dot(p.formula(x), x.Dims.Rows, sum)))
	}
	return p.noteOf(n, barrier.Request{Op: barrier.Collect, Over: sum.Over}, registers, reads...)
}
