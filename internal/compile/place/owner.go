package place

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// singleOwner is a key holder who decrypts, computes in the clear and encrypts again.
type singleOwner struct{ *Placer }

func (p singleOwner) plane(n *node, scale scheme.Scale) *past {
	return noted(int(n.Plane), n.Span).noisy(p.noise.Fresh, scale)
}

func (p singleOwner) read(n *node) (plan.Read, []*schedule.Register) {
	if read, ok := n.plain(); ok {
		return read, nil
	}
	n.mustHold()
	var c *cipher
	if len(n.forms) > 0 && n.Kind != algebra.Ask && n.Kind != algebra.Input && n.Kind != algebra.Identity && n.Kind != algebra.Spread {
		c = n.forms[0] // as computed, which is the soonest
	} else {
		c = p.loose(n, p.toRead(n))
	}
	if noise := c.past.best.Noise; n.Span.Whole && noise*accuracy.Sigmas > 0.5 {
		n.Site.Refuse("whole numbers as large as these, in %v, cannot be kept exact: promise a smaller range with Within", n.Span)
	} else if !n.Span.Whole && noise > accuracy.Worst*n.Bound() {
		n.Site.Refuse("this value is in %v but would carry noise of %.1g: "+
			"it comes from far larger numbers, so narrow those with Within or avoid the cancellation", n.Span, noise)
	}
	read := plan.Read{Operand: barrier.Operand{Dims: n.Dims, Form: c.Form, Claim: p.claim(n)}, Register: c.reg.ID, Seeded: c.reg.Seeded}
	if read.Primes = min(c.Primes, p.primesFor(c.bits())); n.Basis != barrier.Derived {
		read.Primes = min(c.Primes, max(read.Primes, p.readPrimes)) // a broken promise needs room to show
	}
	read.History, read.NoteIDs = c.past.history(read.Detailed())
	p.use(c.reg, read.Primes)
	return read, []*schedule.Register{c.reg}
}

func (p singleOwner) request(r barrier.Request, step int, operands ...*node) *schedule.Task {
	return p.ask(r, step, operands...)
}

// requestFor returns the request that yields n: its own operation, or a refresh.
func (p singleOwner) requestFor(n *node) *schedule.Task {
	if n.request != nil {
		return n.request
	}
	r := barrier.Request{Op: barrier.Refresh, Dims: n.Dims, Claim: p.claim(n)}
	operands := []*node{n}
	switch {
	case n.Kind == algebra.Input:
		r.Op, r.Input, r.Declared, r.Offset, operands = barrier.Input, n.Input.Name, n.Input.Declared, n.Input.Offset, nil
	case n.Kind == algebra.Identity:
		r.Op, operands = barrier.Identity, nil
	case n.Kind == algebra.Ask && len(n.forms) == 0:
		r.Op, r.Certain, r.Input, r.Offset, operands = n.Op, n.Certain, n.Input.Name, n.Input.Offset, p.skipAny(n)
	}
	t := p.request(r, n.Step, operands...)
	n.request, n.checked = t, true
	return t
}

func (p singleOwner) encrypt(n *node, form barrier.Form) *cipher {
	t := p.requestFor(n)
	return p.answer(t, form, n.Bound(), noted(t.Ask.NoteID, n.Span))
}

func (p singleOwner) offer(n *node) bool {
	return n.request != nil || !n.checked && p.requestFor(n) != nil
}

func (p singleOwner) check(n *node) {
	if !n.checked && (n.Kind == algebra.Ask || n.Kind == algebra.Input) {
		p.loose(n, p.toRead(n))
	}
	if !n.checked {
		p.request(barrier.Request{Op: barrier.Refresh, Dims: n.Dims, Claim: p.claim(n)}, n.Step, n)
	}
}
