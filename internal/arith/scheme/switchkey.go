package scheme

import (
	"errors"
	"io"

	"github.com/tuneinsight/lattigo/v5/core/rlwe"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// keyLimbs is the number of limbs in each half of a key.
func (p *Parameters) keyLimbs() int { return p.MaxPrimes() * len(p.primes) }

// SwitchKeyBytes returns the size of a SwitchKey in memory and when stored.
func (p *Parameters) SwitchKeyBytes() (memory, wire int) {
	words := p.keyLimbs() * p.Slots()
	return 2 * 8 * words, kernel.SeedBytes + kernel.PackedBytes(words)
}

// ErrCoefficient reports stored data that no encryption can have produced.
var ErrCoefficient = errors.New("a coefficient is out of range: the data is damaged")

// A gadget has a limb for each prime, the special one included, and each digit.
// Those that a set does not have are nil.
type gadget [MostPrimes + 1][MostPrimes]kernel.Limb

// A SwitchKey turns a polynomial that multiplies some function of the secret into
// an ordinary ciphertext. It is public.
type SwitchKey struct {
	params *Parameters
	seed   kernel.Seed
	seeded bool // c1 is the stream of the seed
	c0, c1 gadget
}

// NewSwitchKey returns a key of zeros without a seed, for parts to be added to.
func (p *Parameters) NewSwitchKey() *SwitchKey {
	k := &SwitchKey{params: p}
	slab := p.Ring().NewLimbs(2 * p.keyLimbs())
	for j := range p.primes {
		for digit := range p.MaxPrimes() {
			k.c0[j][digit], k.c1[j][digit], slab = slab[0], slab[1], slab[2:]
		}
	}
	return k
}

func (p *Parameters) expandKey(stream *kernel.Stream) *SwitchKey {
	k := p.NewSwitchKey()
	k.seed, k.seeded = stream.Seed(), true
	for digit := range p.MaxPrimes() {
		k.Digit(digit).C1.readDigit(stream, digit)
	}
	return k
}

// SeededSwitchKey is NewSwitchKey with the second half that a common seed gives.
func (p *Parameters) SeededSwitchKey(common Seed) *SwitchKey { return p.expandKey(p.keyStream(common)) }

func (p *Parameters) keyStream(common Seed) *kernel.Stream {
	return p.StreamOf(common, p.MaxPrimes(), len(p.primes))
}

// readDigit sets p to the second half of a digit of the key with this stream.
func (p Poly) readDigit(stream *kernel.Stream, digit int) {
	for j := range p.params.primes {
		stream.Read(p.limbs[j], (j*p.params.MaxPrimes()+digit)*p.params.Slots())
	}
}

// Digit returns one of the MaxPrimes digits of k. It is k's own memory, and must
// not be released.
func (k *SwitchKey) Digit(digit int) Ciphertext {
	half := Poly{params: k.params, primes: k.params.MaxPrimes()}
	c := Ciphertext{half, half}
	for j := range k.params.primes {
		c.C0.limbs[j], c.C1.limbs[j] = k.c0[j][digit], k.c1[j][digit]
	}
	return c
}

// Seeded reports whether k is stored with a seed in place of its second half.
func (k *SwitchKey) Seeded() bool { return k.seeded }

// RelinearizationKey returns the key that removes the square of the secret.
func (s *Secret) RelinearizationKey(p *Parameters) *SwitchKey {
	return s.switchKey(p, func(g rlwe.KeyGenerator, out rlwe.EvaluationKey) {
		g.GenRelinearizationKey(s.in(p).key, &rlwe.RelinearizationKey{EvaluationKey: out})
	})
}

// RotationKey returns the key that moves slot i+step to slot i.
func (s *Secret) RotationKey(p *Parameters, step int) *SwitchKey {
	return s.switchKey(p, func(g rlwe.KeyGenerator, out rlwe.EvaluationKey) {
		g.GenGaloisKey(p.lattigo().GaloisElement(step), s.in(p).key, &rlwe.GaloisKey{EvaluationKey: out})
	})
}

// switchKey has Lattigo generate a key around a seeded half. Lattigo keeps keys
// multiplied by 2^64 and we do not, so both halves are converted on the way.
func (s *Secret) switchKey(p *Parameters, generate func(rlwe.KeyGenerator, rlwe.EvaluationKey)) *SwitchKey {
	params, tools := p.lattigo(), &s.in(p).tools
	k := p.expandKey(p.NewStream(p.MaxPrimes(), len(p.primes)))
	uniform := make([]Poly, p.MaxPrimes())
	for digit := range uniform {
		for j := range p.primes {
			uniform[digit].limbs[j] = k.c0[j][digit] // free until the key is made
			subRing(params, j).MForm(k.c1[j][digit], k.c0[j][digit])
		}
	}
	t := tools.Get().(*toolkit)
	defer tools.Put(t)
	t.supply(uniform...)
	made := p.lattigoKeys.Get().(*rlwe.EvaluationKey)
	defer p.lattigoKeys.Put(made)
	generate(rlwe.KeyGenerator{Encryptor: t.encryptor}, *made)
	for digit := range uniform {
		for j := range p.primes {
			subRing(params, j).IMForm(lattigoLimb(made.Value[digit][0][0], j), k.c0[j][digit])
		}
	}
	return k
}

// Encode writes k: its seed and first half, in the size that SwitchKeyBytes gives,
// or else both halves.
func (k *SwitchKey) Encode(w io.Writer) error {
	if k.seeded {
		if _, err := w.Write(k.seed[:]); err != nil {
			return err
		}
	}
	return k.eachStored(func(_ *kernel.Modulus, limb kernel.Limb, packed []byte) error {
		kernel.Pack(packed, limb)
		_, err := w.Write(packed)
		return err
	})
}

// eachStored visits the limbs that are stored, with room to pack one in.
func (k *SwitchKey) eachStored(visit func(m *kernel.Modulus, limb kernel.Limb, packed []byte) error) error {
	p, halves := k.params, []*gadget{&k.c0, &k.c1}
	if k.seeded {
		halves = halves[:1]
	}
	packed := make([]byte, kernel.PackedBytes(p.Slots()))
	for _, half := range halves {
		for j := range p.primes {
			for _, limb := range half[j][:p.MaxPrimes()] {
				if err := visit(p.Modulus(j), limb, packed); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// DecodeSwitchKey undoes Encode, for a key with a seed.
func (p *Parameters) DecodeSwitchKey(r io.Reader) (*SwitchKey, error) {
	var seed kernel.Seed
	if _, err := io.ReadFull(r, seed[:]); err != nil {
		return nil, err
	}
	return p.expandKey(kernel.NewStream(seed)).decode(r)
}

// DecodeUnseededKey undoes Encode, for a key without one.
func (p *Parameters) DecodeUnseededKey(r io.Reader) (*SwitchKey, error) {
	return p.NewSwitchKey().decode(r)
}

func (k *SwitchKey) decode(r io.Reader) (*SwitchKey, error) {
	err := k.eachStored(func(m *kernel.Modulus, limb kernel.Limb, packed []byte) error {
		if _, err := io.ReadFull(r, packed); err != nil {
			return err
		}
		if !m.Unpack(limb, packed) {
			return ErrCoefficient
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return k, nil
}
