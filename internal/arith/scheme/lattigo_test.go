package scheme

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/schemes/ckks"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// eachSet runs a test for each set of parameters.
func eachSet(t *testing.T, test func(t *testing.T, p *Parameters)) {
	t.Helper()
	for _, p := range sets {
		t.Run(fmt.Sprint("slots=", p.Slots()), func(t *testing.T) { test(t, p) })
	}
}

var testSecret = sync.OnceValue(func() *Secret { return must(NewSecret()) })

// twins are our evaluator and Lattigo's, with the same keys.
type twins struct {
	ours    *Evaluator
	lattigo *ckks.Evaluator
}

var madeTwins = map[*Parameters]twins{}

func testTwins(p *Parameters) twins {
	if made, ok := madeTwins[p]; ok {
		return made
	}
	s, params := testSecret(), p.lattigo()
	relinearization, rotations := s.RelinearizationKey(p), map[int]*SwitchKey{}
	var galois []*rlwe.GaloisKey
	for _, step := range []int{1, 2, 3, 4, p.Step(-16)} {
		rotations[step] = s.RotationKey(p, step)
		galois = append(galois, &rlwe.GaloisKey{
			GaloisElement: params.GaloisElement(step), NthRoot: uint64(4 * p.Slots()), EvaluationKey: lattigoKey(rotations[step]),
		})
	}
	set := rlwe.NewMemEvaluationKeySet(&rlwe.RelinearizationKey{EvaluationKey: lattigoKey(relinearization)}, galois...)
	madeTwins[p] = twins{p.NewEvaluator(relinearization, rotations), ckks.NewEvaluator(params, set)}
	return madeTwins[p]
}

func lattigoKey(k *SwitchKey) rlwe.EvaluationKey {
	params := k.params.lattigo()
	key := rlwe.NewEvaluationKey(params)
	for half, g := range []gadget{k.c0, k.c1} {
		for j := range k.params.primes {
			for digit := range key.Value {
				subRing(params, j).MForm(g[j][digit], lattigoLimb(key.Value[digit][0][half], j))
			}
		}
	}
	return *key
}

// lattigoCopy returns a ciphertext of Lattigo's with the given polynomials.
func lattigoCopy(polys ...Poly) *rlwe.Ciphertext {
	c := ckks.NewCiphertext(polys[0].params.lattigo(), len(polys)-1, polys[0].Primes()-1)
	for i, p := range polys {
		for j, limb := range c.Value[i].Coeffs {
			copy(limb, p.limbs[j])
		}
	}
	return c
}

func sameBits(t *testing.T, what string, got Ciphertext, want *rlwe.Ciphertext) {
	t.Helper()
	if !slices.EqualFunc(element(got.C0, got.C1).Value, want.Value, func(a, b ring.Poly) bool { return a.Equal(&b) }) {
		t.Errorf("%s differs from Lattigo's", what)
	}
	got.Release()
}

// samplePolys are uniform, or made of the residues at which rounding and
// reduction change their mind, as values or as coefficients.
func samplePolys(p *Parameters, n int) []Poly {
	random := rand.New(rand.NewPCG(1, 2))
	uniform, values, coefficients, top := p.NewPoly(n), p.NewPoly(n), p.NewPoly(n), p.constant(NewScale(-1), n)
	for i, q := range p.primes[:n] {
		edges := []uint64{0, 1, q/2 - 1, q / 2, q/2 + 1, q - 1}
		for w := range p.Slots() {
			uniform.limbs[i][w], values.limbs[i][w] = random.Uint64N(q), edges[random.IntN(len(edges))]
		}
		subRing(p.lattigo(), i).NTT(values.limbs[i], coefficients.limbs[i])
	}
	return []Poly{uniform, values, coefficients, top}
}

