package kernel

import "math/bits"

// Add sets out to a + b.
func (m *Modulus) Add(out, a, b []uint64) {
	checkLengths(out, a, b)
	add(m, out, a, b)
}

func addGo(m *Modulus, out, a, b []uint64) {
	q := m.q
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = trim(a[i]+b[i], q)
	}
}

// Scale sets out to k·a.
func (m *Modulus) Scale(out, a []uint64, k uint64) {
	checkLengths(out, a, a)
	scale(m, out, a, k)
}

func scaleGo(m *Modulus, out, a []uint64, k uint64) {
	q, quotient := m.q, m.quotient(k, 64)
	for i, x := range a {
		estimate, _ := bits.Mul64(x, quotient) // short by at most 1, which leaves less than 2q
		out[i] = trim(x*k-estimate*q, q)
	}
}

// ScaleDifference sets out to k·(a - b).
func (m *Modulus) ScaleDifference(out, a, b Limb, k uint64) {
	m.ring.checkLimbs(out, a, b)
	scaleDifference(m, out, a, b, k)
}

func scaleDifferenceGo(m *Modulus, out, a, b Limb, k uint64) {
	q, quotient := m.q, m.quotient(k, 64)
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		x := a[i] + q - b[i]
		estimate, _ := bits.Mul64(x, quotient) // as in scaleGo
		out[i] = trim(x*k-estimate*q, q)
	}
}

// Lift carries a from the prime of from to that of m, reading residues of at
// least firstNegative, which must be near half the prime, as negative numbers.
func (m *Modulus) Lift(out, a Limb, from *Modulus, firstNegative uint64) {
	m.ring.checkLimbs(out, a)
	// The primes are so close that half of one is always below the other.
	lift(out, a, firstNegative, m.q-from.q)
}

func liftGo(out, a Limb, firstNegative, shift uint64) {
	a = a[:len(out)]
	for i := range out {
		out[i] = liftWord(a[i], firstNegative, shift)
	}
}

func liftWord(x, firstNegative, shift uint64) uint64 {
	negative := -((firstNegative - 1 - x) >> 63)
	return x + shift&negative
}

// Dot sets out to the sum of the pointwise products a[i]·b[i].
func (m *Modulus) Dot(out Limb, a, b []Limb) {
	if len(a) != len(b) || len(a) == 0 || len(a) > maxTerms {
		panic("kernel: wrong number of terms")
	}
	m.ring.checkLimbs(out)
	m.ring.checkLimbs(a...)
	m.ring.checkLimbs(b...)
	dot(m, out, a, b)
}

func dotGo(m *Modulus, out Limb, a, b []Limb) {
	b = b[:len(a)]
	for i := range out {
		var sum wide
		for t := range a {
			sum = sum.plusProduct(a[t][i], b[t][i])
		}
		out[i] = m.reduceWide(sum.hi, sum.lo) // maxTerms products are below 2^109
	}
}

// wide is a 128-bit sum of products.
type wide struct{ hi, lo uint64 }

func product(a, b uint64) (w wide) {
	w.hi, w.lo = bits.Mul64(a, b)
	return w
}

func (w wide) plusProduct(a, b uint64) wide {
	hi, lo := bits.Mul64(a, b)
	lo, carry := bits.Add64(w.lo, lo, 0)
	hi, _ = bits.Add64(w.hi, hi, carry)
	return wide{hi, lo}
}
