package kernel

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// hardFactors multiply to the worst cases of a split at 2^52: the largest products,
// ties that round up and down, and a low half that is negative under a small high one.
func hardFactors(q uint64) []uint64 {
	return []uint64{0, 1, 4, 1 << 25, 3 << 25, 1 << 26, 1<<26 + 1, 1<<26 - 1, 1 << 49, 1<<49 - 1, q / 2, q/2 + 1, q - 1}
}

// hardPairs returns two limbs that hold every pair of hardFactors in each 192 words.
func hardPairs(m *Modulus) (a, b Limb) {
	f := hardFactors(m.q)
	return limbOf(m, func(i int) uint64 { return f[i%192%len(f)] }), limbOf(m, func(i int) uint64 { return f[i%192/len(f)%len(f)] })
}

// sameAsPortable fails unless compute gives the same words on the portable path.
func sameAsPortable(t *testing.T, what string, compute func(out Limb), m *Modulus) {
	t.Helper()
	got, want := newLimb(m), newLimb(m)
	compute(got)
	defer UsePortable()()
	compute(want)
	same(t, what, got, want)
}

func TestLongestSumsOfTheWorstProducts(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		a, b := hardPairs(m)
		for _, terms := range []int{1, maxTerms - 1} {
			as, bs := slices.Repeat([]Limb{a}, terms), slices.Repeat([]Limb{b}, terms)
			got, other := newLimb(m), newLimb(m)
			times := func(n int) Limb {
				return limbOf(m, func(i int) uint64 { return m.Mul(m.Mul(a[i], b[i]), uint64(n)) })
			}
			m.Dot(got, append(as, a), append(bs, b))
			same(t, "Dot", got, times(terms+1))
			m.Switch(Switch{Digits: as, Halves: [2]SwitchHalf{{Out: got, Key: bs}, {Out: other, Key: bs}}})
			same(t, "Switch", got, times(terms))
			same(t, "Switch", other, got)
			for c := range 3 {
				x, y := a.Chunk(c)[:], b.Chunk(c)[:]
				var acc Accumulator
				for range 3 {
					m.Accumulate(&acc, &Products{Terms: terms, A: Run{C0: x, C1: x}, B: Run{C0: y, C1: y}})
				}
				m.Drain(&acc, got.Chunk(0), got.Chunk(1), got.Chunk(2), got.Chunk(3))
				same(t, "Accumulate", got, slices.Repeat(times(3 * terms).Chunk(c)[:], Parts))
			}
		}
	})
}

func TestScaleByTheWorstFactors(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		a, b := hardPairs(m)
		for _, k := range hardFactors(m.q) {
			sameAsPortable(t, "Scale", func(out Limb) { m.Scale(out, a, k) }, m)
			sameAsPortable(t, "ScaleDifference", func(out Limb) { m.ScaleDifference(out, a, b, k) }, m)
		}
	})
}

// Square waves of the extreme residues make the sums of a stage as large as they
// get, and single words leave nearly all of them zero.
func TestTransformsOfWavesAndSpikes(t *testing.T) {
	eachKernel(t, func(t *testing.T, m *Modulus) {
		if current() == portable {
			t.Skip("this is the reference")
		}
		n := m.ring.degree
		for bit := 1; bit <= n; bit *= 2 {
			for _, word := range []func(int) uint64{
				func(i int) uint64 { return uint64(i/bit%2) * (m.q - 1) },
				func(i int) uint64 { return m.q/2 + uint64(i/bit%2) },
				func(i int) uint64 { return (m.q - 1) * uint64(1-min(1, i^bit%n)) },
			} {
				a := limbOf(m, word)
				sameAsPortable(t, "NTT", func(out Limb) { m.NTT(out, a) }, m)
				sameAsPortable(t, "INTT", func(out Limb) { m.INTT(out, a) }, m)
			}
		}
	})
}

