package kernel

import (
	"math/bits"
	"sync"

	"github.com/tuneinsight/lattigo/v5/ring"
)

// maxGap bounds 2^50 - q. Reduction folds high bits down by multiplying them by
// that gap, and every overflow argument in this package assumes this bound. At
// degree 16,384 just eight primes meet it.
const maxGap = 1 << 24

// A Modulus is a prime q = 2^50 - gap with the tables of its transform.
type Modulus struct {
	q, gap  uint64
	ring    *Ring
	lattigo *ring.SubRing
	powers  *powerTable
	// The tables for AVX-512, which are nil on a processor that cannot use them.
	forward, inverse *transformTable
	doubles          doubleTables
	scalars          func() *scalarTables
}

// NewModulus prepares a prime, given as Lattigo's form of r modulo that prime.
func (r *Ring) NewModulus(sub *ring.SubRing) *Modulus {
	gap, degree := 1<<Bits-sub.Modulus, uint64(r.degree)
	if gap >= maxGap || sub.N != r.degree || sub.NthRoot != 4*degree {
		panic("kernel: unsupported ring")
	}
	m := &Modulus{q: sub.Modulus, gap: gap, ring: r, lattigo: sub}
	m.powers, m.scalars = m.newPowerTable(), sync.OnceValue(m.newScalarTables)
	if hasAVX512 {
		m.forward = m.newTransformTable(sub.RootsForward, 1)
		m.inverse = m.newTransformTable(sub.RootsBackward, m.Inverse(2*degree))
	}
	return m
}

// Prime returns q.
func (m *Modulus) Prime() uint64 { return m.q }

// Reduce returns x mod q, for any x.
func (m *Modulus) Reduce(x uint64) uint64 {
	// The sum is below 2^50 + 2^14·2^24, so below 2q.
	return trim(x&residueMask+(x>>Bits)*m.gap, m.q)
}

// Mul returns a·b mod q.
func (m *Modulus) Mul(a, b uint64) uint64 { return m.reduceWide(bits.Mul64(a, b)) }

// Pow returns a^e mod q.
func (m *Modulus) Pow(a, e uint64) uint64 {
	power := uint64(1)
	for ; e > 0; e >>= 1 {
		if e&1 == 1 {
			power = m.Mul(power, a)
		}
		a = m.Mul(a, a)
	}
	return power
}

// Inverse returns 1/a mod q, for any a that q does not divide.
func (m *Modulus) Inverse(a uint64) uint64 { return m.Pow(m.Reduce(a), m.q-2) }

// reduceWide returns hi·2^64 + lo mod q, for a value below 2^113.
func (m *Modulus) reduceWide(hi, lo uint64) uint64 {
	// The first fold is below 2^63·2^24 and the second below 2^37·2^24, so the sum is below 2^62.
	h, l := bits.Mul64(hi<<(64-Bits)|lo>>Bits, m.gap)
	return m.Reduce(lo&residueMask + l&residueMask + (h<<(64-Bits)|l>>Bits)*m.gap)
}

// quotient returns floor(k·2^width / q), with which a product by k needs no
// division (Shoup's method).
func (m *Modulus) quotient(k uint64, width uint) uint64 {
	full, _ := bits.Div64(k, 0, m.q)
	return full >> (64 - width)
}

// trim reduces x < 2q without a branch: if x < q, then x-q wraps and is larger.
func trim(x, q uint64) uint64 { return min(x, x-q) }
