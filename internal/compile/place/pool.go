package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/bound"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

const (
	// flooding is the deviation that each member adds to a result, over the bound on
	// the Euclidean length of its error. docs/security.md says what that buys.
	flooding = 0x1p22
	// wholeFlood is the deviation that all members together add to a whole number: as
	// much as rounding is sure to remove, since a half is 16 times that.
	wholeFlood = 0x1p-5
)

// A pool is a key holder whose members never see a value. They refresh under masks, and
// release a result under flooding. What a single owner would compute is a polynomial.
type pool struct {
	*Placer
	rules *bound.Rules
}

func newPool(p *Placer) *pool { return &pool{p, bound.For(p.packing.Shape)} }

func (p *pool) plane(n *node, scale scheme.Scale) *past {
	return bounded(p.rules.Plane(n.Span, p.noise.Fresh/scale.Float()))
}

// Nobody in a pool can check a promise, so nothing is read for the sake of one.
func (p *pool) offer(*node) bool { return false }
func (p *pool) check(*node)      {}

func (p *pool) request(r barrier.Request, step int, operands ...*node) *schedule.Task {
	if r.Op == barrier.NoNegativeWeights { // no member can join with one
		return nil
	}
	return p.ask(r, step, operands...)
}

// computed returns the form of n that can be had soonest.
func (p *pool) computed(n *node) *cipher {
	n.mustHold()
	switch {
	case n.Kind == algebra.Ask && len(n.forms) == 0:
		return p.remember(n, p.evaluate(n))
	case n.isView() && n.Kind == algebra.Scale:
		return p.computed(n.args[0]).scaled(n)
	case len(n.forms) > 0 && n.Kind != algebra.Spread:
		return n.forms[0]
	default:
		return p.loose(n, p.toRead(n))
	}
}

// open returns c, a form of n, as the members open it, with at most so many bits.
func (p *pool) open(n *node, c *cipher, most float64) (plan.Read, *cipher) {
	// A mask is sized for the true values.
	if off := p.worst(c.past).Error(); !(off <= c.reach()/1024) {
		p.refuse(n, off)
	}
	for drop := 1; c.bits() > most && drop < c.Primes; drop++ {
		scale := portable.Exp2(min(most, p.capacity(c.Primes-drop)+1)-0.01) / c.reach()
		if k := math.Floor(scale * p.dropped(c, drop).Float() / c.size()); k >= 1 || drop == c.Primes-p.readPrimes {
			c = p.rescale(n, c, scheme.NewScale(max(k, 1)), drop)
			break
		}
	}
	bits := int(math.Ceil(c.bits() - 1e-6))
	read := plan.Read{
		Operand:  barrier.Operand{Dims: n.Dims, Form: c.Form, Claim: p.claim(n), Opening: barrier.Opening{Bits: bits}},
		Register: c.reg.ID, Seeded: c.reg.Seeded,
	}
	if read.Primes = p.primesFor(float64(bits)); read.Primes > c.Primes || bits > barrier.MostOpened {
		n.Site.Refuse("this value is in %v, and leaves a pool no room to mask it: promise a smaller range with Within", n.Span)
	}
	p.use(c.reg, read.Primes)
	return read, c
}

// openBits returns the bits at which n is opened.
func (p *pool) openBits(n *node) float64 {
	if n.weighted {
		return barrier.MostOpened
	}
	return p.most
}

func (p *pool) refuse(n *node, off float64) {
	n.Site.Refuse("in superstep %d this value is in %v, and on some graph its error could reach %.1g, which is too much for a pool to hide: "+
		"take fewer steps, narrow its ranges with Within, or promise with Growth how little the iteration spreads its errors", n.Step, n.Span, off)
}

// read prepares n for release.
func (p *pool) read(n *node) (plan.Read, []*schedule.Register) {
	if read, ok := n.plain(); ok {
		return read, nil
	}
	read, c := p.open(n, p.computed(n), p.openBits(n))
	worst, together := p.worst(c.past), math.Sqrt(float64(p.packing.Members))
	// The columns are released together, so their errors are one vector.
	flood := flooding * worst.Length(n.Dims.Rows) * math.Sqrt(float64(max(1, p.results)))
	if n.Span.Whole && flood*together <= wholeFlood {
		flood = wholeFlood / together
	} else if n.Span.Whole || !(flood*together <= accuracy.Worst*n.Bound()) {
		p.refuse(n, worst.Error())
	}
	read.Opening.Flood = flood
	return read, []*schedule.Register{c.reg}
}

// refresh books the refresh of c, and returns it with the past of what it gives.
func (p *pool) refresh(n *node, c *cipher, most float64, asIs bool) (*schedule.Task, *past) {
	read, c := p.open(n, c, most)
	read.Opening.AsIs = asIs
	t := p.ask(barrier.Request{Op: barrier.Refresh, Dims: n.Dims, Claim: p.claim(n)}, n.Step)
	t.Ask.Reads, t.In = []plan.Read{read}, []*schedule.Register{c.reg}
	return t, bounded(p.rules.Refreshed(p.worst(c.past)))
}

func (p *pool) encrypt(n *node, form barrier.Form) *cipher {
	switch {
	case n.request != nil:
	case n.Kind == algebra.Identity:
		n.Site.Refuse("a pool can send along Self, but cannot use it entry by entry, as this program does: a single owner can run it")
	case n.Kind == algebra.Input:
		n.request = p.ask(barrier.Request{
			Op: barrier.Input, Dims: n.Dims, Claim: p.claim(n), Input: n.Input.Name, Declared: n.Input.Declared, Offset: n.Input.Offset,
		}, n.Step)
		n.answered = bounded(p.rules.Exact(n.Span))
	default:
		n.request, n.answered = p.refresh(n, p.computed(n), p.openBits(n), false)
	}
	// The members' fixed point has room for a mask only on so many bits. A larger scale is a multiple.
	k := scheme.NewScale(portable.Exp2(max(0, math.Ceil(portable.Log2(math.Abs(form.Scale.Float())*n.Bound())-barrier.MostOpened))))
	form.Scale = form.Scale.Over(k)
	return p.multiply(n, p.answer(n.request, form, n.Bound(), n.answered), k)
}
