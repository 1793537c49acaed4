package bound

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
)

var unknown = math.Inf(1)

// A base is a vector of magnitudes, with bounds on its largest entry and its sum.
type base struct {
	source    *source
	entries   float64 // at most
	peak, sum mass
	// Each entry is at most perDegree times its vertex's degree, if one is named.
	degree    degree
	perDegree float64
}

func newBase(entries float64, peak, sum mass) *base {
	sum = least(sum, mass{rest: entries * peak.value()})
	return &base{source: &source{sum.value()}, entries: entries, peak: least(peak, mass{rest: sum.value()}), sum: sum}
}

// product returns the base of the entrywise product. A peak with parts is a total,
// and comes first, since the parts would otherwise be lost.
func (b *base) product(c *base) *base {
	if len(c.peak.parts) > 0 {
		b, c = c, b
	}
	return newBase(b.entries, b.peak.times(c.peak.value()), least(b.peak.times(c.sum.value()), b.sum.times(c.peak.value())))
}

// A term is a base times a factor that depends on the vertex's degree. The factor is at
// most zero where the degree is 0, and elsewhere at most other, and share/degree.
type term struct {
	base               *base
	degree             degree
	zero, other, share float64
}

func (t term) factor() float64 { return max(t.zero, t.other) }

// free returns t with a factor that is the same for all vertices.
func (t term) free() term { return term{t.base, noDegree, t.factor(), t.factor(), unknown} }

// peaks bounds t where its degree is 0, and where it is not.
func (t term) peaks() (zero, other float64) {
	peak := t.base.peak.value()
	if t.degree != noDegree && t.base.degree == t.degree {
		return 0, min(times(t.other, peak), times(t.share, t.base.perDegree))
	}
	return times(t.zero, peak), times(t.other, peak)
}

func (t term) sum() mass {
	if t.degree == noDegree {
		return t.base.sum.times(t.other)
	}
	weighed := mass{parts: []part{{t.base.source, t.degree, t.zero, t.other}}}
	if t.degree.of == t.base.source { // shares of their own total
		return least(weighed, mass{rest: t.share})
	}
	zero, other := t.peaks()
	return least(weighed, mass{rest: t.base.entries * max(zero, other)})
}

// A size bounds the magnitudes of a vector, entry by entry, as a sum of terms. That
// of a matrix is flat: it has no base but the ones.
type size []term

func (s size) peak() float64 {
	_, zero, other := s.peaks()
	return max(zero, other)
}

// peaks bounds s where the first degree that it names is 0, and where that is not.
func (s size) peaks() (on degree, zero, other float64) {
	for _, t := range s {
		z, o := t.peaks()
		if on == noDegree {
			on = t.degree
		}
		if t.degree != on {
			z, o = max(z, o), max(z, o)
		}
		zero, other = zero+z, other+o
	}
	return on, zero, other
}

func (s size) sum() (m mass) {
	for _, t := range s {
		m = m.plus(t.sum())
	}
	if len(s) > 1 {
		m = least(m, mass{rest: s[0].base.entries * s.peak()})
	}
	return m
}

// sent bounds the sum of all messages, if each vertex sends its entry along arcs whose
// weights add up to its degree, which is at most widest.
func (s size) sent(along degree, widest float64) (m mass) {
	for _, t := range s {
		if along != noDegree && t.degree == along {
			m = m.plus(mass{parts: []part{{t.base.source, along, 0, min(t.share, times(t.other, widest))}}})
		} else {
			m = m.plus(t.sum().times(widest))
		}
	}
	return m
}

func (s size) times(k float64) size {
	var scaled size
	for _, t := range s {
		if k != 0 {
			scaled = append(scaled, term{t.base, t.degree, times(t.zero, k), times(t.other, k), times(t.share, k)})
		}
	}
	return scaled
}

func (s size) free() bool {
	return !slices.ContainsFunc(s, func(t term) bool { return t.degree != noDegree })
}

func whole(b *base) size { return size{{b, noDegree, 1, 1, unknown}} }

