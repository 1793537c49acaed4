// Package portable has functions that give the same bits on every processor, which those of
// package math do not. The members of a pool and its cloud must come to the very same plan.
//
// Go may also fuse a product with a sum, and does on arm64. So code that plans rounds
// each product that it adds, by a conversion to float64.
package portable

import "math"

// terms of each series leave less than the rounding of a float64.
const terms = 14

// Exp2 returns 2^x, exactly for a whole x.
func Exp2(x float64) float64 {
	if !(math.Abs(x) < 2000) {
		return math.Exp2(x)
	}
	whole := math.Round(x)
	t, sum := (x-whole)*math.Ln2, 1.0
	for k := terms; k > 0; k-- {
		sum = 1 + sum*t/float64(k)
	}
	return math.Ldexp(sum, int(whole))
}

// Log2 returns the binary logarithm of x, exactly for a power of two.
func Log2(x float64) float64 {
	if !(x > 0 && x <= math.MaxFloat64) {
		return math.Log2(x)
	}
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, exponent = float64(2*fraction), exponent-1
	}
	s, sum := (fraction-1)/(fraction+1), 0.0
	for k := terms; k >= 0; k-- {
		sum = float64(sum*s*s) + 1/float64(2*k+1)
	}
	return float64(exponent) + float64(2*math.Log2E*s*sum)
}
