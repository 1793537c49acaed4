package profile

import (
	"iter"
	"math"
	"slices"
)

// A sum is a product of a matrix and a vector, or the total of a vector.
//
// The owner does not know whose terms a vertex got. It knows how many, and once
// it has decrypted the sum, how large they were together. Cut the senders at some
// size: those above have errors of at most some share of their values, and so has
// their part of the sum. Of those below, the vertex may have got the worst. Each
// cut gives a bound, and the best of them holds.
type sum struct {
	input  *form
	from   int
	matrix *matrix // nil for a total
	// cuts yields each cut in turn. One is valid only until the next.
	cuts iter.Seq[cut]
	// noise is what the fresh noise of the input adds to each sum.
	noise vec
	// total bounds the magnitudes of all the terms of all the sums together.
	total float64
	// trusting is set if the cuts assume that small senders' errors do not add up.
	trusting bool
}

func (s *sum) isTotal() bool { return s != nil && s.matrix == nil }

// A cut bounds the error of a sum by relative·Σ|terms| + absolute.
type cut struct {
	relative float64
	absolute vec
}

const (
	// Cuts lie so many bits apart, down from the largest value.
	cutBits, numCuts = 3, 14
	// A graph without degrees is trusted once some sender's error is this share of
	// its value, and then only below the cut that has this number.
	distrust, trustedCut = 1e-5, 3
)

// total returns the sum of the n entries of x. Padding, which has noise too, makes
// them so many terms.
func total(x *form, n int, terms float64) *form {
	s := &source{deviation: single(x.weigh(ones, n)), extent: unbounded, sum: &sum{input: x, from: n}}
	f := known(single(x.base.dot(ones, n)))
	f.noise = vec{x.noise.largest() * math.Sqrt(max(0, terms-float64(n)))}
	gaps, sign := x.gap()
	s.isZero = 1 - below(slices.Min(gaps), huge)
	if x.hides() {
		lo, hi := x.interval()
		s.hidden = &hidden{
			under: vec{positive(lo.scaled(-1)).dot(ones, n)}, above: vec{positive(hi).dot(ones, n)},
			gap: vec{slices.Min(gaps) * math.Abs(sign)}, sign: sign,
		}
		f.base = zeros
	}
	f.terms, f.common = []term{{s, ones}}, x.common
	return f
}

func positive(v vec) vec { return tabulate(len(v), func(i int) float64 { return atLeastZero(v[i]) }) }

// product returns m times x, which has n entries. Padding makes them so many terms.
func product(m *matrix, x *form, n int, terms float64, mayTrust bool) *form {
	size := x.magnitude()
	f := known(zeros)
	f.uniform = false
	// The noise of the matrix is in all its entries, edge or not.
	f.noise = vec{m.Noise * (size.length(n) + x.noise.largest()*terms)}
	if x.isConstant() && m.exact && m.sign() != 0 {
		f.base = m.received.scaled(m.sign() * x.base[0])
		return f
	}
	if m.exact { // a vertex without arcs passes nothing on
		sends := tabulate(n, func(i int) float64 { return nonzero(m.sent[i]) })
		x, size = x.scaled(sends), size.times(sends)
	}
	lengths, deviation := m.lengths(), x.inherited(nil)
	f.own, f.common = vec{m.Drift*size.plus(deviation).dot(ones, n) + m.Relative*m.Max()*deviation.dot(ones, n)}, x.common

	s := &sum{input: x, from: n, matrix: m, noise: lengths.scaled(x.noise.largest()), total: size.dot(m.sent, n)}
	least := size
	if x.hides() {
		least = zeros
	}
	bySize, others := s.cutUp(least, deviation, mayTrust), []cut(nil)
	if mayTrust && deviation.largest() > 0 && (m.sign() == 0 || min(slices.Max(x.base), -slices.Min(x.base)) > sigmas*deviation.largest()) {
		// Without degrees, errors in terms of both signs are trusted to be independent.
		others, s.trusting = append(others, cut{absolute: vec{deviation.largest() * m.Norm}}), true
	}
	length := x.length(n)
	heaviest := tabulate(len(m.sent), func(i int) float64 { return min(m.Max(), m.sent[i]) })
	mass := x.weigh(heaviest, n)
	others = append(others, cut{absolute: tabulate(len(lengths), func(j int) float64 {
		return max(0, min(mass, lengths[j]*length)-s.noise.at(j)) // both count the noise already
	})})
	s.cuts = func(yield func(cut) bool) {
		// Each term also has the relative error of its entry.
		skewed := func(c cut) bool { return yield(cut{c.relative + m.Relative, c.absolute}) }
		if bySize(skewed) {
			slices.Values(others)(skewed)
		}
	}
	f.terms = []term{{&source{extent: extent{huge, min(huge, m.stretch*(length+m.Relative*size.length(n)))}, hidden: m.hide(x, lengths, n), sum: s}, ones}}
	return f
}

