package joining

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/masked"
)

const (
	// mostFactors can be multiplied between two refreshes, at the precision of a plane.
	mostFactors = 4
	// lastPrimes are those of the last product before a refresh. One before it takes two more.
	lastPrimes = 5
)

// A Clamp turns a count x from 0 to m into a bit: 1 − (1−x)(2−x)…(m−x)/m!.
//
// Up to four factors take one stage. For more, m is made even and they are paired:
// (j−x)(m+1−j−x) is j(m+1−j) − y, where y = x(m+1−x). A first stage makes y. If that
// still leaves more than four, they are paired again, and are then linear in y and in
// v = y(c−y), which the first stage makes too. All coefficients are whole numbers.
type Clamp struct {
	// Stages has the refreshes that end each stage. The last has one, which gives the bit.
	Stages [][]Hop

	params *scheme.Parameters
	primes int // of the upload
	scale  scheme.Scale
	// The first stage, if there are two: y = x(pair−x), and v = y(c−y) − centre if c is set.
	pair, c, centre float64
	yBound, vBound  float64
	// The last stage. The product of its factors is whole at 0.
	factors         []factor
	whole, bitBound float64
}

// A factor is constant + first·x, or constant + first·y + second·v.
type factor struct{ constant, first, second float64 }

// A Hop is the refresh of one ciphertext, with every slot kept as it is.
type Hop struct {
	In, Out, MaskBits int // In and Out are primes
	Ratio             scheme.Ratio
	// These are where it lies in an item's piece of the batch, and of the answer.
	Challenge, Opened, Fresh masked.Span

	scale scheme.Scale // of what comes out
}

// newClamp plans for counts up to most. Masks are sized for counts up to members, which
// a broken promise could give.
func newClamp(params *scheme.Parameters, most, members, primes int, scale scheme.Scale) *Clamp {
	c := &Clamp{params: params}
	roots := c.roots(most)
	c.factorize(roots)
	c.measure(members)
	last := input(len(c.factors), c.bitBound)
	c.primes, c.scale = last.primes, last.scale
	if c.pair != 0 {
		first := input(2, c.yBound)
		if c.c != 0 {
			first = input(4, c.vBound)
		}
		c.primes, c.scale = first.primes, first.scale
		c.plan(last)
	}
	// The last stage gives the bit times whole.
	c.plan(wire{primes: primes, scale: scale.Over(scheme.NewScale(c.whole))})
	return c
}

// roots returns where the product is 0: values of x, or of y if it takes two stages.
func (c *Clamp) roots(most int) (roots []float64) {
	if most > mostFactors {
		most = (most + 1) / 2
		c.pair = float64(2*most + 1)
	}
	for j := 1; j <= most; j++ {
		roots = append(roots, c.first(j))
	}
	return roots
}

// first returns the first wire of the last stage, for a count.
func (c *Clamp) first(count int) float64 {
	if x := float64(count); c.pair != 0 {
		return x * (c.pair - x)
	}
	return float64(count)
}

// factorize pairs the smallest roots with the largest, which keeps each factor small between them.
func (c *Clamp) factorize(roots []float64) {
	sum := 0.0
	c.whole = 1
	for _, r := range roots {
		c.whole, sum = c.whole*r, sum+r
	}
	if len(roots) > mostFactors {
		// This c leaves y the least part in the factors, and the centre halves the range of v.
		c.c = math.Round(2 * sum / float64(len(roots)))
		c.centre = math.Floor(c.c * c.c / 8)
		for ; len(roots) > 1; roots = roots[1 : len(roots)-1] {
			a, b := roots[0], roots[len(roots)-1]
			c.factors = append(c.factors, factor{float64(a*b) - c.centre, c.c - a - b, -1})
		}
	}
	// The first factor is multiplied by the last, so one that is left over meets the largest.
	for _, r := range roots {
		c.factors = slices.Insert(c.factors, 0, factor{r, -1, 0})
	}
}

// measure finds the largest value of each wire that is opened. All are whole numbers below 2^53.
func (c *Clamp) measure(members int) {
	for count := range members + 1 {
		y, product := c.first(count), 1.0
		v := float64(y*(c.c-y)) - c.centre
		for _, f := range c.factors {
			product *= f.constant + float64(f.first*y) + float64(f.second*v)
		}
		c.yBound, c.vBound, c.bitBound = max(c.yBound, y), max(c.vBound, math.Abs(v)), max(c.bitBound, math.Abs(c.whole-product))
	}
}