func TestEvaluatorMatchesLattigo(t *testing.T) {
	eachSet(t, func(t *testing.T, p *Parameters) {
		for n := 1; n <= p.MaxPrimes(); n++ {
			polys := samplePolys(p, n)
			if n > 3 && n < p.MaxPrimes() {
				polys = polys[:1] // the extremes at all primes bound those at fewer
			}
			for i := range polys {
				t.Run(fmt.Sprintf("primes=%d/sample=%d", n, i), func(t *testing.T) {
					compareWithLattigo(t, testTwins(p), Ciphertext{polys[(i+1)%len(polys)], polys[i]})
				})
			}
		}
	})
}

func compareWithLattigo(t *testing.T, both twins, c Ciphertext) {
	t.Helper()
	e, reference, theirs := both.ours, both.lattigo, lattigoCopy(c.C0, c.C1)
	same := func(what string, want *rlwe.Ciphertext, ours func() Ciphertext) {
		sameBits(t, what, ours(), want)
		defer kernel.UsePortable()()
		sameBits(t, "portable "+what, ours(), want)
	}
	for _, step := range []int{3, -16} {
		want := must(reference.RotateNew(theirs, step))
		same("Rotate", want, func() Ciphertext {
			rotated := c.clone()
			e.Rotate(&rotated, step)
			return rotated
		})
		same("Rotated", want, func() Ciphertext {
			hoisted := e.Hoist(c.clone())
			defer hoisted.Release()
			return e.Rotated(&hoisted, step)
		})
		same("RaiseRotated", want, func() Ciphertext { return e.Lower(e.RaiseRotated(c.clone(), step)) })
		same("RotateRaised", want, func() Ciphertext { return e.Lower(e.RotateRaised(Raise(c.clone()), step)) })
	}
	swapped := Ciphertext{c.C1, c.C0}
	product := must(reference.MulRelinNew(theirs, lattigoCopy(c.C1, c.C0)))
	same("Relinearize", product, func() Ciphertext { return e.Relinearize(e.Tensor(c, swapped)) })
	same("Relinearized", product, func() Ciphertext { return e.Lower(e.Relinearized(e.Tensor(c, swapped))) })
	if c.Primes() > 1 {
		if err := reference.Rescale(theirs, theirs); err != nil {
			t.Fatal(err)
		}
		same("Rescale", theirs, func() Ciphertext {
			rescaled := c.clone()
			e.Rescale(&rescaled)
			return rescaled
		})
	}
}

func TestEncodingMatchesLattigo(t *testing.T) { eachSet(t, compareEncoding) }

func compareEncoding(t *testing.T, p *Parameters) {
	params, slots, primes := p.lattigo(), p.Slots(), p.MaxPrimes()
	reference := ckks.NewEncoder(params, mantissaBits)
	for _, period := range []int{8, 128, 1024, slots} {
		for _, scale := range []float64{1 << 44, 0x1.8p90, math.Ldexp(1, kernel.Bits*primes-4)} {
			values := randomValues(period)
			repeated, back := slices.Repeat(values, slots/period), make([]float64, slots)
			plain := ckks.NewPlaintext(params, primes-1)
			plain.Scale = rlwe.NewScale(scale)
			plain.Value.Copy(element(must(p.Encode(values, primes, NewScale(scale)))).Value[0])
			if err := reference.Decode(plain, back); err != nil {
				t.Fatal(err)
			}
			if d := deviation(back, repeated); !(d < 1e-11) {
				t.Errorf("Lattigo decodes period %d at scale %g with error %g", period, scale, d)
			}
			if err := reference.Encode(repeated, plain); err != nil {
				t.Fatal(err)
			}
			ours := p.NewPoly(primes)
			for i, limb := range plain.Value.Coeffs {
				copy(ours.limbs[i], limb)
			}
			if err := decode(back[:period], ours, NewScale(-scale)); err != nil {
				t.Fatal(err)
			}
			for i, v := range values {
				if !(math.Abs(back[i]+v) < 1e-10) {
					t.Fatalf("period %d at scale %g: slot %d is %g, want %g", period, scale, i, back[i], -v)
				}
			}
		}
	}
}
