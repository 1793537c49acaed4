package scheme

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// An Abridgement is a form of ciphertexts that can only be decrypted. It is
// computed from them alone, and so hides all that they hide.
//
// Coefficients are written in mixed radix, and lose their low bits. Slots that repeat
// are held by evenly spaced coefficients, so C0 keeps only those. The gaps between
// them then have room for further ciphertexts: number b is multiplied by X^b + X^-b,
// which moves its coefficients b places on, and all share one C1.
type Abridgement struct {
	Primes int
	// Period is the number of slots after which they repeat.
	Period int
	// Count is the number of ciphertexts, at most MostAbridged.
	Count int
	// Dropped is the number of low bits that are rounded off, at most MostDropped.
	Dropped int
	// Raised is the number of top bits that the values are sure to leave empty. They are
	// first multiplied by that power of two, which makes room to drop as many more.
	Raised int
}

// MostAbridged returns how many ciphertexts of a period can be abridged together.
func (p *Parameters) MostAbridged(period int) int { return max(1, p.Slots()/period/2) }

// MostDropped returns how many bits can be rounded off so many primes.
func MostDropped(primes int) int { return kernel.Bits*primes - 1 }

// RoundingNoise returns the deviation that rounding adds to each value, before division
// by the scale. It is that of rescaling, in larger steps, and averaged over the copies.
func (p *Parameters) RoundingNoise(a Abridgement) float64 {
	if a.Dropped == 0 {
		return 0
	}
	ties := 1.0 // they, and the digits below, add to the variance of a short shift
	if shift := a.Dropped % kernel.Bits; shift > 0 {
		ties += math.Ldexp(3, -2*shift)
	}
	return math.Ldexp(p.noise.Rescale, a.Dropped-a.Raised) * math.Sqrt(ties*float64(a.Period)/float64(p.Slots()))
}

// digit returns the bits that digit i loses, and those that it keeps, with its sign.
func (p *Parameters) digit(a Abridgement, i int) (shift, width int) {
	shift = max(0, a.Dropped-i*kernel.Bits)
	return shift, 1 + bits.Len64((p.primes[i]+1<<shift)/2>>shift)
}

// first returns the abridgement of C0. It is not multiplied by the secret, and so can lose
// two more bits: even errors that were all in step would stay below 9 deviations.
func (a Abridgement) first() Abridgement {
	if a.Dropped > 0 {
		a.Dropped = min(a.Dropped+2, MostDropped(a.Primes))
	}
	return a
}

func (a Abridgement) factor() Scale { return NewScale(math.Ldexp(1, a.Raised)) }

// lowest returns the first digit that keeps any bits.
func (a Abridgement) lowest() int { return a.Dropped / kernel.Bits }

// AbridgedBytes returns the size of an abridgement.
func (p *Parameters) AbridgedBytes(a Abridgement) int {
	return (a.Count*a.Period*p.keptBits(a.first()) + p.Slots()*p.keptBits(a)) / 8
}

func (p *Parameters) keptBits(a Abridgement) (kept int) {
	for i := a.lowest(); i < a.Primes; i++ {
		_, width := p.digit(a, i)
		kept += width
	}
	return kept
}

// Abridge appends the abridgement of ciphertexts, which it owns, to out. That is C0
// and then C1, each digit by digit. The period must be a multiple of 64.
func (p *Parameters) Abridge(out []byte, ciphertexts []Ciphertext, a Abridgement) []byte {
	sum := ciphertexts[0]
	for b := 1; b < len(ciphertexts); b++ {
		p.moveOn(ciphertexts[b], b)
		sum.Absorb(ciphertexts[b])
	}
	defer sum.Release()
	sum.Scale(a.factor())
	out = sum.C0.appendDigits(out, a.first(), a.Count, p.Slots()/a.Period)
	return sum.C1.appendDigits(out, a, 1, 1)
}

