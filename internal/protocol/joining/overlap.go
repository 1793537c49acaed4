package joining

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

const (
	// overlapPrimes are those at which the sum is opened.
	overlapPrimes = 3
	// overlapFlood is the deviation that all members together add to it, which rounding is
	// sure to remove. It must be flooding times the sum's error, as for any result.
	overlapFlood, flooding = 0x1p-5, 0x1p22
)

// An Overlap is the sum of x(x−1) over the counts of all arcs. It is 0 just if the members
// have kept their promise that no two hold the same.
type Overlap struct {
	// Operand describes the sum, and has no Array.
	Operand barrier.Operand

	geometry tile.Geometry
	primes   int // of the upload
	scale    scheme.Scale
	// A count is multiplied by this and rescaled once, to a scale whose square fits.
	times float64
	bound float64
}

// newOverlap takes the fewest primes, from those that are stored on, that leave the sum's
// error small enough to flood.
func newOverlap(p shape.Packing, stored int) *Overlap {
	params, d, k := p.Geometry.Parameters(), p.Dims(), float64(p.Members)
	count, _ := p.Geometry.Ciphertexts(d)
	o := &Overlap{geometry: p.Geometry, scale: scheme.NewScale(p.Scales[shape.Arcs]), bound: k * (k - 1) * float64(d.Rows) * float64(d.Cols)}
	slots, flood := float64(count)*float64(params.Slots()), overlapFlood/math.Sqrt(k)
	for o.primes = max(stored, overlapPrimes+2); ; o.primes++ {
		last := float64(params.Prime(o.primes - 1))
		o.times = max(1, math.Floor(math.Sqrt(math.Ldexp(spare*spare, capacity(o.primes-1))/o.bound)*last/o.scale.Float()))
		scale := o.times * o.scale.Float() / last
		// Each slot's noise counts up to 2k−1 times, and the rounding of the 1 up to k times.
		noise := params.Noise().Rescale/scale + params.Noise().Fresh/o.scale.Float()
		off := float64(8*(2*k-1)*math.Sqrt(k*slots)*noise) + k*slots/scale
		if flooding*off <= flood || o.primes == params.MaxPrimes() {
			break
		}
	}
	on := &circuit{params: params}
	sum := on.land(o.product(on), o.bound, overlapPrimes)
	o.Operand = barrier.Operand{
		Dims: tile.Dims{Rows: 1}, Form: barrier.Form{Layout: tile.ByCol, Primes: sum.primes, Scale: sum.scale},
		Claim:   barrier.Claim{Range: interval.Range{Hi: o.bound, Whole: true}},
		Opening: barrier.Opening{Bits: capacity(sum.primes), Flood: flood},
	}
	return o
}

func (o *Overlap) count(on *circuit, c scheme.Ciphertext) wire {
	return on.rescale(wire{c, o.primes, o.scale}, o.times, o.primes-1)
}

// product returns the form of a term, on a circuit without an evaluator.
func (o *Overlap) product(on *circuit) wire {
	x := o.count(on, scheme.Ciphertext{})
	return on.mul(x, x)
}

// Term returns what a ciphertext of counts adds to the sum.
func (o *Overlap) Term(e *scheme.Evaluator, counts scheme.Ciphertext) scheme.Quadratic {
	on := &circuit{params: o.geometry.Parameters(), evaluator: e}
	defer on.release()
	x := o.count(on, counts)
	return e.Tensor(x.c, on.line(1, x, -1).c)
}

// Total returns the operand, given the sum of all terms, which it releases.
func (o *Overlap) Total(e *scheme.Evaluator, terms scheme.Quadratic) *barrier.Operand {
	params, operand := o.geometry.Parameters(), o.Operand
	sum := o.product(&circuit{params: params})
	sum.c = e.Fold(e.Relinearized(terms), 1, params.Slots())
	on := &circuit{params, e, []scheme.Ciphertext{sum.c}}
	defer on.release()
	operand.Array = tile.Single(o.geometry, on.land(sum, o.bound, overlapPrimes).c.Prefix(overlapPrimes))
	return &operand
}
