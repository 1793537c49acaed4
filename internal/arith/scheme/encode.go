package scheme

import (
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// An encoder turns one period of slots into as many coefficients, and back.
type encoder interface {
	// encode writes those of values·scale to the first words of each limb of plain.
	encode(plain Poly, values []float64, scale Scale) error
	// decode reads them evenly spaced, in mixed radix.
	decode(values []float64, digits Poly, scale Scale) error
	// whole returns value·scale, rounded, as precisely as encode would.
	whole(value float64, scale Scale) Scale
}

// ErrNotFinite reports a value or scale that cannot be encoded.
var ErrNotFinite = errors.New("a value is not a finite number, or is too large for its scale")

// residue returns the whole number k, of any size, modulo the prime of m.
func residue(k Scale, m *kernel.Modulus) uint64 {
	if k.ratio != "" {
		whole, _ := k.fraction()
		return whole.Mod(whole, new(big.Int).SetUint64(m.Prime())).Uint64()
	}
	var r [1]uint64
	m.Residues(r[:], []kernel.Whole{kernel.NewWhole(k.near)})
	return r[0]
}

// constant returns the plaintext with the whole number k in every slot.
func (p *Parameters) constant(k Scale, primes int) Poly {
	plain := p.NewPoly(primes)
	for i, limb := range plain.Limbs() {
		r := residue(k, p.Modulus(i))
		for w := range limb {
			limb[w] = r
		}
	}
	return plain
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// EncodePublic is Encode with a short cut for equal values, which makes its time
// depend on them.
func (p *Parameters) EncodePublic(values []float64, primes int, scale Scale) (Poly, error) {
	k := p.encoder().whole(values[0], scale)
	if finite(k.Float()) && !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return p.constant(k, primes), nil
	}
	return p.Encode(values, primes, scale)
}

// Encode returns the plaintext whose slots hold values·scale, repeated to fill
// them. The number of values must be a power of two, at least 8. A short period
// makes the polynomial sparse and the transform short. Its steps depend on the number of
// values and primes, and not on what the values are.
func (p *Parameters) Encode(values []float64, primes int, scale Scale) (Poly, error) {
	if !finite(scale.Float()) {
		return Poly{}, ErrNotFinite
	}
	plain := p.NewPoly(primes)
	if err := p.encoder().encode(plain, values, scale); err != nil {
		plain.Release()
		return Poly{}, err
	}
	plain.widen(len(values))
	return plain, nil
}

// widen turns the first n words of each limb, as evenly spaced coefficients, into
// a polynomial.
func (p Poly) widen(n int) {
	for i, limb := range p.Limbs() {
		spaceOut(limb, n)
		p.params.Modulus(i).NTT(limb, limb)
	}
}

// spaceOut spreads the first n words evenly over limb, with zeros between.
func spaceOut(limb kernel.Limb, n int) {
	if n == len(limb) {
		return
	}
	clear(limb[n:])
	for j, gap := n-1, len(limb)/n; j > 0; j-- {
		limb[j*gap], limb[j] = limb[j], 0
	}
}

// decode undoes Encode and overwrites p. Each value is the mean of its copies.
func decode(values []float64, p Poly, scale Scale) error {
	p.toDigits()
	return decodeDigits(values, p, scale)
}

// toDigits replaces p by its coefficients, in mixed radix.
func (p Poly) toDigits() {
	for i, limb := range p.Limbs() {
		p.params.Modulus(i).INTT(limb, limb)
	}
	toMixedRadix(p)
}

// decodeDigits is decode after toDigits, and leaves p as it is.
func decodeDigits(values []float64, p Poly, scale Scale) error {
	if nearlyFull(p, len(values)) {
		for j := range values {
			values[j] = math.Inf(1)
		}
		return nil
	}
	return p.params.encoder().decode(values, p, scale)
}

// centre returns the number nearest 0 that is digit modulo q.
func centre(digit, q uint64) int64 { return int64(digit - q&signOf(q/2-digit)) }

// nearlyFull reports whether one of so many evenly spaced coefficients, in mixed
// radix, is beyond 3/8 of the modulus. No coefficient exceeds the mean size of the
// slots, so those that are below that never give one. Coefficients that have wrapped
// round lie anywhere, and each gives itself away one time in four.
func nearlyFull(p Poly, count int) bool {
	last := p.Primes() - 1
	top, eighth := p.limbs[last], p.params.primes[last]/8
	var found uint64
	for j, gap := 0, len(top)/count; j < len(top); j += gap {
		found |= (3*eighth - top[j]) & (top[j] - 5*eighth) // both are negative between the two
	}
	return found>>63 == 1
}

// toMixedRadix replaces the coefficients in p by their digits, d0 + q0·(d1 + q1·(d2 + …)).
// Read as signed, the high digits of a small number are zero, so the sum loses
// nothing in floating point.
func toMixedRadix(p Poly) {
	t, lifted := p.params.tables(), p.params.newLimb()
	defer p.params.release(lifted)
	for j, limb := range p.Limbs() {
		m := t.moduli[j]
		for i, from := range t.moduli[:j] {
			m.Lift(lifted, p.limbs[i], from, from.Prime()/2+1)
			m.ScaleDifference(limb, limb, lifted, t.inverses[i][j])
		}
	}
}
