package bound

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// entrywise returns a bound with the ranges of an operation on a and b.
func entrywise(a, b *Bound, op func(x, y interval.Range) interval.Range) *Bound {
	if a.degree == noDegree {
		a, b = b, a
	}
	c := &Bound{degree: a.degree, earlier: max(a.earlier, b.earlier)}
	for i := range c.spans {
		if c.spans[i] = op(a.spans[i], b.span()); b.degree == a.degree {
			c.spans[i] = op(a.spans[i], b.spans[i])
		}
	}
	return c
}

// Add returns the bound of a + b.
func (r *Rules) Add(a, b *Bound) *Bound {
	c := entrywise(a, b, interval.Range.Add)
	c.value, c.padded = r.add(a.value, b.value), a.padded || b.padded
	switch {
	case !slices.ContainsFunc(c.value, func(t term) bool { return t.base != r.ones || t.share != unknown }):
		// The ranges have seen terms cancel, as in 1 − bit.
		c.value = size{{r.ones, c.degree, c.spans[0].Bound(), c.spans[1].Bound(), unknown}}
	case c.value.free():
		c.value = c.value.joined()
	}
	for i := range c.errors {
		x, y := a.errors[i], b.errors[i]
		e := deviation{r.add(x.size, y.size), max(x.relative, y.relative), x.absolute + y.absolute}
		if !a.span().Join(b.span()).OneSign() {
			e.relative, e.absolute = 0, e.peak()
		}
		c.errors[i] = e
	}
	return c
}

// Mul returns the bound of a · b.
func (r *Rules) Mul(a, b *Bound) *Bound {
	if _, ok := a.constant(); ok {
		a, b = b, a
	}
	c := entrywise(a, b, interval.Range.Mul)
	c.value, c.padded = r.mul(a.value, b.value), a.padded && b.padded
	if k, ok := b.constant(); ok {
		c.multiple, c.padded = k*a.multiple, a.padded
	} else if len(c.value) == 1 && c.value.free() && c.value[0].base != r.ones {
		c.value = c.value.joined()
	}
	for i := range c.errors {
		x, y := a.errors[i], b.errors[i]
		e := x.product(a.largest(), y, b.largest())
		// One factor's size may say more than its relative error, and the other's not.
		for _, other := range []deviation{r.beside(a, x, b, y), r.beside(b, y, a, x)} {
			if 4*other.absolute < e.absolute {
				e = other
			}
		}
		e.size = r.add(r.mul(x.size, b.value), r.mul(a.value, y.size), r.mul(x.size, y.size),
			r.flat(float64(a.padding()*r.floor(y.size))+float64(b.padding()*r.floor(x.size))))
		c.errors[i] = e
	}
	return c
}

// beside returns the relative and absolute error of a·b from the size of a's error x, and
// the relative part of b's error y.
func (r *Rules) beside(a *Bound, x deviation, b *Bound, y deviation) deviation {
	return deviation{
		relative: y.relative,
		absolute: float64(r.mul(x.size, b.value).peak()*(1+y.relative)) + times(y.absolute, a.largest()+x.peak()),
	}
}

// padding bounds the padding, whose product with another's noise a later total adds up.
func (b *Bound) padding() float64 {
	if b.padded {
		return b.largest()
	}
	return 0
}

// product returns the relative and absolute error of a product of numbers up to a and b.
func (x deviation) product(a float64, y deviation, b float64) deviation {
	return deviation{
		relative: x.relative + y.relative + times(x.relative, y.relative),
		absolute: times(x.absolute, b*(1+y.relative)) + times(y.absolute, a*(1+x.relative)) + times(x.absolute, y.absolute),
	}
}

// Spread returns the bound of a matrix that repeats the vector a.
func (r *Rules) Spread(a *Bound) *Bound {
	b := r.Flat(a.span())
	b.earlier = a.earlier
	for i, e := range a.errors {
		b.errors[i] = deviation{r.flat(e.peak()), e.relative, e.absolute}
	}
	return b
}

