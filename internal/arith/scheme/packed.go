package scheme

import "github.com/cryptgraph/cryptgraph/internal/arith/kernel"

// PolyBytes returns the packed size of a polynomial.
func (p *Parameters) PolyBytes(primes int) int { return primes * kernel.PackedBytes(p.Slots()) }

// DigitBytes returns the packed size of one half of a digit of a key.
func (p *Parameters) DigitBytes() int { return p.PolyBytes(len(p.primes)) }

// newDigit returns a polynomial with arbitrary contents at every prime, the special one too.
func (p *Parameters) newDigit() Poly {
	d := p.NewPoly(p.MaxPrimes())
	d.limbs[p.special] = p.newLimb()
	return d
}

// limbCount counts the special prime too, for a polynomial that has all or no others.
func (p Poly) limbCount() int {
	if p.limbs[p.params.special] != nil {
		return p.primes + 1
	}
	return p.primes
}

// packedWords returns how many words of each limb fill so many bytes, and their size.
func (p Poly) packedWords(size int) (words, each int) {
	each = size / p.limbCount()
	return each * 8 / kernel.Bits, each
}

// Pack fills out with equally many of the first words of each limb, at 50 bits each.
func (p Poly) Pack(out []byte) {
	words, each := p.packedWords(len(out))
	for j, limb := range p.limbs[:p.limbCount()] {
		kernel.Pack(out[j*each:][:each], limb[:words])
	}
}

// Clear sets p to zero, and returns it.
func (p Poly) Clear() Poly {
	for _, limb := range &p.limbs {
		clear(limb)
	}
	return p
}

// AddPacked adds to p what Pack made of a polynomial with the same primes.
func (p Poly) AddPacked(packed []byte) error {
	words, each := p.packedWords(len(packed))
	term := p.params.newLimb()
	defer p.params.release(term)
	for j, limb := range p.limbs[:p.limbCount()] {
		m := p.params.Modulus(j)
		if !m.Unpack(term[:words], packed[j*each:][:each]) {
			return ErrCoefficient
		}
		m.Add(limb[:words], limb[:words], term[:words])
	}
	return nil
}
