package bound

import "github.com/cryptgraph/cryptgraph/internal/protocol/interval"

// Fault is how far a polynomial, with its noise, is from the operation that it stands for.
type Fault struct {
	// AtZero is the error where the true operand is 0. Elsewhere it is
	// Relative·|result| + Absolute, from the operand as it was encrypted.
	AtZero, Relative, Absolute float64
}

// Opaque returns the bound of a result in span that is off by up to so much, whatever
// the error of its operand x.
func (r *Rules) Opaque(x *Bound, span interval.Range, off float64) *Bound {
	b := r.Noisy(r.Exact(span), off)
	b.earlier = x.earlier
	return b
}

// Nonzero returns the bound of the bit that says whether x is above 0.
func (r *Rules) Nonzero(x *Bound, off float64) *Bound {
	b := r.Opaque(x, interval.Bit(), off)
	if x.multiple > 0 {
		b.degree, b.spans = x.degree, [2]interval.Range{interval.Of(0), interval.Of(1)}
		b.value = size{{r.ones, x.degree, 0, 1, unknown}}
	}
	return b
}

// Reciprocal returns the bound of 1/x, for an x that is 0 or from gap to hi. If factor
// is not nil, x is a whole multiple of it.
func (r *Rules) Reciprocal(x, factor *Bound, gap, hi float64, f Fault) *Bound {
	b := r.Opaque(x, interval.Between(0, 1/gap), 0)
	floor := r.flat(max(f.AtZero, f.Absolute))
	if x.multiple > 0 {
		b.degree, b.spans = x.degree, [2]interval.Range{interval.Of(0), interval.Between(1/hi, 1/gap)}
		b.value = size{{r.ones, x.degree, 0, 1 / gap, 1 / x.multiple}}
		floor = size{{r.ones, x.degree, f.AtZero, f.Absolute, unknown}}
	} else if factor != nil && factor.multiple > 0 {
		b.value = size{{r.ones, factor.degree, 0, 1 / gap, 1 / factor.multiple}}
	}
	for i, e := range x.errors {
		moved := min(e.peak()/gap, e.relative+e.absolute/gap)
		if moved /= 1 - moved; moved < 0 {
			moved = unknown
		}
		relative := moved + float64(f.Relative*(1+moved))
		// The flat term is for the padding, which is no vertex and has no degree.
		b.errors[i] = deviation{r.add(b.value.times(relative), floor, r.flat(f.Absolute)), relative, max(f.AtZero, f.Absolute)}
	}
	return b
}
