package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// maxWholeSkew is the most that a skew may move a whole number.
const maxWholeSkew = 1e-3

var one = scheme.NewScale(1)

// dropped returns the product of the last so many primes of c.
func (p *Placer) dropped(c *cipher, count int) scheme.Scale {
	product := one
	for i := range count {
		product = product.Times(scheme.NewScale(float64(p.parameters.Prime(c.Primes - 1 - i))))
	}
	return product
}

// multiply returns c at k times its scale, for a whole k.
func (p *Placer) multiply(n *node, c *cipher, k scheme.Scale) *cipher {
	if k == one {
		return c
	}
	m := *c
	m.Scale = c.Scale.Times(k)
	return p.emit(n, &m, plan.Instr{Op: plan.Combine, Primes: c.Primes, FirstTimes: k}, c)
}

// rescale multiplies c by the whole number k, and divides it by its last so many primes.
func (p *Placer) rescale(n *node, c *cipher, k scheme.Scale, count int) *cipher {
	for range count {
		r := *c
		r.Primes, r.Scale = c.Primes-1, c.Scale.Times(k).Over(p.dropped(c, 1))
		r.past = c.past.noisy(p.noise.Rescale, r.Scale)
		c, k = p.emit(n, &r, plan.Instr{Op: plan.Rescale, Primes: c.Primes, FirstTimes: k}, c), one
	}
	return c
}

// roundRatio returns the whole number nearest to a ratio, and the share by which it is off.
func roundRatio(ratio scheme.Scale) (k scheme.Scale, skew float64) {
	k = ratio.Round()
	return k, math.Abs(k.Minus(ratio).Float() / ratio.Float())
}

// match returns a form of c with so many primes, and the whole number that
// brings it to the given scale. It returns nil, having emitted nothing, if
// that cannot be done accurately.
func (p *Placer) match(n *node, c *cipher, primes int, scale scheme.Scale) (*cipher, scheme.Scale) {
	if !p.fits(portable.Log2(math.Abs(scale.Float())*c.reach()), primes) {
		return nil, one
	}
	// Each prime that is divided out lets the ratio be met more closely.
	for drop := 0; drop <= c.Primes-primes; drop++ {
		k, skew := roundRatio(scale.Over(c.Scale).Times(p.dropped(c, drop)))
		if !(skew <= p.maxSkew) || n.Span.Whole && skew*c.bound > maxWholeSkew {
			continue
		}
		m := *c
		if drop > 0 {
			m, k = *p.rescale(n, c, k, drop), one
		}
		if m.Primes, m.Scale = primes, scale.Over(k); skew > p.freeSkew {
			m.past = m.past.skewed(skew)
		}
		return &m, k
	}
	return nil, one
}

// rigidFirst returns n's operands, the one with less choice of form first. Where
// products differ in their primes, the deeper comes first: it may need more primes
// of a value that both use, and that is computed only once.
func (p *Placer) rigidFirst(n *node) (a, b *node) {
	choice := func(n *node) int {
		switch {
		case n.Kind == algebra.Public:
			return 3
		case n.flexible():
			return 2
		case n.Uniform: // free in its layout
			return 1
		default:
			return 0
		}
	}
	if a, b = n.args[0], n.args[1]; choice(a) > choice(b) || choice(a) == choice(b) && p.productPrimes < p.maxPrimes && b.depth > a.depth {
		return b, a
	}
	return a, b
}

// addend returns one operand of a sum.
func (p *Placer) addend(n *node, w want) *cipher {
	if c := p.loose(n, w); c.past.size <= maxPast {
		return c
	}
	return p.anew(n, w)
}

// renew makes the owner's forms of an earlier superstep's state the only ones that
// a sum adds. The owner reads that state anyway, to check its promise. If one reader
// had its copy and another the cloud's, it could not see their errors cancel.
func (p *Placer) renew(n, sum *node) {
	for n.Kind == algebra.Scale && n.Basis != barrier.Stated {
		n = n.args[0]
	}
	if n.Basis == barrier.Stated && n.Step < sum.Step && !n.Span.Whole && !n.renewed {
		n.renewed = p.holder.offer(n)
	}
}

