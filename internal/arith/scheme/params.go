// Package scheme is CKKS on single ciphertexts, for each Set of parameters.
// Package tile builds vectors and matrices from them.
//
// Lattigo does all that touches a single owner's key or draws its noise. A pool's
// KeyShare must give the same bits on every machine, and so runs on package kernel.
// So does the public arithmetic, which gives the bits that Lattigo's evaluator
// would. A ciphertext knows its parameters, and the operands of one operation
// must have the same. It carries no scale: its user keeps track of that.
//
// Polynomials come from a pool. Whoever receives one owns it and may Release it;
// one that is not released is left to the garbage collector.
package scheme

import (
	"sync"

	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/schemes/ckks"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// Noise is the standard deviation of the error that each step adds to a slot,
// before division by the scale. Switch is for all primes, and less for fewer.
type Noise struct{ Fresh, Encode, Switch, Rescale float64 }

// Parameters are all that depends on a Set: its figures, tables and pools. They
// are safe for concurrent use.
type Parameters struct {
	set     Set
	logN    int
	primes  []uint64
	special int // the index of the last prime, which only key switching uses
	noise   Noise

	// These are built on first use, so that commands without encryption start at once.
	tables     func() *ringTables
	encrypting func() ckks.Parameters
	encoder    func() encoder

	limbs       sync.Pool // of *uint64, a limb's first word
	lattigoKeys sync.Pool // of *rlwe.EvaluationKey: room for Lattigo to write a whole key in
}

func newParameters(set Set, logN int, primes []uint64, noise Noise, newEncoder func(*Parameters) encoder) *Parameters {
	p := &Parameters{set: set, logN: logN, primes: primes, special: len(primes) - 1, noise: noise}
	p.tables = sync.OnceValue(p.newTables)
	p.encrypting = sync.OnceValue(p.newEncrypting)
	p.encoder = sync.OnceValue(func() encoder { return newEncoder(p) })
	p.lattigoKeys.New = func() any { return rlwe.NewEvaluationKey(p.lattigo()) }
	return p
}

// Slots returns the number of real values in a ciphertext, which is the degree.
func (p *Parameters) Slots() int { return 1 << p.logN }

// MaxPrimes returns the most primes that a ciphertext can have.
func (p *Parameters) MaxPrimes() int { return p.special }

// Prime returns prime i of a ciphertext, for i below MaxPrimes.
func (p *Parameters) Prime(i int) uint64 { return p.primes[:p.special:p.special][i] }

// Noise returns the error of each step.
func (p *Parameters) Noise() Noise { return p.noise }

// Step returns the rotation between 0 and Slots-1 that equals step.
func (p *Parameters) Step(step int) int { return step & (p.Slots() - 1) }

// Ring returns the ring of the polynomials.
func (p *Parameters) Ring() *kernel.Ring { return p.tables().ring }

// Modulus returns the arithmetic modulo Prime(i).
func (p *Parameters) Modulus(i int) *kernel.Modulus { return p.tables().moduli[i] }

type ringTables struct {
	lattigo  ckks.Parameters
	ring     *kernel.Ring
	moduli   []*kernel.Modulus
	inverses [MostPrimes + 1][MostPrimes + 1]uint64 // [i][j] is 1/primes[i] modulo primes[j]
}

func (p *Parameters) newLattigo() ckks.Parameters {
	lattigo, err := ckks.NewParametersFromLiteral(ckks.ParametersLiteral{
		LogN:     p.logN,
		Q:        p.primes[:p.special],
		P:        p.primes[p.special:],
		RingType: ring.ConjugateInvariant,
	})
	if err != nil {
		panic(err) // the parameters are constants
	}
	return lattigo
}

func (p *Parameters) newTables() *ringTables {
	t := &ringTables{lattigo: p.newLattigo(), ring: kernel.NewRing(p.Slots())}
	for j := range p.primes {
		t.moduli = append(t.moduli, t.ring.NewModulus(subRing(t.lattigo, j)))
		for i, q := range p.primes {
			t.inverses[i][j] = t.moduli[j].Inverse(q)
		}
	}
	return t
}

func (p *Parameters) lattigo() ckks.Parameters { return p.tables().lattigo }

func subRing(params ckks.Parameters, i int) *ring.SubRing {
	if i == params.QCount() {
		return params.RingP().SubRings[0]
	}
	return params.RingQ().SubRings[i]
}