// Dot returns the bound of sums of so many products of an entry of m and one of x.
// Those beyond sum.From are padding.
func (r *Rules) Dot(m, x *Bound, terms float64, sum accuracy.Sum) *Bound {
	each := m.span().Mul(x.span())
	c := r.Flat(each.Join(interval.Of(0)).Sum(r.shape.Vertices))
	c.earlier = max(m.earlier, x.earlier)
	switch {
	case sum.Over == accuracy.Everyone:
		r.total(c, x, terms, sum)
	case sum.From > 0:
		r.messages(c, m, x, sum)
	default:
		r.paths(c, m, x, terms, degree{over: sum.Over})
	}
	for i := range c.errors {
		e := m.errors[i].product(m.largest(), x.shares(i), x.largest())
		if e.size, e.absolute = c.errors[i].size, terms*e.absolute; !each.OneSign() || e.peak() <= e.absolute {
			e.relative, e.absolute = 0, e.peak()
		}
		c.errors[i] = e
	}
	return c
}

// paths gives c the sizes of sums of products of two matrices' entries. If a degree is
// named, they count paths that start and end with an arc of the vertex.
func (r *Rules) paths(c, m, x *Bound, terms float64, own degree) {
	for i := range c.errors {
		a, b := m.errors[i].peak(), x.errors[i].peak()
		each := times(a, x.largest()) + times(b, m.largest())
		first := r.flat(r.vertices * each)
		if own != noDegree {
			first = whole(newBase(r.vertices, mass{rest: first.peak()}, first.sum()))
			first[0].base.degree, first[0].base.perDegree = own, each
		}
		c.errors[i].size = r.add(first, r.flat(terms*times(a, b)))
	}
}

// total gives c the sizes of the sum of x.
func (r *Rules) total(c, x *Bound, terms float64, sum accuracy.Sum) {
	everywhere := func(m mass) size { return whole(newBase(r.vertices, m, m.times(float64(sum.To)))) }
	c.value, c.padded = everywhere(x.value.sum()), true
	if len(x.value) == 1 && x.value.free() && x.value[0].base != r.ones && x.span().Lo >= 0 {
		c.degree, c.multiple = degree{accuracy.Everyone, x.value[0].base.source}, x.value[0].other
	}
	for i, e := range x.errors {
		c.errors[i].size = everywhere(e.sum().plus(mass{rest: (terms - float64(sum.From)) * r.floor(e.size)}))
	}
}

// messages gives c the sizes of the product of the matrix m and the vector x.
func (r *Rules) messages(c, m, x *Bound, sum accuracy.Sum) {
	var in, out degree
	if sum.Over >= accuracy.Stored {
		plane, rows := sum.Over.Plane()
		if in.over, out.over = sum.Over, accuracy.OverPlane(plane, !rows); r.shape.Symmetric(shape.Plane(plane)) {
			out = in
		}
	}
	weight := m.largest()
	received := func(s size) size {
		peak := weight * min(float64(sum.From)*s.peak(), s.sum().value())
		b := newBase(r.vertices, mass{rest: peak}, s.sent(out, float64(sum.To)*weight))
		b.degree, b.perDegree = in, s.peak()
		return whole(b)
	}
	c.value = received(x.value)
	if k, ok := x.constant(); ok && in != noDegree {
		c.degree, c.multiple = in, k
	}
	// A plane's fresh noise is drawn apart from the data, so a sum of it has the Euclidean length.
	length := x.value.sum().value()
	euclidean := math.Sqrt(length * x.largest())
	for i, e := range x.errors {
		noise := m.errors[i].peak()
		flat := float64(max(0, noise-m.independent)*length) + float64(m.independent*euclidean) + times(noise, e.sum().value())
		c.errors[i].size = r.add(received(e.size), r.flat(flat))
	}
}
