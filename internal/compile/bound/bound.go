// Package bound limits the errors of a pool's run before it starts, from public facts.
// Nobody in a pool sees a value, so the bounds hold for every graph and input that keep
// the program's promises. They assume nothing of how errors combine: the flooding that
// hides a result's noise is sized from them. docs/accuracy.md has the arguments.
//
// Ranges alone would multiply an error by n in each sum of messages. So a bound follows
// the sum of a vector's errors beside the largest, how both relate to degrees, and the
// error relative to the value, and it keeps whichever says most.
package bound

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Rules bound the operations on graphs of one shape.
type Rules struct {
	shape    shape.Shape
	vertices float64
	ones     *base
}

// For returns the rules for a shape, whose weights are not negative.
func For(s shape.Shape) *Rules {
	n := float64(s.Vertices)
	return &Rules{shape: s, vertices: n, ones: newBase(n, mass{rest: 1}, mass{rest: n})}
}

// A Bound describes a vector or a matrix: its true values, and how far the encrypted
// ones are from them. It never changes.
type Bound struct {
	// If value is one term that knows no degree, the magnitudes are just that term.
	value size
	// spans has the range where the degree is 0, and the range where it is not.
	spans  [2]interval.Range
	degree degree
	// multiple, unless it is 0, says that the values are that many times the degree.
	multiple float64
	// padded is set if the padding holds values too, as that of a total does.
	padded bool

	errors [2]deviation
	// independent is the part of a plane's error that is fresh noise.
	independent float64
	// earlier is the largest recent error at any Growth behind this value.
	earlier float64
}

// A bound has all its error, and what has arisen since the last Growth.
const all, recent = 0, 1

// A deviation bounds an error in two ways: by its size, and by relative·|value| + absolute.
// Sums and products of numbers of one sign do not multiply the relative part.
type deviation struct {
	size
	relative, absolute float64
}

func (b *Bound) span() interval.Range { return b.spans[0].Join(b.spans[1]) }

func (b *Bound) largest() float64 { return min(b.value.peak(), b.span().Bound()) }

func (b *Bound) constant() (float64, bool) { return b.span().Lo, b.span().Lo == b.span().Hi }

// Error returns the most that any entry is off.
func (b *Bound) Error() float64 { return b.errors[all].peak() }

// Length returns a bound on the Euclidean length of the error of so many entries.
func (b *Bound) Length(entries int) float64 {
	return math.Sqrt(times(b.Error(), min(b.errors[all].sum().value(), float64(entries)*b.Error())))
}

// Exact returns the bound of numbers of which nothing is known but their range.
func (r *Rules) Exact(span interval.Range) *Bound {
	b := r.Flat(span)
	if span.Lo != span.Hi {
		b.value = whole(newBase(r.vertices, mass{rest: span.Bound()}, mass{rest: r.vertices * span.Bound()}))
	}
	return b
}

// Flat is Exact for a matrix.
func (r *Rules) Flat(span interval.Range) *Bound {
	span = interval.Between(span.Lo, span.Hi)
	return &Bound{value: r.flat(span.Bound()), spans: [2]interval.Range{span, span}}
}

// Public returns the bound of a public vector.
func (r *Rules) Public(xs []float64) *Bound {
	b, sum := r.Flat(interval.Of(xs...)), 0.0
	for _, x := range xs {
		sum += math.Abs(x)
	}
	b.value = whole(newBase(r.vertices, mass{rest: b.span().Bound()}, mass{rest: sum}))
	return b
}

// Plane returns the bound of a stored matrix, whose fresh noise is at most so much.
func (r *Rules) Plane(span interval.Range, noise float64) *Bound {
	b := r.Noisy(r.Flat(span), noise)
	b.independent = noise
	return b
}

// Noisy returns a with up to so much more error in each entry.
func (r *Rules) Noisy(a *Bound, noise float64) *Bound {
	b := *a
	for i, e := range a.errors {
		b.errors[i] = deviation{r.add(e.size, r.flat(noise)), e.relative, e.absolute + noise}
	}
	return &b
}

// Refreshed returns a with its padding cleared.
func (r *Rules) Refreshed(a *Bound) *Bound {
	b := *a
	b.padded = false
	return &b
}

// Skewed returns a with each entry off by a further share of itself.
func (r *Rules) Skewed(a *Bound, share float64) *Bound {
	b := *a
	for i, e := range a.errors {
		b.errors[i] = deviation{r.add(e.times(1+share), a.value.times(share)), e.relative + float64(share*(1+e.relative)), e.absolute * (1 + share)}
	}
	return &b
}

// Within returns a, whose true values lie in span.
func (r *Rules) Within(a *Bound, span interval.Range) *Bound {
	b := *a
	for i := range b.spans {
		b.spans[i], _ = b.spans[i].Meet(interval.Range{Lo: span.Lo, Hi: span.Hi})
	}
	b.value = r.clip(a.value, b.span().Bound())
	for i := range b.errors {
		e := b.shares(i)
		e.size = r.tighten(e, b.value)
		b.errors[i] = e
	}
	return &b
}

// shares returns one of b's errors, with as much of it relative as can be.
func (b *Bound) shares(which int) deviation {
	e := b.errors[which]
	if floor := max(b.span().Lo, -b.span().Hi); floor > 0 {
		// Away from 0, any error is a share of the value.
		e.relative, e.absolute = min(e.relative+e.absolute/floor, e.peak()/floor), 0
	} else if e.peak() <= e.absolute {
		e.relative, e.absolute = 0, e.peak()
	}
	return e
}

// tighten returns the size of e, given that of the values.
func (r *Rules) tighten(e deviation, value size) size {
	limit := times(e.relative, value.peak()) + e.absolute
	// A small gain is not worth losing what the terms know of degrees.
	if e.peak() <= 4*limit {
		return e.size
	}
	return slices.Concat(r.clip(e.size, limit), r.flat(min(limit, r.floor(e.size))))
}

// Growth returns a under the promise that errors made at earlier promises of this kind
// reach it at most factor times as large, all told.
func (r *Rules) Growth(a *Bound, factor float64) *Bound {
	b, fresh := *a, a.errors[recent].peak()
	if limit := times(factor, a.earlier) + fresh; limit < a.Error() {
		e := &b.errors[all]
		e.size = slices.Concat(r.clip(e.size, limit), r.flat(min(limit, r.floor(e.size))))
		if limit <= e.absolute {
			e.relative, e.absolute = 0, limit
		}
	}
	b.errors[recent], b.earlier = deviation{}, max(a.earlier, fresh)
	return &b
}
