package portable_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

func TestFunctionsAgreeWithPackageMath(t *testing.T) {
	for x := -1000.0; x < 1000; x += 0.37 {
		y := math.Exp2(x)
		require.InEpsilon(t, y, portable.Exp2(x), 1e-15)
		require.InDelta(t, math.Log2(y), portable.Log2(y), 1e-15*max(1, math.Abs(x)))
	}
}

func TestPowersOfTwoAndLimitsAreExact(t *testing.T) {
	for k := -1074; k < 1024; k++ {
		require.Equal(t, []float64{math.Ldexp(1, k), float64(k)}, []float64{portable.Exp2(float64(k)), portable.Log2(math.Ldexp(1, k))})
	}
	inf := math.Inf(1)
	require.Equal(t, []float64{0, inf, inf, -inf, inf},
		[]float64{portable.Exp2(-inf), portable.Exp2(1500), portable.Exp2(inf), portable.Log2(0), portable.Log2(inf)})
}
