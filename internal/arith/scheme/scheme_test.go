package scheme

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/tuneinsight/lattigo/v5/ring"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// TestMain makes the property tests repeatable, unless a flag says otherwise.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil {
		os.Exit(2)
	}
	os.Exit(m.Run())
}

func randomValues(n int) []float64 {
	random, values := rand.New(rand.NewPCG(5, 6)), make([]float64, n)
	for i := range values {
		values[i] = 2*random.Float64() - 1
	}
	return values
}

// deviation returns the root mean square of a - b.
func deviation(a, b []float64) float64 {
	sum := 0.0
	for i := range a {
		sum += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(sum / float64(len(a)))
}

func encrypt(p *Parameters, values []float64, scale float64) Ciphertext {
	stream, c1 := p.NewStream(1, p.MaxPrimes()), p.NewPoly(p.MaxPrimes())
	for i, limb := range c1.Limbs() {
		stream.Read(limb, i*p.Slots())
	}
	return Ciphertext{must(testSecret().Encrypt(values, NewScale(scale), c1)), c1}
}

func decrypt(s *Secret, c Ciphertext, scale float64) []float64 {
	values := make([]float64, c.C0.params.Slots())
	return must(values, s.Decrypt(values, c, NewScale(scale)))
}

func TestParametersAreSecure(t *testing.T) {
	// The limits for 128 bits by degree (Bossuat et al., 2024), which assume a
	// uniform ternary secret and this error.
	limits := map[int]float64{8192: 214, 16384: 430}
	eachSet(t, func(t *testing.T, ours *Parameters) {
		p := ours.lattigo()
		if p.N() != ours.Slots() || p.LogQP() > limits[p.N()] {
			t.Errorf("degree %d with %g bits", p.N(), p.LogQP())
		}
		if p.Xs() != (ring.Ternary{P: 2.0 / 3}) || p.Xe().(ring.DiscreteGaussian).Sigma < 3.2 {
			t.Errorf("secret %v, error %v", p.Xs(), p.Xe())
		}
		if slices.Max(ours.primes) != ours.primes[ours.special] {
			t.Error("the special prime is not the largest")
		}
	})
}

func TestNoiseFigures(t *testing.T) {
	eachSet(t, func(t *testing.T, p *Parameters) {
		e, values, noise := testTwins(p).ours, randomValues(p.Slots()), p.Noise()
		// The wide set is measured at its own scale, where only small values show the noise.
		scale := map[Set]float64{Standard: 0x1p40, Wide: 0x1p90}[p.set]
		for i := range values {
			values[i] *= 0x1p40 / scale
		}
		values[0] = 1
		rotated, rescaled := encrypt(p, values, scale), encrypt(p, values, scale*float64(p.Prime(p.MaxPrimes()-1)))
		e.Rotate(&rotated, 1)
		e.Rescale(&rescaled)
		for _, c := range []struct {
			name  string
			c     Ciphertext
			plain []float64
			want  float64
		}{
			{"Fresh", encrypt(p, values, scale), values, noise.Fresh},
			{"Encode", Trivial(must(p.Encode(values, 2, NewScale(scale)))), values, noise.Encode},
			{"Switch", rotated, append(slices.Clone(values[1:]), values[0]), noise.Switch},
			{"Rescale", rescaled, values, noise.Rescale},
		} {
			// The estimate from 8,192 slots varies by under 2%.
			got := deviation(decrypt(testSecret(), c.c, scale), c.plain) * scale
			t.Logf("%s measures %.0f", c.name, got)
			if !(math.Abs(got/c.want-1) < 0.1) {
				t.Errorf("%s is given as %g", c.name, c.want)
			}
		}
	})
}

func TestFoldAndChains(t *testing.T) {
	const scale, count, step = 1 << 40, 8, -7
	eachSet(t, func(t *testing.T, p *Parameters) {
		e, values := testTwins(p).ours, randomValues(p.Slots())
		if n := e.Switches(step); n != 4 {
			t.Errorf("-16 + 4 + 4 + 1 takes %d switches", n)
		}
		want := make([]float64, p.Slots())
		for i := range want {
			for j := range count {
				want[i] += values[p.Step(i+j+step)]
			}
		}
		folded := e.Fold(e.RaiseRotated(encrypt(p, values, scale), step), 1, count)
		if d := deviation(decrypt(testSecret(), folded, scale), want); !(d < 1e-6) {
			t.Errorf("error %g", d)
		}
	})
}

func TestResidueIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := math.Ldexp(float64(rapid.Int64Range(-1<<53, 1<<53).Draw(t, "mantissa")), rapid.IntRange(0, 400).Draw(t, "exponent"))
		exact, _ := big.NewFloat(k).Int(nil)
		for _, p := range sets {
			for i := range p.MaxPrimes() {
				if got, want := residue(NewScale(k), p.Modulus(i)), new(big.Int).Mod(exact, new(big.Int).SetUint64(p.Prime(i))); got != want.Uint64() {
					t.Fatalf("got %d, want %d", got, want)
				}
			}
		}
	})
}

func TestEncodeRefusesWhatIsNotFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.MaxFloat64} {
		for _, place := range []int{0, 1, 64, 127} {
			values := make([]float64, 128)
			values[place] = bad
			for _, p := range sets {
				if _, err := p.EncodePublic(values, 2, NewScale(1<<40)); !errors.Is(err, ErrNotFinite) {
					t.Errorf("%v: %g in slot %d: %v", p.set, bad, place, err)
				}
			}
		}
	}
}

func TestSeedsWithLargeWordsAreRejected(t *testing.T) {
	p := Standard.Parameters()
	stream, words := kernel.NewStream(kernel.Seed{1}), make([]uint64, 4*p.Slots())
	stream.Read(words, 0)
	first, second := slices.Max(words[:2*p.Slots()]), slices.Max(words[2*p.Slots():])
	if !p.reduced(stream, 2, []uint64{first + 1, second + 1}) || p.reduced(stream, 2, []uint64{first, second + 1}) || p.reduced(stream, 2, []uint64{first + 1, second}) {
		t.Error("the bounds are not exact")
	}
}

func TestSecretSurvivesStorage(t *testing.T) {
	s := testSecret()
	eachSet(t, func(t *testing.T, p *Parameters) {
		if !must(ParseSecret(s.Bytes())).in(p).key.Equal(s.in(p).key) {
			t.Error("the key changed")
		}
		values := randomValues(p.Slots())
		if d := deviation(decrypt(must(NewSecret()), encrypt(p, values, 1<<40), 1<<40), values); d < 1e20 {
			t.Errorf("another key comes within %g", d)
		}
	})
	damaged := s.Bytes()
	damaged[9] = 0xff
	for name, stored := range map[string][]byte{
		"short": s.Bytes()[1:], "damaged": damaged, "constant": make([]byte, SecretBytes), "zero": bytes.Repeat([]byte{0x55}, SecretBytes),
	} {
		if _, err := ParseSecret(stored); err == nil {
			t.Errorf("a %s key was accepted", name)
		}
	}
}

// The digest is of the coefficients plus one, as Python's hashlib derives them.
func TestDerivedKeyNeverChanges(t *testing.T) {
	const want = "d1ab41d87231367274b2330e8c69571fda6003a68271c6e1b822007b413e11a5"
	p, s := Wide.Parameters(), must(ParseSecret(bytes.Repeat([]byte{0x24, 0x49, 0x92}, SecretBytes)[:SecretBytes]))
	key := p.NewPoly(1)
	subRing(p.lattigo(), 0).IMForm(s.in(p).key.Value.Q.Coeffs[0], key.limbs[0])
	var codes []byte
	for _, c := range centred(key) {
		codes = append(codes, byte(c+1))
	}
	if got := fmt.Sprintf("%x", sha256.Sum256(codes)); got != want {
		t.Errorf("the digest is %s", got)
	}
}

func TestSecretCannotBePrinted(t *testing.T) {
	s := testSecret()
	hidden := struct {
		pointer *Secret
		value   Secret
	}{s, *s}
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%d", "%x"} {
		if text := fmt.Sprintf(verb+verb, s, *s); text != "[secret key][secret key]" {
			t.Errorf("%s prints %.80s", verb, text)
		}
		if text := fmt.Sprintf(verb, hidden); len(text) > 1000 {
			t.Errorf("%s prints %d bytes of a field", verb, len(text))
		}
	}
}

func TestSwitchKeySurvivesStorage(t *testing.T) { eachSet(t, storeSwitchKey) }

func storeSwitchKey(t *testing.T, p *Parameters) {
	key := testTwins(p).ours.relinearization
	_, wire := p.SwitchKeyBytes()
	var buffer bytes.Buffer
	if err := key.Encode(&buffer); err != nil || buffer.Len() != wire {
		t.Fatalf("wrote %d bytes: %v", buffer.Len(), err)
	}
	stored := buffer.Bytes()
	got, want := lattigoKey(must(p.DecodeSwitchKey(bytes.NewReader(stored)))), lattigoKey(key)
	if !got.Equal(&want) {
		t.Error("the key changed")
	}
	if _, err := p.DecodeSwitchKey(bytes.NewReader(stored[:len(stored)-1])); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a short key: %v", err)
	}
	copy(stored[5000:], bytes.Repeat([]byte{0xff}, 16))
	if _, err := p.DecodeSwitchKey(bytes.NewReader(stored)); !errors.Is(err, ErrCoefficient) {
		t.Errorf("a damaged key: %v", err)
	}
}