// input returns the primes, and nearly the largest scale, with which a product of so many
// factors can be opened if it is at most bound.
func input(factors int, bound float64) wire {
	w, room := wire{primes: lastPrimes}, math.Ldexp(spare*spare, capacity(lastPrimes)+2*kernel.Bits*(factors-2))
	if factors > 2 {
		w.primes += 2
	}
	for scale := 0x1p100; ; scale *= 31.0 / 32 {
		size := bound
		for range factors {
			size *= scale
		}
		if size <= room {
			w.scale = scheme.NewScale(scale)
			return w
		}
	}
}

// plan adds the next stage, whose refreshes give the form of out.
func (c *Clamp) plan(out wire) {
	var hops []Hop
	var down, up int
	for _, w := range c.evaluate(&circuit{params: c.params}, len(c.Stages), make([]scheme.Ciphertext, 2)) {
		h := Hop{In: w.primes, Out: out.primes, MaskBits: capacity(w.primes) + barrier.MaskMargin, scale: out.scale}
		h.Ratio, _ = scheme.NewRatio(w.scale, out.scale, h.MaskBits) // both are from 2^-45 to 2^200
		h.Challenge = masked.Span{Offset: down, Count: 1, Each: c.params.PolyBytes(h.In)}
		h.Opened = masked.Span{Offset: up, Count: 1, Each: h.Challenge.Each}
		h.Fresh = masked.Span{Offset: h.Opened.End(), Count: 1, Each: c.params.PolyBytes(h.Out)}
		hops, down, up = append(hops, h), h.Challenge.End(), h.Fresh.End()
	}
	c.Stages = append(c.Stages, hops)
}

// steps returns none for a nil c.
func (c *Clamp) steps() (steps []step) {
	if c == nil {
		return nil
	}
	for _, hops := range c.Stages {
		last := hops[len(hops)-1]
		steps = append(steps, step{last.Challenge.End(), last.Fresh.End()})
	}
	return steps
}

// Evaluate returns what the hops of a stage open, given what those of the stage before
// gave, or else the counts. It releases those.
func (c *Clamp) Evaluate(e *scheme.Evaluator, stage int, in []scheme.Ciphertext) (out []scheme.Ciphertext) {
	on := &circuit{c.params, e, slices.Clone(in)}
	defer on.release()
	for _, w := range c.evaluate(on, stage, in) {
		out = append(out, w.c.Prefix(w.primes))
	}
	return out
}

func (c *Clamp) evaluate(on *circuit, stage int, in []scheme.Ciphertext) []wire {
	x := wire{in[0], c.primes, c.scale}
	if stage == 0 && c.pair != 0 {
		return c.firstStage(on, x)
	}
	if stage > 0 {
		x.primes, x.scale = c.Stages[0][0].Out, c.Stages[0][0].scale
	}
	return []wire{c.lastStage(on, x, wire{in[len(in)-1], x.primes, x.scale})}
}

// firstStage opens at four primes, where the noise of getting there counts for nothing.
func (c *Clamp) firstStage(on *circuit, x wire) []wire {
	y := on.mul(x, on.line(-1, x, c.pair))
	if c.c == 0 {
		return []wire{on.land(y, c.yBound, 4)}
	}
	y = on.rescale(y, 1, lastPrimes)
	v := on.line(1, on.mul(y, on.line(-1, y, c.c)), -c.centre)
	return []wire{on.land(y, c.yBound, 4), on.land(v, c.vBound, 4)}
}

func (c *Clamp) lastStage(on *circuit, first, second wire) wire {
	var f []wire
	for _, by := range c.factors {
		w := on.line(by.first, first, by.constant)
		if by.second != 0 {
			w = on.add(w, on.line(by.second, second, 0))
		}
		f = append(f, w)
	}
	for lo, hi := 0, len(f)-1; len(c.factors) > 2 && lo < hi; lo, hi = lo+1, hi-1 {
		f[lo] = on.rescale(on.mul(f[lo], f[hi]), 1, lastPrimes)
	}
	primes := 3
	if c.bitBound > c.whole { // the room for a broken promise must not cost precision
		primes++
	}
	return on.land(on.line(-1, on.mul(f[0], f[1]), c.whole), c.bitBound, primes)
}
