package kernel

import (
	"cmp"
	"crypto/aes"
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/tuneinsight/lattigo/v5/ring"
	"pgregory.net/rapid"
)

// TestMain makes the property tests repeatable, unless a flag says otherwise.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil {
		os.Exit(2)
	}
	os.Exit(m.Run())
}

// testModuli has, for each degree, the primes nearest to and furthest from 2^50
// that a Modulus takes.
var testModuli = sync.OnceValue(func() map[int][]*Modulus {
	moduli := map[int][]*Modulus{}
	for _, degree := range []int{degree13, degree14} {
		var primes []uint64
		for gap := uint64(4*degree - 1); gap < maxGap; gap += uint64(4 * degree) {
			if ring.IsPrime(1<<Bits - gap) {
				primes = append(primes, 1<<Bits-gap)
			}
		}
		lattigo, err := ring.NewRingConjugateInvariant(degree, []uint64{primes[0], primes[len(primes)-1]})
		if err != nil {
			panic(err)
		}
		r := NewRing(degree)
		moduli[degree] = []*Modulus{r.NewModulus(lattigo.SubRings[0]), r.NewModulus(lattigo.SubRings[1])}
	}
	return moduli
})

// eachKernel runs a test on every path that the processor has.
func eachKernel(t *testing.T, test func(t *testing.T, m *Modulus)) {
	t.Helper()
	run := func(t *testing.T) {
		for _, m := range slices.Concat(testModuli()[degree13], testModuli()[degree14]) {
			t.Run(fmt.Sprintf("degree=%d/gap=%d", m.ring.degree, m.gap), func(t *testing.T) { test(t, m) })
		}
	}
	for _, p := range paths {
		restore := use(p)
		t.Run(Name(), run)
		restore()
	}
}

func newLimb(m *Modulus) Limb { return make(Limb, m.ring.degree) }

func limbOf(m *Modulus, word func(i int) uint64) Limb {
	l := newLimb(m)
	for i := range l {
		l[i] = word(i)
	}
	return l
}

// samples returns random limbs and ones made of the extreme residues.
func samples(m *Modulus) []Limb {
	q := m.q
	random := rand.New(rand.NewPCG(q, 1))
	edges := []uint64{0, 1, q/2 - 1, q / 2, q/2 + 1, q - 2, q - 1}
	return []Limb{
		limbOf(m, func(int) uint64 { return random.Uint64N(q) }),
		limbOf(m, func(int) uint64 { return random.Uint64N(q) }),
		limbOf(m, func(int) uint64 { return edges[random.IntN(len(edges))] }),
		limbOf(m, func(i int) uint64 { return uint64(i%2) * (q - 1) }),
		limbOf(m, func(int) uint64 { return q - 1 }),
		newLimb(m),
	}
}

func same(t *testing.T, what string, got, want []uint64) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("%s: word %d is %d, want %d", what, i, got[i], want[i])
		}
	}
}

func TestTransformsMatchLattigo(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		for _, a := range samples(m) {
			got, want := newLimb(m), newLimb(m)
			m.lattigo.NTT(a[:], want[:])
			m.NTT(got, a)
			same(t, "NTT", got[:], want[:])
			m.INTT(got, got)
			same(t, "INTT in place", got[:], a[:])
			m.lattigo.INTT(a[:], want[:])
			m.INTT(got, a)
			same(t, "INTT", got[:], want[:])
			m.NTT(got, got)
			same(t, "NTT in place", got[:], a[:])
			m.NTT(want, a)
			m.NTT(got, limbOf(m, func(i int) uint64 { return cmp.Or(a[i], m.q) }))
			same(t, "NTT with q for 0", got[:], want[:])
		}
	})
}

func TestPointwiseMatchesLattigo(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		all := samples(m)
		for _, a := range all {
			for _, b := range all {
				got, want := newLimb(m), newLimb(m)
				k := b[1]
				factor := limbOf(m, func(int) uint64 { return k })
				m.Add(got[:], a[:], b[:])
				m.lattigo.Add(a[:], b[:], want[:])
				same(t, "Add", got[:], want[:])
				m.Scale(got[:], a[:], k)
				m.lattigo.MulCoeffsBarrett(a[:], factor[:], want[:])
				same(t, "Scale", got[:], want[:])
				m.ScaleDifference(got, a, b, k)
				m.lattigo.Sub(a[:], b[:], want[:])
				m.lattigo.MulCoeffsBarrett(want[:], factor[:], want[:])
				same(t, "ScaleDifference", got[:], want[:])
				m.Dot(got, []Limb{a, b, a}, []Limb{b, b, a})
				m.lattigo.MulCoeffsBarrett(a[:], b[:], want[:])
				m.lattigo.MulCoeffsBarrettThenAdd(b[:], b[:], want[:])
				m.lattigo.MulCoeffsBarrettThenAdd(a[:], a[:], want[:])
				same(t, "Dot", got[:], want[:])
			}
		}
	})
}