// Each sum is of every kind of run, and changes its path between calls.
func TestPathsShareAnAccumulator(t *testing.T) {
	for _, m := range slices.Concat(testModuli()[degree13], testModuli()[degree14]) {
		all, stream := samples(m), NewStream(Seed{9})
		rapid.Check(t, func(t *rapid.T) {
			run := func() Run {
				limb := rapid.IntRange(0, len(all)-1)
				stride := rapid.SampledFrom([]int{0, 2, ChunkWords, 2 * ChunkWords}).Draw(t, "stride")
				return Run{C0: all[limb.Draw(t, "c0")], C1: all[limb.Draw(t, "c1")], Stride: stride}
			}
			var mixed, plain Accumulator
			for range rapid.IntRange(1, 24).Draw(t, "calls") {
				p := Products{Terms: rapid.IntRange(1, 63).Draw(t, "terms"), A: run(), B: run()}
				p.Ahead = all[0][:rapid.IntRange(0, 2000).Draw(t, "ahead")]
				if rapid.Bool().Draw(t, "seeded") {
					p.A.C1, p.A.Stream, p.A.Position = nil, stream, 2*rapid.IntRange(0, 1<<29).Draw(t, "block")
				}
				if rapid.Bool().Draw(t, "plaintext") {
					p.B.C1 = nil
				}
				if step := rapid.IntRange(0, 8).Draw(t, "step"); step > 0 {
					p.Shuffle = m.ring.Rotation(step * step * all[0].Chunks()).Within(rapid.IntRange(0, 127).Draw(t, "chunk"))
				}
				on(rapid.SampledFrom(paths).Draw(t, "path"), func() { m.Accumulate(&mixed, &p) })
				on(portable, func() { m.Accumulate(&plain, &p) })
			}
			var got, want [Parts]Chunk
			on(rapid.SampledFrom(paths).Draw(t, "path"), func() { m.Drain(&mixed, &got[0], &got[1], &got[2], &got[3]) })
			on(portable, func() { m.Drain(&plain, &want[0], &want[1], &want[2], &want[3]) })
			if got != want {
				t.Fatal("the sums differ")
			}
		})
	}
}

func on(p path, call func()) {
	defer use(p)()
	call()
}

// The assembler takes AVX-512's registers and forms anywhere, and a processor that
// has them would run the other tests without complaint. Data that stays in
// vector registers can steer no branch and no address.
func TestAVX2AssemblyIsPlainAndKeepsDataInVectors(t *testing.T) {
	text, err := os.ReadFile("avx2_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	for fault, pattern := range map[string]string{
		"needs AVX-512":     `\b([XY](1[6-9]|[23]\d)|Z\d+|K[0-7])\b|Requires:.*AVX512`,
		"may read the data": `\b(V?PTEST|VTESTP|V?MOVMSK|V?PMOVMSK|V?U?COMIS|V?PEXTR|V\w*GATHER)\w*|VMOV[DQ] +X\d+, [^X]`,
	} {
		if found := regexp.MustCompile(pattern).Find(text); found != nil {
			t.Errorf("%q %s", found, fault)
		}
	}
}

func TestSettingsChooseThePath(t *testing.T) {
	const child = "KERNEL_TEST_PRINT_PATH"
	if os.Getenv(child) != "" {
		fmt.Println("path", Name())
		return
	}
	if len(paths) == 1 {
		t.Skip("there is only one path")
	}
	below := slices.DeleteFunc(slices.Clone(paths), func(p path) bool { return p == avx512 })
	for settings, p := range map[string]path{
		"cpu.avx512f=off":              slices.Max(below),
		"cpu.avx512f=off,cpu.avx2=off": portable,
		"cpu.avx512f=off,cpu.fma=off":  portable,
		"cpu.aes=off":                  portable,
	} {
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		command.Env = append(os.Environ(), child+"=1", "GODEBUG="+os.Getenv("GODEBUG")+","+settings)
		out, err := command.Output()
		on(p, func() {
			if err != nil || !strings.Contains(string(out), "path "+Name()+"\n") {
				t.Errorf("with %s: got %q, %v; want %s", settings, out, err, Name())
			}
		})
	}
}
