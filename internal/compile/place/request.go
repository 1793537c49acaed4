package place

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

func (p *Placer) claim(n *node) barrier.Claim {
	return barrier.Claim{Range: n.Span, Site: p.line(n.Site), Promise: p.line(n.Promise), Basis: n.Basis, Superstep: max(n.Step, n.PromisedIn)}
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
		read, registers := p.storage.read(n)
		t.Ask.Reads, t.In = append(t.Ask.Reads, read), append(t.In, registers...)
		n.checked = true
	}
	return p.book(t)
}

// book numbers the note of a request that has all its operands.
func (p *Placer) book(t *schedule.Task) *schedule.Task {
	for _, read := range t.Ask.Reads {
		for _, id := range read.NoteIDs {
			// A ciphertext comes after its notes anyway.
			if writer := p.writers[id]; writer != nil && read.IsFormula() {
				t.After = append(t.After, writer)
			}
		}
	}
	t.Ask.NoteID, p.writers[p.notes] = p.notes, t
	p.notes++
	p.out.Tasks = append(p.out.Tasks, t)
	return t
}

// answer adds a form to a request, whose result is within bound and has the given past.
func (p *Placer) answer(t *schedule.Task, form barrier.Form, bound float64, of *past) *cipher {
	return &cipher{Form: form, reg: p.addForm(t, form), bound: bound, past: of.noisy(p.noise.Fresh, form.Scale)}
}

func (p *Placer) addForm(t *schedule.Task, form barrier.Form) *schedule.Register {
	r := p.newRegister(t, form.Stored(t.Ask.Dims), form.Primes, true)
	t.Ask.Forms, t.Ask.Outs = append(t.Ask.Forms, form), append(t.Ask.Outs, r.ID)
	return r
}
