package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/bound"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// Each operation here is an iteration on numbers that are 0 or above a gap. Beside its
// instructions it follows, with the noise of each step, how far any such number can be
// from its limit. docs/planner.md has the iterations.

const (
	// goal is the error at which an iteration stops.
	goal = 0x1p-64
	// widest is the largest ratio of a range to its gap that float64 can follow.
	widest = 0x1p47
	// slack covers the rounding of those bounds.
	slack = 1 + 0x1p-51
	// maxSteps ends an iteration that noise keeps from its goal.
	maxSteps = 48
)

// evaluate returns the result of an Ask, whose operand is as algebra leaves it in a pool.
func (p *pool) evaluate(n *node) *cipher {
	x := n.args[0]
	x.mustHold()
	spread := x.Bound() / x.Span.Gap
	if !(spread <= widest) {
		n.Site.Refuse("this value can be as large as %.3g and as small as %.3g, and a pool takes a ratio of %.3g at most: "+
			"narrow it with Within, or the weights with --min-weight and --max-weight", x.Bound(), x.Span.Gap, widest)
	}
	// An iteration multiplies its first noise by about that ratio.
	c := &circuit{pool: p, n: n, precision: usual}
	if spread > 0x1p16 {
		c.precision = fine
	}
	var (
		result *wire
		worst  *bound.Bound
	)
	switch {
	case n.Op == barrier.Sqrt:
		result, worst = c.root(x)
	case n.Op == barrier.Reciprocal:
		result, worst = c.reciprocal(x)
	case x.Span.Lo < 0:
		c.precision = usual // the iteration removes its own noise
		result, worst = c.positive(x)
	default:
		result, worst = c.nonzero(x, spread)
	}
	out := *result.cipher
	out.bound, out.past = n.Bound(), bounded(worst).within(n.Span)
	return &out
}

// A chain has z = 1 − x·y, where y tends to 1/x. Each step doubles a Chebyshev polynomial,
// so z stays 1 where x is 0, and falls to 0 elsewhere as fast as any polynomial can.
type chain struct {
	operand *bound.Bound
	z, y    *wire // y is nil unless the reciprocal is wanted
	// far bounds |z| where x is not 0, near |1 − z| where it is, and slip |1 − z − x·y|.
	far, near, slip float64
	// bit is (1 − z)², with its error where x is 0 and where it is not.
	bit            *wire
	offAtZero, off float64
}

// chain runs the iteration on x to its end. It takes the last two products at the
// circuit's precision, and those before at the given one.
func (c *circuit) chain(x *node, early precision) *chain {
	last := c.precision
	c.precision = early
	// A number that is one gap too large must not pass for 0.
	gap, hi := x.Span.Gap, x.Span.Hi
	first := 2 / (hi + float64(1.5*gap))
	in := c.input(x, first)
	s := &chain{operand: c.worst(in.past)}
	off := float64(c.take(in, hi) * first)
	s.z = c.line(-first, in, 1)
	noise := c.take(s.z, 1)
	s.far, s.near, s.slip = (1-float64(first*gap)+off+noise)*slack, off+noise, noise
	if !(s.far < 1) {
		c.refuse(x, off/first)
	}
	for step, done := 0, false; !done; step++ {
		g := 2 / (2 - float64(s.far*s.far))
		far := float64(max(g-1, float64(g*s.far*s.far)-(g-1)) * slack)
		if done = far <= goal/4 || step == maxSteps; done && last.bits != c.bits {
			c.precision = last
			c.renew(s.z)
		}
		c.ready(s.z)
		if x.divisor {
			s.slip = float64(g*(1+s.far)*s.slip) + float64((hi+gap)*s.advance(c, g, first))
		}
		s.z = c.line(g, c.mul(s.z, s.z), 1-g)
		noise = c.take(s.z, 1)
		s.far, s.near, s.slip = far+noise, float64(g*s.near*(2+s.near))+noise, s.slip+noise
	}
	c.ready(s.z)
	t := c.line(-1, s.z, 1)
	t.bound = 1 + s.far
	s.bit = c.mul(t, t)
	noise = c.take(s.bit, 1)
	s.offAtZero, s.off = float64(s.near*s.near)+noise, float64(s.far*(2+s.far))+noise
	return s
}

// advance takes y to g·y·(1 + z), and returns the noise of that.
func (s *chain) advance(c *circuit, g, first float64) float64 {
	limit, sum := first, c.line(1, s.z, 1)
	if s.y == nil {
		s.y = c.line(g, c.line(first, sum, 0), 0) // by two factors, whose product would be rounded
	} else {
		limit, s.y = s.y.bound, c.line(g, c.mul(s.y, sum), 0)
	}
	return c.take(s.y, limit*g*(2+s.near)*slack)
}