func TestLiftKeepsTheSignedValue(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		for _, from := range testModuli()[m.ring.degree] {
			for _, a := range samples(from) {
				got := newLimb(m)
				m.Lift(got, a, from, from.q/2)
				want := limbOf(m, func(i int) uint64 {
					if a[i] >= from.q/2 {
						return m.q - (from.q - a[i])
					}
					return a[i]
				})
				same(t, "Lift", got[:], want[:])
				m.LiftNTT(got, a, from, from.q/2)
				m.lattigo.NTT(want[:], want[:])
				same(t, "LiftNTT", got[:], want[:])
			}
		}
	})
}

func TestResiduesOfEveryExponent(t *testing.T) {
	numbers := []float64{0, math.Copysign(0, -1)}
	for exponent := range 1024 {
		for _, fraction := range []float64{1, -1, 2 - 0x1p-52, -2 + 0x1p-52, math.Sqrt2} {
			numbers = append(numbers, math.Trunc(math.Ldexp(fraction, exponent)))
		}
	}
	eachKernel(t, func(t *testing.T, m *Modulus) {
		wholes, got, want := make([]Whole, len(numbers)), make([]uint64, len(numbers)), make([]uint64, len(numbers))
		for i, k := range numbers {
			exact, _ := big.NewFloat(k).Int(nil)
			wholes[i], want[i] = NewWhole(k), exact.Mod(exact, new(big.Int).SetUint64(m.q)).Uint64()
		}
		m.Residues(got, wholes)
		same(t, "Residues", got, want)
	})
}

func lattigoIndex(t *testing.T, m *Modulus, step int) []uint64 {
	t.Helper()
	n := m.ring.degree
	index, err := ring.AutomorphismNTTIndex(n, uint64(4*n), ring.ModExp(5, uint64(step&(n-1)), uint64(4*n)))
	if err != nil {
		t.Fatal(err)
	}
	return index
}

func TestRotationMatchesLattigo(t *testing.T) {
	for _, moduli := range testModuli() {
		m := moduli[0]
		for _, step := range []int{0, 1, 2, 7, 128, 4096, 8191, -16, 12345, 20000} {
			got := limbOf(m, func(i int) uint64 { return uint64(m.ring.Rotation(step).source[i]) })
			same(t, "Rotation", got, lattigoIndex(t, m, step))
		}
	}
}

func TestSwitchMatchesLattigo(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		all := samples(m)
		for i, step := range []int{0, 1, -16, 4096, 8191, 5, 77, 77} {
			l := func(j int) Limb { return all[(i+j)%len(all)] }
			terms := 1 + i
			if step == 77 {
				l, terms = func(int) Limb { return all[4] }, []int{7, maxTerms - 1}[i%2] // the largest sums
			}
			list := func(first, stride int) (limbs []Limb) {
				for j := range terms {
					limbs = append(limbs, l(first+j*stride))
				}
				return limbs
			}
			got := [2]Limb{slices.Clone(l(3)), slices.Clone(l(4))}
			s := Switch{Digits: list(0, 1), Step: step, Onto: i%2 == 0, Halves: [2]SwitchHalf{
				{Out: got[0], Key: list(1, 5), Plus: l(2), Times: l(4)[1]},
				{Out: got[1], Key: list(4, 2), Plus: []Limb{nil, l(0), l(1)}[i%3], Times: m.q - 1},
			}}
			m.Switch(s)
			for h, half := range s.Halves {
				sum := newLimb(m)
				if half.Plus != nil {
					m.lattigo.MulCoeffsBarrett(half.Plus[:], limbOf(m, func(int) uint64 { return half.Times })[:], sum[:])
				}
				for d, digit := range s.Digits {
					m.lattigo.MulCoeffsBarrettThenAdd(digit[:], half.Key[d][:], sum[:])
				}
				index := lattigoIndex(t, m, step)
				want := limbOf(m, func(w int) uint64 { return sum[index[w]] })
				if s.Onto {
					m.lattigo.Add(want[:], l(3 + h)[:], want[:])
				}
				same(t, "Switch", got[h][:], want[:])
			}
		}
	})
}

