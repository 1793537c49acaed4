package scheme

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/tuneinsight/lattigo/v5/ring"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// A KeyShare is one of the ternary polynomials whose sum is a pool's key. Its methods
// give this member's parts, which add up to what the whole key would give. They
// follow Mouchet, Troncoso-Pastoriza, Bossuat and Hubaux (ePrint 2020/304).
//
// A common seed is public and the same for all members. Two parts with the same common
// seed and different private ones give the share away. It is safe for concurrent use.
type KeyShare struct {
	params *Parameters
	// These are functions, as in a Secret. The second hides the first in making the
	// key for relinearisation.
	key, ephemeral func() Poly
}

// NewKeyShare returns the share that a secret seed stands for.
func (p *Parameters) NewKeyShare(seed Seed) *KeyShare {
	draw := func(i int) func() Poly {
		return sync.OnceValue(func() Poly { return p.newDigit().small(seed.For(i), ternary) })
	}
	return &KeyShare{p, draw(0), draw(1)}
}

// Format prints a placeholder, whatever the verb.
func (KeyShare) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[share of a key]") }

// addProduct adds a·b to p, or subtracts it if sign is -1. They may have more primes.
func (p Poly) addProduct(sign int, a, b Poly) Poly {
	product := p.params.newLimb()
	defer p.params.release(product)
	for j, limb := range p.limbs[:p.limbCount()] {
		m := p.params.Modulus(j)
		if m.Dot(product, []kernel.Limb{a.limbs[j]}, []kernel.Limb{b.limbs[j]}); sign < 0 {
			m.ScaleDifference(limb, limb, product, 1)
		} else {
			m.Add(limb, limb, product)
		}
	}
	return p
}

// Encrypt adds to plain a part of the C0 that encrypts zero with c1.
func (s *KeyShare) Encrypt(plain, c1 Poly, private Seed) {
	plain.addProduct(-1, c1, s.key()).absorb(s.params.NewPoly(plain.Primes()).small(private, binomial))
}

// Open returns a part of the decryption of a ciphertext with this c1, less a mask.
// Like Thin, it has as many evenly spaced coefficients as the mask, and no others.
func (s *KeyShare) Open(c1 Poly, mask []Number) Poly {
	p := s.params
	part, hidden := p.NewPoly(c1.Primes()).Clear().addProduct(1, c1, s.key()), p.NewPoly(c1.Primes()).Clear()
	defer hidden.Release()
	part.Thin(len(mask))
	p.fixedEncoder().residues(hidden, mask, 0)
	for j, limb := range part.Limbs() {
		p.Modulus(j).ScaleDifference(limb, limb, hidden.limbs[j], 1)
	}
	return part
}

func (s *KeyShare) noise(private Seed) Poly { return s.params.newDigit().small(private, binomial) }

// packDigit packs p plus the share times a digit's weight, and releases p.
func (s *KeyShare) packDigit(out []byte, p Poly, digit int) {
	m, term := s.params.Modulus(digit), s.params.newLimb()
	m.Scale(term, s.key().limbs[digit], m.Reduce(s.params.primes[s.params.special]))
	m.Add(p.limbs[digit], p.limbs[digit], term)
	p.Pack(out)
	p.Release()
	s.params.release(term)
}

// RotationKey packs a part of the first half of each digit of SeededSwitchKey(common),
// which then moves slot i+step to slot i.
func (s *KeyShare) RotationKey(out []byte, step int, common, private Seed) error {
	p := s.params
	// A key switch comes before its rotation, so it switches to the key rotated back.
	source, err := ring.AutomorphismNTTIndex(p.Slots(), uint64(4*p.Slots()), p.lattigo().GaloisElement(-step))
	if err != nil {
		return err
	}
	key, back, c1, stream := s.key(), p.newDigit(), p.newDigit(), p.keyStream(common)
	defer back.Release()
	defer c1.Release()
	for j := range p.primes {
		to, from := back.limbs[j], key.limbs[j]
		for i, at := range source {
			to[i] = from[at]
		}
	}
	for digit := range p.MaxPrimes() {
		c1.readDigit(stream, digit)
		s.packDigit(out[digit*p.DigitBytes():][:p.DigitBytes()], s.noise(private.For(digit)).addProduct(-1, c1, back), digit)
	}
	return nil
}

// StartRelinearization packs parts of two polynomials for a digit of the key for
// relinearisation. The sum of the second is that digit's second half.
func (s *KeyShare) StartRelinearization(out []byte, digit int, common, private Seed) {
	a, size := s.params.newDigit().uniform(common), s.params.DigitBytes()
	defer a.Release()
	s.packDigit(out[:size], s.noise(private.For(0)).addProduct(-1, a, s.ephemeral()), digit)
	second := s.noise(private.For(1)).addProduct(1, a, s.key())
	second.Pack(out[size:])
	second.Release()
}

// FinishRelinearization packs a part of the digit's first half, given both sums.
func (s *KeyShare) FinishRelinearization(out, sums []byte, private Seed) error {
	first, second, size := s.params.newDigit().Clear(), s.params.newDigit().Clear(), s.params.DigitBytes()
	defer first.Release()
	defer second.Release()
	if err := errors.Join(first.AddPacked(sums[:size]), second.AddPacked(sums[size:])); err != nil {
		return ErrCoefficient
	}
	part := s.noise(private).addProduct(1, first, s.key()).addProduct(1, second, s.ephemeral()).addProduct(-1, second, s.key())
	part.Pack(out)
	part.Release()
	return nil
}
