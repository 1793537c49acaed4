package tile

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

func decryptAbridged(t *testing.T, c *Cipher, a *Array, how Abridgement, scale scheme.Scale) []float64 {
	t.Helper()
	var data bytes.Buffer
	require.NoError(t, a.Abridge(&data, how))
	require.EqualValues(t, c.geometry.AbridgedBytes(a.dims.Rows, how), data.Len())
	return must(c.DecryptAbridged(t.Context(), must(ReadAbridged(&data, c.geometry, a.dims.Rows, how)), scale))
}

func TestAbridgingAddsTheNoiseThatItStates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, g := range []Geometry{large, {Block: 1024, Baby: 4, Set: scheme.Wide}} {
		c, x := NewCipher(testSecret(), g, work.NewPool(1)), make([]float64, 9*g.Block-7)
		for i := range x {
			x[i] = 2*random.Float64() - 1
		}
		for _, how := range []Abridgement{
			{ByRow, 1, 1, 0, 0}, {ByRow, 1, 1, 1, 0}, {ByRow, 2, 1, 50, 0}, {ByRow, 3, 1, 99, 70},
			{ByCol, 1, 1, 9, 0}, {ByCol, 2, 3, 49, 0}, {ByCol, 2, 8, 51, 7}, {ByCol, 3, 8, 110, 0}, {ByCol, 2, 2, 22, 0},
		} {
			t.Run(fmt.Sprint(g.Set, how), func(t *testing.T) {
				scale := scheme.NewScale(math.Ldexp(1, how.Dropped-how.Raised+35))
				a := must(c.EncryptVector(t.Context(), x, how.Layout, how.Primes, scale))
				want, got := must(c.DecryptVector(t.Context(), a, how.Layout, how.Primes, scale)), decryptAbridged(t, c, a, how, scale)
				stated, squares := g.RoundingNoise(how), 0.0
				for i := range x {
					squares += math.Pow((got[i]-want[i])*scale.Float(), 2)
				}
				deviation := math.Sqrt(squares / float64(len(x)))
				require.LessOrEqual(t, deviation, 1.15*stated)
				require.GreaterOrEqual(t, deviation, 0.8*stated)
			})
		}
	}
}

func TestBlocksThatTravelTogetherShareLittleNoise(t *testing.T) {
	c, scale := NewCipher(testSecret(), large, work.NewPool(1)), scheme.NewScale(vectorScale)
	a := must(c.EncryptVector(t.Context(), make([]float64, 8*large.Block), ByCol, 1, scale))
	squares := 0.0
	for _, x := range decryptAbridged(t, c, a, Abridgement{ByCol, 1, 8, 0, 0}, scale) {
		squares += x * x * vectorScale * vectorScale
	}
	require.Less(t, math.Sqrt(squares/float64(8*large.Block)), 1.1*large.Parameters().Noise().Fresh)
}

func TestAnAbridgedBlockShowsItsOwnOverflow(t *testing.T) {
	c, x := NewCipher(testSecret(), large, work.NewPool(1)), slices.Repeat([]float64{1}, 3*large.Block)
	for i := range large.Block {
		x[large.Block+i] = 1e6 * float64(i%7)
	}
	scale := scheme.NewScale(vectorScale)
	got := decryptAbridged(t, c, must(c.EncryptVector(t.Context(), x, ByCol, 1, scale)), Abridgement{ByCol, 1, 3, 10, 0}, scale)
	for i, y := range got {
		if i/large.Block == 1 {
			require.True(t, math.IsInf(y, 1))
		} else {
			require.InDelta(t, 1, y, 1e-5)
		}
	}
}