// moveOn multiplies c by X^b + X^-b.
func (p *Parameters) moveOn(c Ciphertext, b int) {
	factor, product := p.newLimb(), p.newLimb()
	defer p.release(factor, product)
	for i := range c.Primes() {
		m := p.Modulus(i)
		clear(factor)
		factor[b] = 1
		m.NTT(factor, factor)
		for _, limb := range []kernel.Limb{c.C0.limbs[i], c.C1.limbs[i]} {
			m.Dot(product, []kernel.Limb{limb}, []kernel.Limb{factor})
			copy(limb, product)
		}
	}
}

// appendDigits appends every gap-th coefficient from each of so many starts, as signed
// numbers with their least significant bit first. It overwrites p.
func (p Poly) appendDigits(out []byte, a Abridgement, starts, gap int) []byte {
	p.toDigits()
	for i := a.lowest(); i < a.Primes; i++ {
		shift, width := p.params.digit(a, i)
		limb, q, mask := p.limbs[i], p.params.primes[i], uint64(1)<<width-1
		var word uint64
		filled := 0
		for start := range starts {
			for j := start; j < len(limb); j += gap {
				d := centre(limb[j], q)
				if shift > 0 { // ties go to even, since a bias would add up in one slot
					d = (d + 1<<(shift-1) - 1 + d>>shift&1) >> shift
				}
				kept := uint64(d) & mask
				word |= kept << filled
				if filled += width; filled >= 64 {
					out, filled = binary.LittleEndian.AppendUint64(out, word), filled-64
					word = kept >> (width - filled)
				}
			}
		}
	}
	return out
}

// readDigits undoes appendDigits, with zeros for what that left out, and returns
// the rest of data. Any bytes are some polynomial.
func (p *Parameters) readDigits(data []byte, a Abridgement, starts, gap int) (Poly, []byte) {
	out, digit, term := p.NewPoly(a.Primes).Clear(), p.newLimb(), p.newLimb()
	defer p.release(digit, term)
	clear(digit)
	for i := a.lowest(); i < a.Primes; i++ {
		shift, width := p.digit(a, i)
		from := p.Modulus(i)
		var word uint64
		left := 0
		for start := range starts {
			for j := start; j < len(digit); j += gap {
				kept := word
				if word, left = word>>width, left-width; left < 0 {
					next := binary.LittleEndian.Uint64(data)
					kept |= next << (left + width)
					word, left, data = next>>-left, left+64, data[8:]
				}
				d := uint64(int64(kept<<(64-width)) >> (64 - width))
				digit[j] = d + from.Prime()&signOf(d)
			}
		}
		// The digit's weight is a multiple of the primes before it.
		for k := i; k < a.Primes; k++ {
			m, limb, source := p.Modulus(k), out.limbs[k], digit
			weight := m.Reduce(1 << shift)
			for _, q := range p.primes[:i] {
				weight = m.Mul(weight, m.Reduce(q))
			}
			if k != i {
				m.Lift(term, digit, from, from.Prime()/2+1)
				source = term
			}
			m.Scale(term, source, weight)
			m.Add(limb, limb, term)
		}
	}
	for k, limb := range out.Limbs()[a.lowest():] {
		p.Modulus(a.lowest()+k).NTT(limb, limb)
	}
	return out, data
}

// DecryptAbridged is Decrypt for what Abridge wrote. It fills values with one period
// of each ciphertext in turn.
//
// Beside RoundingNoise, ciphertexts that were abridged together share whatever noise of
// theirs does not repeat. That adds at most twice its largest deviation in a slot.
func (s *Secret) DecryptAbridged(values []float64, p *Parameters, data []byte, a Abridgement, scale Scale) error {
	if scale = scale.Times(a.factor()); !finite(scale.Float()) || scale.Float() == 0 {
		return ErrNotFinite
	}
	var c Ciphertext
	c.C0, data = p.readDigits(data, a.first(), a.Count, p.Slots()/a.Period)
	c.C1, _ = p.readDigits(data, a, 1, 1)
	defer c.Release()
	plain := s.phase(c)
	defer plain.Release()
	plain.toDigits()
	for b := range a.Count {
		if err := decodeDigits(values[b*a.Period:][:a.Period], plain, scale); err != nil {
			return err
		}
		for _, limb := range plain.Limbs() {
			copy(limb, limb[1:])
		}
	}
	return nil
}