// chainOf returns the chain of a divisor, which its reciprocal and its bit share.
func (c *circuit) chainOf(x *node) *chain {
	if x.chain == nil {
		x.chain = c.chain(x, c.precision)
	}
	return x.chain
}

func (c *circuit) nonzero(x *node, spread float64) (*wire, *bound.Bound) {
	var s *chain
	// The last product squares the error at 0, so the early steps need half the bits.
	switch {
	case x.divisor:
		s = c.chainOf(x)
	case spread <= 0x1p16:
		s = c.chain(x, coarse)
	case spread <= 0x1p40:
		c.precision = usual
		fallthrough
	default:
		s = c.chain(x, c.precision)
	}
	return s.bit, c.rules.Nonzero(s.operand, max(s.offAtZero, s.off))
}

// reciprocal is y times the bit, which sends 0 to 0.
func (c *circuit) reciprocal(x *node) (*wire, *bound.Bound) {
	s := c.chainOf(x)
	y, bit := *s.y, *s.bit
	r := c.mul(&y, &bit)
	noise := c.take(r, c.n.Bound())
	var factor *bound.Bound
	if x.Kind == algebra.Mul && x.args[1].Span.Whole && len(x.args[0].forms) > 0 {
		factor = c.worst(x.args[0].forms[0].past)
	}
	return r, c.rules.Reciprocal(s.operand, factor, x.Span.Gap, x.Span.Hi, bound.Fault{
		AtZero: float64(s.y.bound*s.offAtZero) + noise, Relative: (s.far + s.slip + s.off) * (1 + s.off), Absolute: noise,
	})
}

// cubic returns the k for which u ← ku·(3 − k²u²)/2 takes all from 1 − short to 1 + over
// nearest to 1, and how far short of 1 it then leaves them.
func cubic(short, over float64) (k, left float64) {
	m := 1 - short
	k = math.Sqrt(3 / (1 + m + float64(m*m)))
	deficit := func(s float64) float64 { return s * s * (3 - s) / 2 * slack }
	return k, max(deficit(1-k+float64(k*short)), deficit(1-k-float64(k*over)))
}

// positive is the bit that says whether the whole number x is above 0: the sign of x − ½.
func (c *circuit) positive(x *node) (*wire, *bound.Bound) {
	first := 1 / (x.Bound() + 1.5)
	in := c.input(x, first)
	operand := c.worst(in.past)
	off := c.take(in, x.Bound())
	u := c.line(first, c.line(1, in, -0.5), 0)
	over := c.take(u, 1)
	short := float64((1 - float64(first*(0.5-off)) + over) * slack)
	if !(short < 1) {
		c.refuse(x, off)
	}
	for step, done := 0, false; !done; step++ {
		k, left := cubic(short, over)
		c.ready(u)
		t := c.line(k, u, 0)
		u = c.line(0.5, c.mul(t, c.line(-1, c.mul(t, t), 3)), 0)
		over = c.take(u, 1)
		short, done = left+over, left <= goal || step == maxSteps
	}
	bit := c.line(0.5, u, 0.5)
	return bit, c.rules.Opaque(operand, interval.Bit(), float64(short/2)+c.take(bit, 1))
}

// root follows u = √(x/hi) through the same cubic, as z = u² and y = u·√x.
func (c *circuit) root(x *node) (*wire, *bound.Bound) {
	gap, top := x.Span.Gap, math.Sqrt(x.Span.Hi+x.Span.Gap)
	in := c.input(x, 1/(top*top))
	operand := c.worst(in.past)
	off := c.take(in, x.Span.Hi)
	y := c.line(1/top, in, 0)
	z := c.line(1/top, y, 0)
	// Where x is 0, |y| and |z| are at most these. Elsewhere y is off by the share slip.
	zeroY, zeroZ, slip := off/top, off/(top*top), off/gap
	short, over := (1-math.Sqrt(gap-off)/top)*slack, 0.0
	if !(short < 1) {
		c.refuse(x, off)
	}
	for step, done := 0, false; !done; step++ {
		k, left := cubic(short, over)
		c.ready(z)
		h := c.line(k/2, c.line(-k, c.line(k, z, 0), 3), 0)
		h.bound = 1.5 * k * (1 + zeroZ)
		y, z = c.mul(y, h), c.mul(z, c.mul(h, h))
		noiseY, noiseZ, least := c.take(y, top), c.take(z, 1), 1-left
		over = noiseZ / least
		zeroY, zeroZ = float64(zeroY*h.bound)+noiseY, float64(zeroZ*h.bound*h.bound)+noiseZ
		slip += noiseY/(least*math.Sqrt(gap)) + over/least
		short, done = left+over, left <= goal || step == maxSteps
	}
	return y, c.rules.Opaque(operand, c.n.Span, max(zeroY, top*(short+2*slip)))
}
