package place

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// There are three ways to get a node as a ciphertext: loose takes what comes,
// strict meets a want, and exact has a given scale. Each node is computed at
// most once. Sums and scalings take their operands loosely, so a refresh falls
// at the end of a formula, where one serves for all its terms.

// Ranges outside these cannot be held.
const (
	largest  = 1e15
	smallest = 1e-200
)

// flexible reports whether n can be had in any form without being decrypted again.
func (n *node) flexible() bool {
	switch {
	case n.request != nil:
		return true
	case n.isView():
		return n.args[0].flexible()
	default:
		return n.Kind == algebra.Public || n.Kind == algebra.Input || n.Kind == algebra.Identity || n.Kind == algebra.Spread ||
			n.Kind == algebra.Ask && len(n.forms) == 0
	}
}

// isView reports whether n has no ciphertexts but those of its operand.
func (n *node) isView() bool {
	return n.Kind == algebra.Transpose || n.Kind == algebra.Scale && len(n.forms) == 0 && n.args[0].flexible()
}

// through serves a want for a view by serving one for its operand.
func through(n *node, w want, get func(*node, want) *cipher) *cipher {
	if n.Kind == algebra.Transpose {
		if !w.anyLayout {
			w.layout = other(w.layout)
		}
		return get(n.args[0], w).transposed()
	}
	w.span = max(w.span, n.Bound()) / math.Abs(n.Factor)
	return get(n.args[0], w).scaled(n)
}

// loose returns n as near to w as costs nothing more.
func (p *Placer) loose(n *node, w want) *cipher {
	n.mustHold()
	switch {
	case n.isView():
		return through(n, w, p.loose)
	case n.flexible():
		w.clean = false
		return p.strict(n, w)
	case len(n.forms) == 0:
		p.remember(n, p.compute(n, w))
	}
	if c := p.reusable(n, w); c != nil {
		return c
	}
	return n.forms[0]
}

// strict returns n as w wants it.
func (p *Placer) strict(n *node, w want) *cipher {
	n.mustHold()
	if n.isView() {
		return through(n, w, p.strict)
	}
	if !n.flexible() {
		p.loose(n, w)
	}
	if c := p.reusable(n, w); c != nil {
		return c
	}
	if !n.flexible() {
		for _, c := range n.forms {
			// The last primes can be traded for a smaller scale.
			for drop := 1; drop <= c.Primes-w.primes && w.suits(c); drop++ {
				if k := math.Floor(w.scale(c.reach()) * p.dropped(c, drop).Float() / c.size()); k >= 1 {
					return p.remember(n, p.rescale(n, c, scheme.NewScale(k), drop))
				}
			}
		}
	}
	return p.anew(n, w)
}

// anew returns a form of n that is made for w.
func (p *Placer) anew(n *node, w want) *cipher {
	if n.isView() {
		return through(n, w, p.anew)
	}
	w.bits = min(w.bits, w.prefer)
	form := barrier.Form{Layout: w.layout, Primes: w.primes, Scale: scheme.NewScale(w.scale(n.Bound()))}
	return p.produce(n, form, w.clean)
}

// reusable returns a form that n already has and that meets w.
func (p *Placer) reusable(n *node, w want) *cipher {
	const coarser = 10 // bits that are not worth another encryption
	for _, c := range n.forms {
		// A coarse form will do only if a finer one would need a refresh.
		fine := !n.flexible() || c.bits() >= min(max(p.floorBits(n), w.prefer-coarser), w.prefer, w.bits)-1 || c.size() >= w.scale(c.reach())/2
		if fine && n.offers(c) && w.suits(c) && c.Primes >= w.primes && c.size() <= w.scale(c.reach())*(1+1e-9) {
			return c
		}
	}
	return nil
}

func (n *node) offers(c *cipher) bool { return !n.renewed || n.request == nil || c.reg.Seeded }

// exact returns n in a form whose scale is just the one given.
func (p *Placer) exact(n *node, form barrier.Form, clean bool) *cipher {
	n.mustHold()
	switch {
	case n.Kind == algebra.Transpose:
		form.Layout = other(form.Layout)
		return p.exact(n.args[0], form, clean).transposed()
	case n.isView():
		form.Scale = form.Scale.Times(scheme.NewScale(n.Factor))
		return p.exact(n.args[0], form, clean).scaled(n)
	}
	if !n.flexible() {
		bits := portable.Log2(math.Abs(form.Scale.Float()) * n.Bound())
		p.loose(n, want{layout: form.Layout, primes: form.Primes, bits: bits, prefer: bits})
	}
	for _, c := range slices.Clone(n.forms) {
		// Encoding a public vector again is cheap, and loses nothing.
		fine := n.Kind != algebra.Public || c.Scale == form.Scale
		if !fine || !n.offers(c) || !c.in(form.Layout) || clean && !c.clean() {
			continue
		}
		if c, k := p.match(n, c, form.Primes, form.Scale); c != nil {
			return p.multiply(n, c, k)
		}
	}
	return p.produce(n, form, clean)
}

