package joining

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

var wide = scheme.Wide.Parameters()

// A holder has the only share of a key. All noise that matters to a clamp grows as the
// root of the number of members, so its ratio to fresh noise is the same as in a pool.
type holder struct {
	*testing.T
	key       *scheme.KeyShare
	evaluator *scheme.Evaluator
	draws     int
}

func newHolder(t *testing.T) *holder {
	h, key, size := &holder{T: t, key: wide.NewKeyShare(scheme.Seed{})}, wide.NewSwitchKey(), wide.DigitBytes()
	for digit := range wide.MaxPrimes() {
		sums, first := make([]byte, 2*size), make([]byte, size)
		h.key.StartRelinearization(sums, digit, h.seed(), h.seed())
		require.NoError(t, h.key.FinishRelinearization(first, sums, h.seed()))
		require.NoError(t, key.Digit(digit).C0.AddPacked(first))
		require.NoError(t, key.Digit(digit).C1.AddPacked(sums[size:]))
	}
	h.evaluator = wide.NewEvaluator(key, nil)
	return h
}

func (h *holder) seed() scheme.Seed {
	h.draws++
	return scheme.Seed{1}.For(h.draws)
}

func (h *holder) encrypt(plain scheme.Poly) scheme.Ciphertext {
	c := scheme.Ciphertext{C0: plain, C1: wide.Uniform(h.seed(), plain.Primes())}
	h.key.Encrypt(c.C0, c.C1, h.seed())
	return c
}

func (h *holder) encode(f func(slot int) int, primes int, scale scheme.Scale) scheme.Poly {
	slots := make([]float64, wide.Slots())
	for i := range slots {
		slots[i] = float64(f(i))
	}
	plain, err := wide.Encode(slots, primes, scale)
	require.NoError(h, err)
	return plain
}

// decrypt returns the coefficients of c, and the root mean square and the largest of its slots.
func (h *holder) decrypt(c scheme.Ciphertext) (coefficients []scheme.Number, mean, largest float64) {
	n := wide.Slots()
	coefficients, slots, values := make([]scheme.Number, n), make([]scheme.Number, n), make([]float64, n)
	c.C0.Thin(n)
	c.C0.Add(h.key.Open(c.C1, coefficients))
	c.C0.Numbers(coefficients)
	wide.ToSlots(slots, coefficients)
	require.NoError(h, scheme.SumNumbers(values, scheme.NewScale(1), [][]byte{scheme.NumbersBytes(slots)}))
	for _, x := range values {
		mean, largest = mean+x*x, max(largest, math.Abs(x))
	}
	return coefficients, math.Sqrt(mean / float64(n)), largest
}

// clamp runs c, and holds all that it opens to its mask.
func (h *holder) clamp(c *Clamp, count func(slot int) int) scheme.Ciphertext {
	held := []scheme.Ciphertext{h.encrypt(h.encode(count, c.primes, c.scale))}
	for stage, hops := range c.Stages {
		held = c.Evaluate(h.evaluator, stage, held)
		for i, hop := range hops {
			require.Equal(h, hop.In, held[i].Primes())
			coefficients, _, largest := h.decrypt(held[i])
			require.Less(h, math.Log2(largest), float64(hop.MaskBits-barrier.MaskMargin))
			held[i] = h.encrypt(wide.EncodeCoefficients(coefficients, hop.Ratio, hop.Out))
		}
	}
	return held[0]
}

func TestClampErrsLittleMoreThanAnEncryption(t *testing.T) {
	h, scale := newHolder(t), scheme.NewScale(0x1p90)
	sizes := [][2]int{{2, shape.MaxMembers}}
	for k := shape.MinMembers; k <= shape.MaxMembers; k++ {
		sizes = append(sizes, [2]int{k, k})
	}
	for _, size := range sizes {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			h.T = t
			count := func(slot int) int { return max(0, slot%(8*size[0])-7*size[0]+1) } // mostly 0, where it errs most
			bits := h.clamp(newClamp(wide, size[0], size[1], 3, scale), count)
			bits.C0.Add(h.encode(func(slot int) int { return -min(1, count(slot)) }, 3, scale))
			_, mean, largest := h.decrypt(bits)
			t.Logf("noise over a fresh one's: deviation %.3f, worst %.1f", mean/wide.Noise().Fresh, largest/wide.Noise().Fresh)
			require.Less(t, mean, 1.06*wide.Noise().Fresh)
			require.Less(t, largest, 5.5*wide.Noise().Fresh)
		})
	}
}

func TestABrokenPromiseIsStillMasked(t *testing.T) {
	newHolder(t).clamp(newClamp(wide, 2, shape.MaxMembers, 3, scheme.NewScale(0x1p90)), func(slot int) int { return slot % (shape.MaxMembers + 1) })
}
