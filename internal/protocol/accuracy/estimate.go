// Package accuracy is what cloud and owner share of the estimate of errors.
//
// Noise grows with the size of what it is multiplied by, and a plan knows only
// worst cases, which for a sum over all vertices are far too large to be of
// use. So the owner does the estimating. With each answer it hands out a sealed
// note of the true sizes; with each request the cloud returns the notes, and a
// [History] of the arithmetic since. The rules here are for whole arrays;
// package profile refines them for each vertex. docs/accuracy.md has the model.
package accuracy

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

const (
	// Sigmas is how many estimated deviations count as certain. Key-switching
	// noise is a product of Gaussians, with far longer tails than one has.
	Sigmas = 12
	// Worst is the largest deviation that a plan may be sure to cause, as a share
	// of a value's range.
	Worst = 1e-4
	// Rounding is the error of a float64, relative to itself.
	Rounding = 2e-16
)

// Crosstalk returns the error that a set's encoder gives each value, as a share of
// the largest beside it. The standard set's is that of an FFT in float64, and the
// wide set's is a generous bound for its integer transform.
func Crosstalk(set scheme.Set) float64 {
	if set == scheme.Standard {
		return 4e-16
	}
	return 1e-36
}

// An Estimate describes a vector or a matrix. The error of an entry x has a
// deviation of about Noise + Drift + Relative·|x|.
type Estimate struct {
	Lo, Hi float64
	// Norm is the Euclidean length of a vector, or of a matrix's longest row or column.
	Norm float64
	// Least is a magnitude that every true value but 0 reaches.
	Least float64
	// Noise has come from encryption since the owner last saw the values. It is
	// independent from entry to entry.
	Noise float64
	// Drift and Relative are what earlier noise has left behind.
	Drift, Relative float64
}

// Measure returns the sizes of a row-major matrix, or of a vector if cols is
// 0, with no error. Its steps do not depend on the values.
func Measure(xs []float64, cols int) Estimate {
	e, width := Estimate{Lo: xs[0], Hi: xs[0], Least: math.MaxFloat64}, cols
	if cols == 0 {
		width = len(xs)
	}
	down := make([]float64, width) // sums of squares
	for row := range slices.Chunk(xs, width) {
		across := 0.0
		for j, x := range row {
			e.Lo, e.Hi = min(e.Lo, x), max(e.Hi, x)
			e.Least = min(e.Least, max(math.Abs(x), math.MaxFloat64*(1-Below(0, math.Abs(x)))))
			across, down[j] = across+float64(x*x), down[j]+float64(x*x)
		}
		e.Norm = max(e.Norm, across)
	}
	e.Norm, e.Least = math.Sqrt(max(e.Norm, slices.Max(down))), min(e.Least, e.Max())
	return e
}

// Below returns 1 if a < b and otherwise 0, for finite numbers. The cloud can
// time the owner, so code that sees values multiplies by this and does not branch.
func Below(a, b float64) float64 { return float64(int64(math.Float64bits(a-b+0) >> 63)) }

// Encoded returns e with the noise of encoding its values.
func (e Estimate) Encoded(set scheme.Set) Estimate {
	e.Noise = math.Hypot(e.Noise, Crosstalk(set)*e.Max())
	return e
}

// Gap returns a magnitude that every true value but 0 reaches.
func (e Estimate) Gap() float64 {
	if e.Max() == 0 && e.Drift == 0 {
		return math.MaxFloat32
	}
	return e.Least
}

// Max returns the largest magnitude.
func (e Estimate) Max() float64 { return max(-e.Lo, e.Hi) }

// At returns the deviation of an entry whose value is x.
func (e Estimate) At(x float64) float64 { return e.Noise + e.Drift + e.Relative*math.Abs(x) }
