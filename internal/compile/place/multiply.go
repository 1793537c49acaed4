package place

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// leastBits returns the bits that n takes as a factor.
func (p *Placer) leastBits(n *node) float64 {
	for n.Kind == algebra.Transpose {
		n = n.args[0]
	}
	if n.Kind == algebra.Plane {
		return dense{p}.stored(n).bits()
	}
	if !n.flexible() && len(n.forms) > 0 && n.forms[0].Primes >= p.productPrimes {
		return n.forms[0].bits()
	}
	return p.floorBits(n)
}

// room returns the primes at which to multiply for a want, and the bits that the
// product may then have. Primes that it does not take are left for its operands,
// which may be products too. If the want cannot be met, the product will be refreshed.
func (p *Placer) room(n *node, w want, least float64) (primes int, bits float64) {
	const (
		perPrime = primeBits - 0.01 // the primes are just under 2^50
		spare    = 16               // bits that are worth a prime
	)
	for primes = max(p.productPrimes, w.primes); ; primes++ {
		bits = w.bits + float64(perPrime*float64(primes-w.primes))
		// A matrix takes all primes, since refreshing it would cost n².
		if primes == p.maxPrimes || n.Dims.Cols == 0 && bits >= least+spare {
			break
		}
	}
	switch {
	case bits >= least:
		return primes, bits
	case n.Dims.Cols > 0:
		return primes, p.capacity(primes)
	}
	primes = min(p.maxPrimes, max(p.productPrimes, p.primesFor(least+spare)))
	return primes, p.capacity(primes)
}

// entrywiseProduct leaves rescaling to its reader.
func (p *Placer) entrywiseProduct(n *node, w want) *cipher {
	a, b := p.rigidFirst(n)
	a.mustHold()
	b.mustHold()
	full := p.capacity(p.maxPrimes)
	leastA, leastB := p.leastBits(a), p.leastBits(b)
	if leastA+leastB > full {
		leastA = p.floorBits(a)
	}
	if leastA+leastB > full {
		leastB = p.floorBits(b)
	}
	primes, budget := p.room(n, w, leastA+leastB)
	budget = min(p.capacityFor(n, primes), max(budget+min(0, portable.Log2(a.Bound()*b.Bound()/w.span)), leastA+leastB))

	// The noise of each factor is multiplied by the other, so both are given the
	// bits of the wider. They get only a few more, so that the form that is
	// made for one product is likely to fit the next.
	ideal := max(p.floorBits(a), p.floorBits(b)) + p.ample
	factor := want{layout: w.layout, anyLayout: w.anyLayout, primes: primes}
	factor.bits, factor.prefer = budget-leastB, min(ideal, p.floorBits(a)+float64(max(0, budget-p.floorBits(a)-leastB)/2))
	if a == b {
		factor.bits = budget / 2
	}
	x := p.strict(a, factor)
	y := x
	if a != b {
		factor.bits, factor.prefer = budget-x.bits(), ideal
		y = p.strict(b, factor.beside(x))
	}

	c := joint(n, x, y)
	c.Scale, c.pad = x.Scale.Times(y.Scale), x.pad*y.pad
	if x.lanes > 0 || y.lanes > 0 {
		c.lanes = x.reach() * y.reach()
	}
	c.Primes, c.bound = min(c.Primes, max(primes, p.primesFor(c.bits()))), min(c.bound, x.bound*y.bound)
	c.past = x.past.with(accuracy.Mul, y.past).noisy(p.noise.relinearise, c.Scale)
	return p.emit(n, c, plan.Instr{Op: plan.Mul, Primes: c.Primes}, x, y)
}