func (p *Placer) sum(n *node, w want) *cipher {
	p.renew(n.args[0], n)
	p.renew(n.args[1], n)
	a, b := p.rigidFirst(n)
	x := p.addend(a, w)
	if b.flexible() && b.Kind != algebra.Public && a.Step < n.Step-1 {
		// An old value is likely to be added again. Bringing it to the wanted
		// form once saves refreshing each of the sums.
		x = p.strict(a, w)
	}
	if !b.flexible() {
		y := p.addend(b, w.beside(x))
		if c := p.align(n, a, b, x, y); c != nil {
			return c
		}
		// One must be refreshed to suit the other. Keep the more useful one.
		if !w.suits(x) && w.suits(y) || y.Primes > x.Primes {
			a, b, x = b, a, y
		}
	}
	// Allow for the leftovers of b, which are no larger than its values unless
	// exact finds that they do not fit.
	if room := portable.Log2(x.size() * max(sumReach(n, x, &cipher{bound: b.Bound()}), b.Bound())); !p.fits(room, x.Primes) {
		w.span = max(w.span, a.Bound(), b.Bound())
		w.prefer = min(w.bits, max(w.prefer, p.floorBits(n)))
		x = p.anew(a, w)
	}
	form := x.Form
	if x.anyLayout {
		form.Layout = w.layout
	}
	y := p.exact(b, form, false)
	if !p.fits(portable.Log2(x.size()*sumReach(n, x, y)), x.Primes) {
		y = p.exact(b, form, true)
	}
	return p.combine(n, x, one, y, one)
}

// align adds two computed ciphers if their scales can be brought together,
// and otherwise returns nil.
func (p *Placer) align(n, a, b *node, x, y *cipher) *cipher {
	if !x.in(y.Layout) && !y.anyLayout {
		return nil
	}
	primes, reach := min(x.Primes, y.Primes), sumReach(n, x, y)
	if x.size() < y.size() {
		a, b, x, y = b, a, y, x
	}
	bits := portable.Log2(x.size() * reach)
	if over := p.primesFor(bits) - primes; over > 0 && x.Primes-over >= primes {
		return p.align(n, a, b, p.rescale(a, x, one, over), y)
	}
	// Either scale may serve as it is. If neither does, a multiple of the
	// larger one leaves a ratio that loses nothing by rounding.
	boost := math.Ceil(y.size() / x.size() / p.exactSkew)
	_, skew := roundRatio(x.Scale.Over(y.Scale))
	for _, k := range []float64{1, boost} {
		if k < boost && p.fits(bits+portable.Log2(boost), primes) && skew > p.exactSkew {
			continue
		}
		if times := scheme.NewScale(k); p.fits(bits+portable.Log2(k), primes) && p.fits(x.bits()+portable.Log2(k), primes) {
			if m, km := p.match(b, y, primes, x.Scale.Times(times)); m != nil {
				return p.combine(n, x, times, m, km)
			}
		}
	}
	if p.fits(portable.Log2(y.size()*reach), primes) && p.fits(y.bits(), primes) {
		if m, km := p.match(a, x, primes, y.Scale); m != nil {
			return p.combine(n, y, one, m, km)
		}
	}
	return nil
}

// sumLanes bounds the leftovers beside a sum of x and y.
func sumLanes(x, y *cipher) float64 {
	if x.lanes == 0 && y.lanes == 0 {
		return 0
	}
	return x.reach() + y.reach()
}

func sumReach(n *node, x, y *cipher) float64 { return max(n.Bound(), x.pad+y.pad, sumLanes(x, y)) }

// combine emits kx·x + ky·y, whose terms have one scale.
func (p *Placer) combine(n *node, x *cipher, kx scheme.Scale, y *cipher, ky scheme.Scale) *cipher {
	c := joint(n, x, y)
	c.Scale, c.pad, c.lanes = x.Scale.Times(kx), x.pad+y.pad, sumLanes(x, y)
	c.past = x.past.with(accuracy.Add, y.past)
	return p.emit(n, c, plan.Instr{Op: plan.Combine, Primes: c.Primes, FirstTimes: kx, SecondTimes: ky}, x, y)
}

// joint returns the layout and primes of a result of x and y.
func joint(n *node, x, y *cipher) *cipher {
	c := &cipher{Form: barrier.Form{Layout: x.Layout, Primes: min(x.Primes, y.Primes)}, bound: n.Bound()}
	if c.anyLayout = x.anyLayout && y.anyLayout; x.anyLayout {
		c.Layout = y.Layout
	}
	return c
}
