package scheme

import (
	"unsafe"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// A Poly is a polynomial in the NTT domain. The zero value has no primes.
type Poly struct {
	params *Parameters
	primes int
	// There is a limb for each prime, and nil for the others. Only a key switch in
	// progress has one for the special prime.
	limbs [MostPrimes + 1]kernel.Limb
}

// slabWords is how much is allocated for limbs at a time: about a huge page.
const slabWords = 1 << 18

func (p *Parameters) newLimb() kernel.Limb {
	if first, ok := p.limbs.Get().(*uint64); ok {
		return unsafe.Slice(first, p.Slots()) // pooling the slice itself would allocate each time
	}
	slab := p.Ring().NewLimbs(slabWords / p.Slots())
	p.release(slab[1:]...)
	return slab[0]
}

func (p *Parameters) release(limbs ...kernel.Limb) {
	for _, limb := range limbs {
		if limb != nil {
			p.limbs.Put(&limb[:p.Slots()][0])
		}
	}
}

// NewPoly returns a polynomial with arbitrary contents.
func (p *Parameters) NewPoly(primes int) Poly {
	out := Poly{params: p, primes: primes}
	for i := range primes {
		out.limbs[i] = p.newLimb()
	}
	return out
}

// Primes returns the number of primes of p.
func (p Poly) Primes() int { return p.primes }

// Limbs returns p modulo each of its primes.
func (p *Poly) Limbs() []kernel.Limb { return p.limbs[:p.primes] }

// Chunk returns chunk c of the limb of a prime.
func (p *Poly) Chunk(prime, c int) *kernel.Chunk { return p.limbs[prime].Chunk(c) }

// Release returns the memory of p to the pool.
func (p Poly) Release() { p.params.release(p.limbs[:]...) }

// Add adds b, which may have more primes, to p.
func (p Poly) Add(b Poly) {
	for i, limb := range &p.limbs {
		if limb != nil && (i != p.params.special || b.limbs[i] != nil) {
			p.params.Modulus(i).Add(limb, limb, b.limbs[i])
		}
	}
}

// absorb adds b to p and releases b.
func (p Poly) absorb(b Poly) {
	p.Add(b)
	b.Release()
}

func (p Poly) clone() Poly {
	for i, limb := range &p.limbs {
		if limb != nil {
			p.limbs[i] = p.params.newLimb()
			copy(p.limbs[i], limb)
		}
	}
	return p
}
