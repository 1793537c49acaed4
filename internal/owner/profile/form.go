package profile

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// maxTerms bounds the work of a step. A form with more is flattened.
const maxTerms = 12

// A form is a vector in the cloud's hands, as the owner follows it. Its value is
// base plus the terms that are hidden, and its error is the sum of all the terms'
// errors, own, noise, and common times the value.
type form struct {
	base  vec
	terms []term
	// own is an inherited deviation, of which nothing more is known.
	own vec
	// noise is the deviation of fresh noise, which is independent between vertices.
	noise  vec
	common common
	// uniform is set if all vertices have one value, and one inherited error.
	uniform bool
}

// A term is a source times a factor for each vertex. The factor has a sign, so
// an error that comes along two paths can cancel.
type term struct {
	*source
	factor vec
}

// A source is an error that has an identity.
type source struct {
	id uint64 // if it comes from a note
	// deviation bounds the error at each vertex. For a sum it is nil until needed.
	deviation vec
	extent    extent
	via       via
	// uniform is set if the error is the same at all vertices.
	uniform bool
	// isZero is 1 for a total whose true value is 0, whatever its noise.
	isZero float64
	// hidden is set if the source has a value too, which the owner does not know.
	hidden *hidden
	// sum is set if it is a sum over a vector.
	sum *sum
}

// hidden is what the owner knows of values that it has not seen.
type hidden struct {
	// A value is a part from 0 to above, minus a part from 0 to under.
	under, above vec
	// gap is a magnitude that a true value but 0 reaches, and sign is that of
	// all the true values. Both are 0 if there is no such thing.
	gap  vec
	sign float64
}

func known(base vec) *form {
	return &form{base: base, own: zeros, noise: zeros, uniform: len(base) == 1}
}

// unseen returns the form of values of which only bounds are known.
func unseen(h hidden, deviation vec) *form {
	f := known(zeros)
	f.uniform = false
	f.terms = []term{{&source{deviation: deviation, extent: unbounded, hidden: &h}, ones}}
	return f
}

func (f *form) hides() bool {
	return slices.ContainsFunc(f.terms, func(t term) bool { return t.hidden != nil })
}

// isConstant reports whether f is a public number.
func (f *form) isConstant() bool {
	return len(f.base) == 1 && len(f.terms) == 0 && f.own.is(0) && f.noise.is(0) && f.common == common{}
}

// parts bounds what the hidden terms take from each value, and what they add.
func (f *form) parts() (under, above vec) {
	under, above = zeros, zeros
	for _, t := range f.terms {
		if h := t.hidden; h != nil {
			n := max(len(t.factor), len(h.under), len(h.above))
			part := func(same, opposite vec) vec {
				return tabulate(n, func(i int) float64 {
					return max(t.factor.at(i)*same.at(i), -t.factor.at(i)*opposite.at(i))
				})
			}
			under, above = under.plus(part(h.under, h.above)), above.plus(part(h.above, h.under))
		}
	}
	return under, above
}

// interval bounds the values, fresh noise aside.
func (f *form) interval() (lo, hi vec) {
	under, above := f.parts()
	return f.base.plus(under.scaled(-1)), f.base.plus(above)
}

// magnitude bounds the magnitudes of the values.
func (f *form) magnitude() vec {
	if !f.hides() {
		return f.base.abs()
	}
	lo, hi := f.interval()
	return tabulate(max(len(lo), len(hi)), func(i int) float64 { return max(-lo.at(i), hi.at(i)) })
}

// scaled returns f times exact numbers.
func (f *form) scaled(by vec) *form {
	g := &form{base: f.base.times(by), own: zeros.plusAbs(by, f.own), noise: zeros.plusAbs(by, f.noise), common: f.common, uniform: f.uniform}
	g.terms = f.termsTimes(by)
	return g
}

func (f *form) termsTimes(by vec) (terms []term) {
	for _, t := range f.terms {
		terms = append(terms, term{t.source, t.factor.times(by)})
	}
	return terms
}

// take adds terms to f, which is being made.
func (f *form) take(terms []term) {
	for _, t := range terms {
		if i := slices.IndexFunc(f.terms, t.sameSource); i >= 0 {
			f.terms[i].factor = cancelling(f.terms[i].factor, t.factor)
		} else {
			f.terms = append(f.terms, t)
		}
	}
}

// cancelling returns v + w, and 0 for what float64 leaves of a cancellation, as
// the simulator does.
func cancelling(v, w vec) vec {
	if v.is(0) || w.is(0) {
		return v.plus(w)
	}
	return tabulate(max(len(v), len(w)), func(i int) float64 {
		x, y := v.at(i), w.at(i)
		return (x + y) * (1 - below(math.Abs(x+y), min(0.5, barrier.Dust*(math.Abs(x)+math.Abs(y)))))
	})
}