// produce makes a new form of n, through the owner unless the cloud can.
func (p *Placer) produce(n *node, form barrier.Form, clean bool) *cipher {
	switch {
	case n.Kind == algebra.Public:
		return p.remember(n, p.encode(n, form))
	case n.Kind == algebra.Spread && !clean && n.request == nil:
		return p.remember(n, p.broadcast(n, form))
	default:
		return p.remember(n, p.holder.encrypt(n, form))
	}
}

func (p *Placer) remember(n *node, c *cipher) *cipher {
	// Only the latest few are searched, or a constant that is added at a new
	// scale in each superstep would make planning quadratic.
	const maxForms = 8
	if len(n.forms) == maxForms {
		n.forms = slices.Delete(n.forms, 1, 2)
	}
	n.forms = append(n.forms, c)
	return c
}

// compute emits the instructions of a node that is not flexible.
func (p *Placer) compute(n *node, w want) *cipher {
	w.span = max(w.span, n.Bound())
	var c *cipher
	switch n.Kind {
	case algebra.Plane:
		c = dense{p}.stored(n)
	case algebra.Scale:
		c = through(n, w, p.loose)
	case algebra.Add:
		c = p.sum(n, w)
	case algebra.Mul:
		c = p.entrywiseProduct(n, w)
	case algebra.Total:
		c = p.aggregate(n, w)
	case algebra.Dot:
		c = dense{p}.sums(n, w)
	case algebra.Product:
		c = dense{p}.product(n)
	default:
		c = dense{p}.triangles(n)
	}
	c.past = c.past.within(n.Span)
	return c
}

func (p *Placer) encode(n *node, form barrier.Form) *cipher {
	e := accuracy.Measure(n.Plain, 0).Encoded(p.packing.Geometry.Set)
	e.Norm *= math.Sqrt(float64(n.Dims.Rows / len(n.Plain)))
	values := known(e)
	if len(n.Plain) > 1 {
		values.step.Plain = n.Plain
	}
	c := &cipher{Form: form, bound: n.Bound(), past: values.noisy(p.noise.Encode, form.Scale)}
	return p.emit(n, c, plan.Instr{Op: plan.Public, Primes: form.Primes, Layout: form.Layout, Scale: form.Scale, Plain: n.Plain})
}

func (p *Placer) broadcast(n *node, form barrier.Form) *cipher {
	x := p.exact(n.args[0], form, true)
	spread := x.past.then(accuracy.Step{Kind: accuracy.Spread, X: float64(n.Dims.Cols)}, nil)
	c := &cipher{Form: form, bound: x.bound, pad: x.bound, past: spread.noisy(p.inputNoise(), form.Scale)}
	return p.emit(n, c, plan.Instr{Op: plan.Broadcast, Primes: form.Primes, Layout: form.Layout}, x)
}

// mustHold refuses a node whose range cannot be encrypted, at the line where
// the trouble starts.
func (n *node) mustHold() {
	tooLarge := func(n *node) bool { return !(n.Bound() <= largest) }
	underflows := (n.Kind == algebra.Scale || n.Kind == algebra.Mul) && n.Span.IsZero() && n.Basis == barrier.Derived &&
		!slices.ContainsFunc(n.args, func(a *node) bool { return a.Span.IsZero() })
	if n.Bound() < smallest || underflows {
		n.Site.Refuse("this value is always below %g, too small to encrypt: scale it up", smallest)
	}
	if !tooLarge(n) {
		return
	}
	for i := slices.IndexFunc(n.args, tooLarge); i >= 0; i = slices.IndexFunc(n.args, tooLarge) {
		n = n.args[i]
	}
	if math.IsInf(n.Bound(), 0) {
		what := "this division"
		if n.Op == barrier.Exp || n.Op == barrier.Log {
			what = n.Op.String()
		}
		n.Site.Refuse("the result of %s has no bound: give it one with Within", what)
	}
	n.Site.Refuse("in superstep %d this value can reach %.3g on some graph, and at most %g can be encrypted: promise a smaller range with Within",
		n.Step, n.Bound(), largest)
}