// hide returns what is known of the values of m times x.
func (m *matrix) hide(x *form, lengths vec, n int) *hidden {
	lo, hi := x.interval()
	same := m.reach(positive(hi), lengths, n)
	opposite := m.reach(tabulate(len(lo), func(i int) float64 { return atLeastZero(-lo[i]) }), lengths, n)
	gaps, sign := x.gap()
	h := &hidden{sign: sign * m.sign()}
	up, down := below(0, m.Hi), below(m.Lo, 0)
	h.above = tabulate(len(same), func(j int) float64 { return up*same[j] + down*opposite[j] })
	h.under = tabulate(len(same), func(j int) float64 { return down*same[j] + up*opposite[j] })
	gap := timesGap(min(m.Gap(), huge), slices.Min(gaps))
	gap *= max(math.Abs(h.sign), 1-below(gap, huge))
	h.gap = tabulate(len(same), func(j int) float64 { return choose(nonzero(m.received[j]+m.Drift), gap, huge) })
	return h
}

// cutUp returns a function that yields the cuts for senders of these sizes and
// inherited deviations, and reports whether it was let finish.
func (s *sum) cutUp(size, deviation vec, mayTrust bool) func(yield func(cut) bool) bool {
	if deviation.is(0) {
		return func(yield func(cut) bool) bool { return yield(cut{absolute: zeros}) }
	}
	// A sender is above the cuts from its level on. All are above the last.
	n, top := s.from, math.Float64bits(size.largest())
	var relative [numCuts + 1]float64
	keys := make([]uint64, n)
	for i := range keys {
		level := min(numCuts, 1+(top-math.Float64bits(size.at(i)))>>52/cutBits)
		relative[level] = max(relative[level], min(deviation.at(i)/(size.at(i)+tiny), huge))
		keys[i] = ^math.Float64bits(deviation.at(i))&^keyLevel | level
	}
	for level := range numCuts {
		relative[level+1] = max(relative[level+1], relative[level])
	}
	keys = sortKeys(keys, make([]uint64, n), 40, 64) // the worst first

	m, worst, inverse := s.matrix, newVec(n+2), 1/(deviation.largest()+tiny)
	heaviest := tabulate(len(m.received), m.heaviest)
	s.trusting = mayTrust && relative[numCuts] > distrust
	senders := tabulate(len(m.received), func(j int) float64 { return min(float64(n), m.received[j]/(m.heaviest(j)+tiny)) })
	roots := tabulate(len(senders), func(j int) float64 { return math.Sqrt(senders[j]) })
	absolute := newVec(len(senders))
	at := func(level uint64) cut {
		// worst[k] becomes the sum of the k worst errors below the cut.
		k := uint64(0)
		for _, key := range keys {
			worst[k+1] = worst[k] + math.Float64frombits(^key&^keyLevel)
			k += (level - key&keyLevel) >> 63
		}
		worst[k+1] = worst[k]
		// Only what exceeds the cut's share counts, which bounds the worst in other ways.
		var mostBits uint64
		var all, squares float64
		for i := range n {
			excess := atLeastZero(deviation.at(i) - relative[level]*size.at(i))
			mostBits, all, squares = max(mostBits, math.Float64bits(excess)), all+excess, squares+(excess*inverse)*(excess*inverse)
		}
		most, length := math.Float64frombits(mostBits), math.Sqrt(squares)/inverse
		if s.trusting && level >= trustedCut {
			return cut{relative[level], vec{most * m.Least}}
		}
		for j, many := range senders {
			whole := uint64(int64(many))
			count, part := min(whole, k), many-float64(int64(whole))
			absolute[j] = heaviest[j] * lesser(lesser(worst[count]+part*(worst[count+1]-worst[count]), many*most), lesser(all, roots[j]*length))
		}
		return cut{relative[level], absolute}
	}
	return func(yield func(cut) bool) bool {
		for level := range uint64(numCuts) {
			if !yield(at(level)) {
				return false
			}
		}
		return yield(cut{relative[numCuts], zeros})
	}
}