// The sums are long enough to pass maxTerms often, at the largest residue too.
func TestAccumulateMatchesLattigo(t *testing.T) {
	const terms, repeats, chunk = 60, 75, 5
	eachKernel(t, func(t *testing.T, m *Modulus) {
		all, chunks := samples(m), m.ring.degree/ChunkWords
		for _, l := range [][4]Limb{{all[0], all[1], all[2], all[0]}, {all[4], all[4], all[4], all[4]}} {
			for variant, step := range []int{0, 3 * chunks, -chunks} {
				p := Products{Terms: terms, A: Run{C0: l[0][:], C1: l[1][:], Stride: ChunkWords}.From(1, 2), B: Run{C0: l[2][:], C1: l[3][:], Stride: ChunkWords}}
				if step != 0 {
					p.Shuffle = m.ring.Rotation(step).Within(chunk)
				}
				if variant == 2 {
					p.B.C1 = nil
				}
				var acc Accumulator
				for range repeats {
					m.Accumulate(&acc, &p)
				}
				var got [Parts]Chunk
				m.Drain(&acc, &got[0], &got[1], &got[2], &got[3])
				index := lattigoIndex(t, m, step)[chunk*ChunkWords:]
				for part := range got {
					var want Chunk
					for w := range want {
						for i := 0; i < terms && (part < 2 || p.B.C1 != nil); i++ {
							a, b := l[part%2][(1+2*i)*ChunkWords+w], l[2+part/2][i*ChunkWords+int(index[w])%ChunkWords]
							want[w] = (want[w] + repeats*ring.BRed(a, b, m.q, m.lattigo.BRedConstant)) % m.q
						}
					}
					same(t, "Accumulate", got[part][:], want[:])
				}
				if acc != (Accumulator{}) {
					t.Fatal("Drain left something behind")
				}
			}
		}
	})
}

func TestSeededRunEqualsStoredRun(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		l, stream, written := samples(m), NewStream(Seed{7}), newLimb(m)
		rapid.Check(t, func(t *rapid.T) {
			position := 2 * rapid.IntRange(0, 1<<29).Draw(t, "block")
			first, step := rapid.IntRange(0, 9).Draw(t, "first"), rapid.IntRange(1, 4).Draw(t, "step")
			stream.Read(written[:], position)
			p := Products{Terms: rapid.IntRange(1, 16).Draw(t, "terms"), B: Run{C0: l[1][:], C1: l[2][:], Stride: ChunkWords}}
			var results [2][Parts]Chunk
			for i, a := range []Run{{C1: written[:]}, {Stream: stream, Position: position}} {
				a.C0, a.Stride = l[0][:], ChunkWords
				p.A = a.From(first, step)
				var acc Accumulator
				m.Accumulate(&acc, &p)
				m.Drain(&acc, &results[i][0], &results[i][1], &results[i][2], &results[i][3])
			}
			if results[0] != results[1] {
				t.Fatal("the sums differ")
			}
		})
	})
}

// The reductions need no prime, so they are also tried at the very largest gap.
func TestDrainAtItsBounds(t *testing.T) {
	eachKernel(t, func(t *testing.T, prime *Modulus) {
		for _, m := range []*Modulus{prime, {q: 1<<Bits - maxGap + 1, gap: maxGap - 1}} {
			random := rand.New(rand.NewPCG(3, 4))
			var h halves
			var got, want Chunk
			for w := range want {
				h.lo[w], h.hi[w] = maxTerms<<halfBits-random.Uint64N(1<<w/8+1), maxTerms<<(2*Bits-halfBits)-random.Uint64N(1<<w/128+1)
				x := new(big.Int).Lsh(new(big.Int).SetUint64(h.hi[w]), halfBits)
				want[w] = x.Add(x, new(big.Int).SetUint64(h.lo[w])).Mod(x, new(big.Int).SetUint64(m.q)).Uint64()
			}
			drain(m, &got, &h)
			same(t, "drain", got[:], want[:])
		}
	})
}

func TestStreamIsCounterMode(t *testing.T) {
	eachKernel(t, func(t *testing.T, _ *Modulus) {
		rapid.Check(t, func(t *rapid.T) {
			seed := Seed(rapid.SliceOfN(rapid.Byte(), SeedBytes, SeedBytes).Draw(t, "seed"))
			position := 2 * rapid.IntRange(0, 1<<29).Draw(t, "block")
			got := make([]uint64, ChunkWords*rapid.IntRange(1, 5).Draw(t, "chunks"))
			NewStream(seed).Read(got, position)
			cipher, _ := aes.NewCipher(seed[:])
			for i, word := range got {
				var block [aes.BlockSize]byte
				binary.BigEndian.PutUint64(block[8:], uint64(position+i)/2)
				cipher.Encrypt(block[:], block[:])
				if want := binary.LittleEndian.Uint64(block[i%2*8:]) % (1 << Bits); word != want {
					t.Fatalf("word %d is %d, want %d", i, word, want)
				}
			}
		})
	})
}

