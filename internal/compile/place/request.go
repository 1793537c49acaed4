package place

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

func (p *Placer) claim(n *node) barrier.Claim {
	return barrier.Claim{Range: n.Span, Site: p.line(n.Site), Promise: p.line(n.Promise), Basis: n.Basis, Superstep: n.Step}
}

// plain returns the read of n, if it is public.
func (n *node) plain() (plan.Read, bool) {
	if c, ok := n.Constant(); ok {
		return plan.Read{Operand: barrier.Operand{Dims: n.Dims, Plain: []float64{c}}}, true
	}
	return plan.Read{Operand: barrier.Operand{Dims: n.Dims, Plain: n.Plain}}, n.Kind == algebra.Public
}

// ask books a request whose operands the key holder reads.
func (p *Placer) ask(r barrier.Request, step int, operands ...*node) *schedule.Task {
	t := &schedule.Task{Step: step, Ask: &plan.Ask{Request: r}}
	for _, n := range operands {
		read, registers := p.holder.read(n)
		t.Ask.Reads, t.In = append(t.Ask.Reads, read), append(t.In, registers...)
		n.checked = true
	}
	t.Ask.NoteID = p.notes
	p.notes++
	p.out.Tasks = append(p.out.Tasks, t)
	return t
}

// answer adds a form to a request, whose result is within bound and has the given past.
func (p *Placer) answer(t *schedule.Task, form barrier.Form, bound float64, of *past) *cipher {
	r := p.newRegister(t, form.Stored(t.Ask.Dims), form.Primes, true)
	t.Ask.Forms, t.Ask.Outs = append(t.Ask.Forms, form), append(t.Ask.Outs, r.ID)
	return &cipher{Form: form, reg: r, bound: bound, past: of.noisy(p.noise.Fresh, form.Scale)}
}