// keyLevel is the bits of a sorting key that hold a sender's level.
const keyLevel = 0xf

// bound returns the deviation of s at each vertex, from what is known before
// it is decrypted.
func (s *source) bound() vec {
	if s.deviation == nil {
		s.deviation = s.sum.deviation(s.hidden.under.plus(s.hidden.above))
	}
	return s.deviation
}

// deviation returns the error of sums whose terms' magnitudes add up to size.
func (s *sum) deviation(size vec) vec {
	best := slices.Repeat(vec{huge}, max(len(size), len(s.noise)))
	for c := range s.cuts {
		for j := range best {
			best[j] = lesser(best[j], c.relative*size.at(j)+c.absolute.at(j))
		}
	}
	return best.plus(s.noise)
}

// inherited returns the deviation of f, but for noise and common. If the owner
// has decrypted f, seen has its values.
func (f *form) inherited(seen vec) vec {
	deviation := f.own
	var sums []term
	for _, t := range f.terms {
		if seen != nil && t.sum != nil && !t.sum.isTotal() {
			sums = append(sums, term{t.source, t.factor.abs()})
		} else {
			deviation = deviation.plusAbs(t.factor, t.bound())
		}
	}
	if sums == nil {
		return deviation
	}
	// What the hidden terms add, less what they take, has been seen.
	noise := f.noise
	for _, t := range sums {
		noise = noise.plusAbs(t.factor, t.sum.noise)
	}
	under, above := f.parts()
	size := tabulate(len(seen), func(j int) float64 {
		net := seen[j] - f.base.at(j)
		return max(0, min(2*under.at(j)+net, 2*above.at(j)-net)) + sigmas*noise.at(j)
	})
	apart := zeros
	for _, t := range sums {
		own := tabulate(len(seen), func(j int) float64 {
			return min(t.hidden.under.at(j)+t.hidden.above.at(j), size[j]/(t.factor.at(j)+tiny))
		})
		apart = apart.plusAbs(t.factor, t.sum.deviation(own))
	}
	if len(sums) == 1 {
		return deviation.plus(apart)
	}
	together := jointly(sums).deviation(size)
	return deviation.plus(tabulate(len(seen), func(j int) float64 { return min(apart.at(j), together[j]) }))
}

// jointly returns several sums as one. Taken apart, each would be thought as
// large as all together.
func jointly(sums []term) *sum {
	joint, cuts := &sum{noise: zeros}, slices.Repeat([]cut{{absolute: zeros}}, numCuts+2)
	for _, t := range sums {
		var own []cut
		for c := range t.sum.cuts {
			own = append(own, cut{c.relative, slices.Clone(c.absolute)})
		}
		for level, c := range cuts {
			next := own[min(level, len(own)-1)]
			cuts[level] = cut{max(c.relative, next.relative), c.absolute.plusAbs(t.factor, next.absolute)}
		}
		joint.noise = joint.noise.plusAbs(t.factor, t.sum.noise)
	}
	joint.cuts = slices.Values(cuts)
	return joint
}