// joined returns s as a single term, with a source of its own.
func (s size) joined() size {
	if !s.free() {
		return whole(newBase(s[0].base.entries, mass{rest: s.peak()}, s.sum()))
	}
	if len(s) == 0 {
		return nil
	}
	var peak mass
	perDegree := 0.0
	for _, t := range s {
		peak, perDegree = peak.plus(t.base.peak.times(t.other)), perDegree+times(t.base.perDegree, t.other)
	}
	b := newBase(s[0].base.entries, peak, s.sum())
	if !slices.ContainsFunc(s, func(t term) bool { return t.base.degree != s[0].base.degree }) {
		b.degree, b.perDegree = s[0].base.degree, perDegree
	}
	return whole(b)
}

// shortened is joined, but keeps apart the vertices whose degree is 0.
func (s size) shortened() size {
	on, zero, other := s.peaks()
	if zero == other || min(zero, other) == 0 {
		return s.joined()
	}
	return size{{newBase(s[0].base.entries, mass{rest: 1}, s.sum().times(1/min(zero, other))), on, zero, other, unknown}}
}

// maxTerms is to a size what maxParts is to a mass.
const maxTerms = 16

// flat returns the size of k everywhere.
func (r *Rules) flat(k float64) size { return whole(r.ones).times(k) }

// floor returns the peak of the terms that do not stem from any vector.
func (r *Rules) floor(s size) float64 {
	return slices.DeleteFunc(slices.Clone(s), func(t term) bool { return t.base != r.ones }).peak()
}

// add returns the size of a sum. Its terms that know no degree become one, so that
// all readers of the sum see one source. Noise that comes later stays apart from it.
func (r *Rules) add(sizes ...size) size {
	var sum, free size
	for _, t := range slices.Concat(sizes...) {
		i := slices.IndexFunc(sum, func(u term) bool {
			return t.base == u.base && t.degree == u.degree && (t.share == unknown) == (u.share == unknown)
		})
		switch {
		case t.degree == noDegree && t.base != r.ones:
			free = append(free, t)
		case i >= 0:
			sum[i] = term{t.base, t.degree, t.zero + sum[i].zero, t.other + sum[i].other, t.share + sum[i].share}
		default:
			sum = append(sum, t)
		}
	}
	if len(free) > 1 {
		free = free.joined()
	}
	if sum = append(sum, free...); len(sum) > maxTerms {
		rest := slices.DeleteFunc(slices.Clone(sum), func(t term) bool { return t.base == r.ones })
		return append(slices.DeleteFunc(sum, func(t term) bool { return t.base != r.ones }), rest.shortened()...)
	}
	return sum
}

// mul returns the size of an entrywise product.
func (r *Rules) mul(a, b size) size {
	var product size
	for _, s := range a {
		for _, t := range b {
			product = append(product, r.mulTerms(s, t))
		}
	}
	return r.add(product)
}

func (r *Rules) mulTerms(s, t term) term {
	// Of two degrees, that of a plane is the one that a send can cancel.
	if s.degree.over < min(t.degree.over, accuracy.Stored) {
		s, t = t, s
	}
	if t.degree != s.degree {
		t = t.free()
	}
	p := term{s.base, s.degree, times(s.zero, t.zero), times(s.other, t.other), min(times(s.share, t.other), times(s.other, t.share))}
	if s.base == r.ones {
		p.base = t.base
	} else if t.base != r.ones {
		p.base = s.base.product(t.base)
	}
	if p.degree.of != nil && p.base != r.ones { // a share of a total says no more once it is taken
		return size{p}.joined()[0]
	}
	return p
}

// clip returns s, which is known to be at most limit everywhere.
func (r *Rules) clip(s size, limit float64) size {
	const rounding = 1 + 1e-9
	if s.peak() <= limit*rounding {
		return s
	}
	if !slices.ContainsFunc(s, func(t term) bool { return t.base != r.ones }) {
		return r.flat(limit)
	}
	joined := s.joined()[0].base
	b := newBase(r.vertices, mass{rest: limit}, joined.sum)
	b.degree, b.perDegree = joined.degree, joined.perDegree
	return whole(b)
}
