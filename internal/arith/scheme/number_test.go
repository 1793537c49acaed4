package scheme

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func signedInt(x Number) *big.Int {
	n := big.NewInt(int64(x.w3))
	for _, w := range []uint64{x.w2, x.w1, x.w0} {
		n.Add(n.Lsh(n, 64), new(big.Int).SetUint64(w))
	}
	return n
}

func TestShiftOfAMask(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bits, x := rapid.IntRange(0, 255).Draw(t, "bits"), make([]Number, 1)
		by := rapid.IntRange(-400, 255-bits).Draw(t, "by")
		Mask(x, bits, Seed{}.For(bits, by))
		want := signedInt(x[0])
		require.LessOrEqual(t, want.CmpAbs(new(big.Int).Lsh(big.NewInt(1), uint(bits))), 0)
		want.Rsh(want.Lsh(want, uint(max(by, 0))), uint(max(-by, 0)))
		require.Zero(t, want.Cmp(signedInt(x[0].shift(by))))
	})
}

// A Gaussian sampler in floating point repeats itself, and leaves the low bits alone.
func TestFloodFillsEveryBit(t *testing.T) {
	const n = 100000
	for _, bits := range []int{30, 75, 135} {
		slots, values, scale := make([]Number, n), make([]float64, n), NewScale(math.Ldexp(-1, bits+5))
		require.NoError(t, Flood(slots, 0x1.8p-5, scale, Seed{}.For(bits)))
		require.NoError(t, SumNumbers(values, scale, [][]byte{NumbersBytes(slots)}))
		seen, ones, sum, squares := map[Number]bool{}, make([]int, bits+guardBits), 0.0, 0.0
		for i, x := range slots {
			seen[x], sum, squares = true, sum+values[i], squares+values[i]*values[i]
			for b := range ones {
				ones[b] += int([...]uint64{x.w0, x.w1, x.w2}[b/64] >> (b % 64) & 1)
			}
		}
		require.Len(t, seen, n)
		require.InEpsilon(t, 0x1.8p-5, math.Sqrt(squares/n), 0.01)
		require.InDelta(t, 0, sum/n, 0x1p-10)
		for b, count := range ones {
			require.InEpsilon(t, n/2, count, 0.015, "bit %d", b)
		}
	}
}

func TestSharesAndNoiseHaveTheirDistributions(t *testing.T) {
	const n = 300000
	random, counts, sum, squares := Seed{}.random(), map[int]int{}, 0, 0
	for range n {
		counts[ternary(random.Uint64())]++
		e := binomial(random.Uint64())
		sum, squares = sum+e, squares+e*e
	}
	for _, x := range []int{-1, 0, 1} {
		require.InEpsilon(t, n/3, counts[x], 0.01)
	}
	require.InDelta(t, 0, float64(sum)/n, 0.02)
	require.InDelta(t, 3.24, math.Sqrt(float64(squares)/n), 0.02)
}