func TestPackIsALittleEndianNumber(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		rapid.Check(t, func(t *rapid.T) {
			n := lanes * rapid.IntRange(1, 4).Draw(t, "registers")
			words := rapid.SliceOfN(rapid.Uint64Range(0, m.q-1), n, n).Draw(t, "words")
			words[rapid.IntRange(0, n-1).Draw(t, "place")] = rapid.SampledFrom([]uint64{m.q - 1, m.q, residueMask}).Draw(t, "edge")
			number := new(big.Int)
			for _, w := range slices.Backward(words) {
				number.Lsh(number, Bits).Add(number, new(big.Int).SetUint64(w))
			}
			want := number.FillBytes(make([]byte, PackedBytes(n)))
			slices.Reverse(want)
			packed, back := make([]byte, len(want)), make([]uint64, n)
			Pack(packed, words)
			valid := m.Unpack(back, packed)
			if !slices.Equal(packed, want) || !slices.Equal(back, words) || valid != (slices.Max(words) < m.q) {
				t.Fatalf("packed %x, want %x; unpacked %v, valid %v", packed, want, back, valid)
			}
		})
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	m, l := testModuli()[degree13][0], make(Limb, degree13)
	short := Run{C0: l[:ChunkWords], C1: l[:ChunkWords], Stride: ChunkWords}
	for name, call := range map[string]func(){
		"Add":        func() { m.Add(l[:16], l[:8], l[:16]) },
		"Scale":      func() { m.Scale(l[:7], l[:7], 1) },
		"Dot":        func() { m.Dot(l, []Limb{l}, nil) },
		"Accumulate": func() { m.Accumulate(new(Accumulator), &Products{Terms: 2, A: short, B: short}) },
		"Unpack":     func() { m.Unpack(l[:8], make([]byte, 49)) },
		"Read":       func() { NewStream(Seed{}).Read(l[:8], 0) },
		"Switch":     func() { m.Switch(Switch{Digits: []Limb{l}}) },
		"Within":     func() { m.ring.Rotation(1).Within(0) },
		"NTT":        func() { m.NTT(l, make(Limb, degree14)) },
		"INTT":       func() { m.INTT(l[:8], l) },
		"Lift":       func() { m.Lift(l, nil, m, 1) },
		"Difference": func() { m.ScaleDifference(l, l, l[:8], 1) },
		"Dot term":   func() { m.Dot(l, []Limb{l}, []Limb{l[:8]}) },
		"Switch key": func() {
			h := SwitchHalf{Out: l, Key: []Limb{l[:8]}}
			m.Switch(Switch{Digits: []Limb{l}, Halves: [2]SwitchHalf{h, h}})
		},
		"NewRing": func() { NewRing(4096) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, degree := range []int{degree13, degree14} {
		b.Run(fmt.Sprint("degree=", degree), func(b *testing.B) { benchmarkKernels(b, testModuli()[degree][0]) })
	}
}

func benchmarkKernels(b *testing.B, m *Modulus) {
	chunks := m.ring.degree / ChunkWords
	l, out, stream, acc := samples(m), newLimb(m), NewStream(Seed{}), new(Accumulator)
	packed := make([]byte, PackedBytes(len(out)))
	products := Products{Terms: 16, A: Run{C0: l[0][:], C1: l[1][:], Stride: ChunkWords}, B: Run{C0: l[2][:], C1: l[3][:], Stride: ChunkWords}, Shuffle: m.ring.Rotation(512).Within(3)}
	run := func(b *testing.B) {
		for _, k := range []struct {
			name string
			call func()
		}{
			{"NTT", func() { m.NTT(out, l[0]) }},
			{"INTT", func() { m.INTT(out, l[0]) }},
			{"Add", func() { m.Add(out[:], out[:], l[0][:]) }},
			{"Lift", func() { m.Lift(out, l[0], m, m.q/2) }},
			{"ScaleDifference", func() { m.ScaleDifference(out, out, l[0], 5) }},
			{"Dot", func() { m.Dot(out, l[:2], l[2:4]) }},
			{"Switch", func() {
				m.Switch(Switch{Digits: l[:2], Step: 5, Halves: [2]SwitchHalf{{Out: out, Key: l[2:4]}, {Out: l[5], Key: l[3:5]}}})
			}},
			{"Stream", func() { stream.Read(out[:], 0) }},
			{"Pack", func() { Pack(packed, l[0][:]) }},
			{"Unpack", func() { m.Unpack(out[:], packed) }},
			{"AccumulateSeeded", func() {
				seeded := Products{Terms: products.Terms, A: Run{C0: l[0][:], Stride: ChunkWords, Stream: stream}, B: products.B}
				for range chunks / products.Terms {
					m.Accumulate(acc, &seeded)
				}
			}},
			{"Accumulate", func() {
				for range chunks / products.Terms {
					m.Accumulate(acc, &products)
				}
			}},
		} {
			b.Run(k.name, func(b *testing.B) {
				for b.Loop() {
					k.call()
				}
			})
		}
	}
	for _, p := range paths {
		restore := use(p)
		b.Run(Name(), run)
		restore()
	}
}
