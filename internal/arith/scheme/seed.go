package scheme

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// A Seed determines all that is drawn from it, on every machine. Each must be
// drawn from for one purpose only: For gives as many more as are needed.
type Seed [32]byte

// For returns a seed that is independent of s and of that for any other path.
func (s Seed) For(path ...int) Seed {
	const label = "cryptgraph seed"
	for _, i := range path {
		s = sha256.Sum256(binary.LittleEndian.AppendUint64(append([]byte(label), s[:]...), uint64(i)))
	}
	return s
}

func (s Seed) random() *rand.ChaCha8 { return rand.NewChaCha8(s) }

// Uniform returns the uniform polynomial of a public seed.
func (p *Parameters) Uniform(common Seed, primes int) Poly { return p.NewPoly(primes).uniform(common) }

func (p Poly) uniform(common Seed) Poly {
	stream := p.params.StreamOf(common, 1, p.limbCount())
	for j, limb := range p.limbs[:p.limbCount()] {
		stream.Read(limb, j*len(limb))
	}
	return p
}

// small sets p to the polynomial whose coefficients are draw of random words.
func (p Poly) small(private Seed, draw func(uint64) int) Poly {
	random, first, coefficients := private.random(), p.params.Modulus(0), p.params.newLimb()
	defer p.params.release(coefficients)
	for i := range coefficients {
		x := uint64(draw(random.Uint64()))
		coefficients[i] = x + first.Prime()&signOf(x)
	}
	for j, limb := range p.limbs[:p.limbCount()] {
		p.params.Modulus(j).LiftNTT(limb, coefficients, first, first.Prime()/2)
	}
	return p
}

// ternary is -1, 0 or 1, evenly to within 2^-64.
func ternary(word uint64) int {
	third, _ := bits.Mul64(word, 3)
	return int(third) - 1
}

// binomial is the difference of two counts of 21 coins. Its deviation is 3.24, where
// the estimates of security assume 3.2, and it takes no floating point and no branch.
func binomial(word uint64) int {
	const coins = 21
	return bits.OnesCount64(word&(1<<(2*coins)-1)) - coins
}