func add(a, b *form) *form {
	// The sum keeps the common errors of one operand, and the other gets the
	// difference as its own. That is least for an operand that is small and known.
	if a.hides() == b.hides() && a.base.largest() < b.base.largest() || !a.hides() && b.hides() {
		a, b = b, a
	}
	sum := &form{base: cancelling(a.base, b.base), terms: slices.Clone(a.terms), own: a.own.plus(b.own), noise: a.noise.plus(b.noise), common: a.common}
	sum.uniform = a.uniform && b.uniform
	if a.common != b.common {
		sum.own = sum.own.plus(b.magnitude().scaled(a.common.distance(b.common)))
	}
	sum.take(b.terms)
	return sum.pruned()
}

func mul(a, b *form) *form {
	switch {
	case b.isConstant():
		return a.scaled(b.base)
	case a.isConstant():
		return b.scaled(a.base)
	case a.hides() && b.hides():
		return mulHidden(a, b)
	case b.hides():
		a, b = b, a
	}
	// The error of each operand is multiplied by the value of the other.
	product := &form{base: a.base.times(b.base), common: a.common, uniform: a.uniform && b.uniform}
	product.take(a.termsTimes(b.base))
	product.take(b.termsTimes(a.base))
	under, above := a.parts()
	unknown, errorA, errorB := under.plus(above), a.inherited(nil), b.inherited(nil)
	n := span(a.base, b.base, unknown, errorA, errorB, a.noise, b.noise)
	product.own, product.noise = newVec(n), newVec(n)
	for i := range n {
		sizeA, sizeB := math.Abs(a.base.at(i)), math.Abs(b.base.at(i))
		// A product of two errors has a long tail, and in a square it is a bias.
		beyond := unknown.at(i) + sigmas*errorA.at(i)
		product.own[i] = a.own.at(i)*sizeB + b.own.at(i)*sizeA + errorB.at(i)*beyond
		product.noise[i] = a.noise.at(i)*(sizeB+sigmas*errorB.at(i)) + b.noise.at(i)*(sizeA+beyond+sigmas*a.noise.at(i))
	}
	return product.sharing(b.common).pruned()
}

// sharing adds common errors to f, which is being made.
func (f *form) sharing(c common) *form {
	var rest float64
	if f.common, rest = f.common.plus(1, c); rest > 0 {
		f.own = f.own.plus(f.magnitude().scaled(rest))
	}
	return f
}

// mulHidden multiplies values of which the owner has seen neither.
func mulHidden(a, b *form) *form {
	loA, hiA := a.interval()
	loB, hiB := b.interval()
	corners := func(sign float64) vec {
		return tabulate(max(len(loA), len(hiA), len(loB), len(hiB)), func(i int) float64 {
			lo, hi := sign*loA.at(i), sign*hiA.at(i)
			return max(0, lo*loB.at(i), lo*hiB.at(i), hi*loB.at(i), hi*hiB.at(i))
		})
	}
	gapA, signA := a.gap()
	gapB, signB := b.gap()
	h := hidden{under: corners(-1), above: corners(1), sign: signA * signB}
	h.gap = tabulate(max(len(gapA), len(gapB)), func(i int) float64 { return timesGap(gapA.at(i), gapB.at(i)) })
	if a == b {
		h.under, h.sign = zeros, 1
	}
	sizeA, sizeB, errorA, errorB := a.magnitude(), b.magnitude(), a.inherited(nil), b.inherited(nil)
	product := unseen(h, errorA.times(sizeB).plus(errorB.times(sizeA.plus(errorA.scaled(sigmas)))))
	product.noise = a.noise.times(sizeB.plus(errorB.plus(b.noise).scaled(sigmas))).plus(b.noise.times(sizeA.plus(errorA.scaled(sigmas))))
	product.common, product.uniform = a.common, a.uniform && b.uniform
	return product.sharing(b.common)
}

// pruned returns f, which is being made, with no more than maxTerms terms.
func (f *form) pruned() *form {
	for len(f.terms) > maxTerms {
		if i := slices.IndexFunc(f.terms, func(t term) bool { return t.hidden == nil }); i >= 0 {
			f.own = f.own.plusAbs(f.terms[i].factor, f.terms[i].deviation)
			f.terms = slices.Delete(f.terms, i, i+1)
			continue
		}
		all := &form{base: zeros, own: zeros, terms: f.terms}
		var h hidden
		h.under, h.above = all.parts()
		h.gap, h.sign = all.gap()
		f.terms = unseen(h, all.inherited(nil)).terms
	}
	return f
}
