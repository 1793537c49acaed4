package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// inputNoise is what the rotations of an operand add to it.
func (p *Placer) inputNoise() float64 { return 1.5 * p.noise.Switch }

// foldNoise returns what the rotations within a sum of so many terms add to it.
func (p *Placer) foldNoise(terms int) float64 {
	return p.noise.Switch * math.Sqrt(float64(max(terms, p.slots/16)))
}

// padded returns the terms of a sum over n vertices. Padding is 0, but has noise.
func (p *Placer) padded(n int) int { return p.packing.Geometry.Blocks(n) * p.packing.Geometry.Block }

// aggregate sums a vector.
func (p *Placer) aggregate(n *node, hint want) *cipher {
	a := n.args[0]
	a.mustHold()
	growth := portable.Log2(float64(a.Dims.Rows))
	bits := min(p.totalBits, p.floorBits(a)+growth+max(0, p.totalSpare-portable.Log2(hint.span/n.Bound())))
	w := want{anyLayout: true, clean: true, primes: p.sumPrimes, bits: bits, prefer: bits, span: a.Bound() * float64(a.Dims.Rows)}
	x := p.loose(a, w)
	if !x.clean() || x.Primes < p.sumPrimes || x.bits()+growth > p.totalBits+1 {
		x = p.strict(a, w)
	}
	x = p.raise(a, x, p.sumPrimes, w.scale(x.reach()))
	c := &cipher{Form: x.Form, anyLayout: true, bound: n.Bound(), pad: n.Bound()}
	terms := p.padded(a.Dims.Rows)
	c.Primes, c.past = p.sumPrimes, ones(terms).dot(x.past, terms, accuracy.Sum{From: a.Dims.Rows, To: n.Dims.Rows, Over: accuracy.Everyone}).noisy(p.foldNoise(p.packing.Geometry.Block), c.Scale)
	return p.emit(n, c, plan.Instr{Op: plan.Total, Primes: c.Primes, Layout: x.Layout}, x)
}

// raise brings a vector near to a scale before it is rotated, since the noise
// of a rotation does not grow with the scale.
func (p *Placer) raise(n *node, c *cipher, primes int, scale float64) *cipher {
	const worthwhile = 8
	k := math.Floor(scale / c.size())
	if k < worthwhile {
		return c
	}
	trimmed := *c
	trimmed.Primes = primes
	return p.multiply(n, &trimmed, scheme.NewScale(k))
}
