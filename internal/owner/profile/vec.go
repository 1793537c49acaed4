package profile

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
)

const (
	// tiny keeps a division finite, and huge stands for no limit. Infinities
	// would turn to NaN when they are multiplied by 0 in place of a branch.
	tiny, huge = 1e-250, 1e38
	sigmas     = accuracy.Sigmas
)

func below(a, b float64) float64 { return accuracy.Below(a, b) }

// nonzero returns 0 for 0, and 1 for any other number.
func nonzero(x float64) float64 { return below(0, math.Abs(x)) }

// choose returns yes if bit is 1, and no if it is 0.
func choose(bit, yes, no float64) float64 { return bit*yes + (1-bit)*no }

// A vec has a number for each vertex, or a single one for all. Which of the two
// follows from the plan, never from the values. It does not change once it is made.
type vec []float64

var zeros, ones = vec{0}, vec{1}

func (v vec) at(i int) float64 { return v[min(i, len(v)-1)] }

// span returns the length of what is computed from vs. It needs all of them, since
// a product with a public 0 is a single number however long the other factor is.
func span(vs ...vec) (n int) {
	for _, v := range vs {
		n = max(n, len(v))
	}
	return n
}

func tabulate(n int, f func(i int) float64) vec {
	v := newVec(n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func (v vec) orZeros() vec {
	if v == nil {
		return zeros
	}
	return v
}

// single returns one number for all vertices that may be secret. Spare capacity marks it.
func single(x float64) vec { return append(make(vec, 0, 2), x) }

// is reports whether v is x everywhere, and that is no secret, so that work may be saved.
func (v vec) is(x float64) bool { return cap(v) == 1 && v[0] == x }

func (v vec) plus(w vec) vec {
	switch {
	case v.is(0):
		return w
	case w.is(0):
		return v
	}
	return tabulate(max(len(v), len(w)), func(i int) float64 { return v.at(i) + w.at(i) })
}

func (v vec) times(w vec) vec {
	switch {
	case v.is(0), w.is(1):
		return v
	case w.is(0), v.is(1):
		return w
	}
	if len(v) < len(w) {
		v, w = w, v
	}
	if by := w[0]; len(w) == 1 {
		return tabulate(len(v), func(i int) float64 { return v[i] * by })
	}
	return tabulate(len(v), func(i int) float64 { return v[i] * w[i] })
}

func (v vec) scaled(factor float64) vec { return v.times(vec{factor}) }

func (v vec) abs() vec { return tabulate(len(v), func(i int) float64 { return math.Abs(v[i]) }) }

// plusAbs returns v + |factor|·w, in one pass.
func (v vec) plusAbs(factor, w vec) vec {
	switch {
	case factor.is(0), w.is(0):
		return v
	case factor.is(1) && v.is(0):
		return w
	}
	return tabulate(max(len(v), len(factor), len(w)), func(i int) float64 { return v.at(i) + math.Abs(factor.at(i))*w.at(i) })
}

// largest returns the largest magnitude. Magnitudes are in the order of their bits,
// which are faster to compare.
func (v vec) largest() float64 {
	var m uint64
	for _, x := range v {
		m = max(m, math.Float64bits(x)&^signBit)
	}
	return math.Float64frombits(m)
}

const signBit = 1 << 63

// atLeastZero is max(x, 0), and lesser is min for numbers that are not negative.
func atLeastZero(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

func lesser(a, b float64) float64 {
	return math.Float64frombits(min(math.Float64bits(a), math.Float64bits(b)))
}

// dot returns Σ v·w over n vertices.
func (v vec) dot(w vec, n int) (sum float64) {
	if len(v) == 1 && len(w) == 1 || v.is(0) || w.is(0) {
		return float64(n) * v[0] * w[0]
	}
	for i := range n {
		sum += v.at(i) * w.at(i)
	}
	return sum
}

// length returns the Euclidean length over n vertices.
func (v vec) length(n int) float64 { return v.lengthTimes(ones, n) }

// lengthTimes returns the length of v·w. It scales the numbers first, since their
// squares may be too small for a float64.
func (v vec) lengthTimes(w vec, n int) float64 {
	unit, sum, count := v.largest()*w.largest()+tiny, 0.0, max(len(v), len(w))
	inverse := 1 / unit
	for i := range count {
		x := v.at(i) * inverse * w.at(i)
		sum += x * x
	}
	return unit * math.Sqrt(sum*float64(n/count))
}

// hypot is at most a twelfth above math.Hypot, for numbers that are not negative.
func hypot(a, b float64) float64 { return a + b - (2-math.Sqrt2)*lesser(a, b) }

// sizes returns the largest of n magnitudes, their sum and their Euclidean length.
func (v vec) sizes(n int) (largest, total, length float64) {
	return v.largest(), v.dot(ones, n), v.length(n)
}
