package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A signed is a vector of whole doubles that stand for residues. Its size bounds
// their absolute values, in units of 2^50. The generator carries sizes through
// every step, and fails rather than emit one that might be inexact.
type signed struct {
	vector
	size float64
}

const (
	// rounder, added to at most 2^51 of either sign, rounds it to a whole number.
	rounder = 0x1.8p52
	// largestFactor is the largest size that times takes.
	largestFactor = 4
	// largestExact is the size up to which a double holds every whole number.
	largestExact = 8
)

func (x signed) atMost(size float64) {
	if x.size > size {
		panic("a value may outgrow its bound")
	}
}

func (x signed) plus(y signed) signed  { return x.combine(VADDPD, y) }
func (x signed) minus(y signed) signed { return x.combine(VSUBPD, y) }

func (x signed) combine(instruction func(...Op), y signed) signed {
	z := signed{yApply(instruction, y.vector, x.vector), x.size + y.size}
	z.atMost(largestExact)
	return z
}

// A yField holds the constants for arithmetic on doubles modulo argument q.
type yField struct {
	q, reciprocal, rounder vector
	wordQ                  Mem
}

func newYField() yField {
	words := yArgument("q")
	q := toDouble(words, yDouble(unit))
	return yField{q, yApply(VDIVPD, q, yLoad(yDouble(1))), yLoad(yDouble(rounder)), spill(words)}
}

// subtractMultiple takes from x, in place, q times the whole number nearest to
// x·reciprocal, which must be at most 2^51. That is exact, since the result is
// whole and small: the reciprocal is off by a part in 2^53 at most, which leaves
// no more than q/2 + |x|/2^53.
func (f yField) subtractMultiple(x vector) {
	multiple := yLoad(f.rounder)
	VFMADD231PD(f.reciprocal, x, multiple)
	VSUBPD(f.rounder, multiple, multiple)
	VFNMADD231PD(f.q, multiple, x)
}

// reduce destroys x and returns at most q/2 + 1, which is below 2^49.
func (f yField) reduce(x signed) signed {
	f.subtractMultiple(x.vector)
	return signed{x.vector, 0.5}
}

// productSize is the size of what times makes of x.
func productSize(x signed) float64 { return 0.5 + x.size/8 }

// times replaces each x[i] by its product with factor(i), which is below q/2 in size.
//
// The product is high + low exactly: high is the nearest double, and low, which a
// fused multiplication recovers, is at most |high|/2^53. For |x| up to 2^52, high/q
// is below 2^51, so subtractMultiple applies. With |high| below |x|·2^49, the
// result is at most q/2 + 2·|high|/2^53, so below 2^49 + |x|/8.
func (f yField) times(x []signed, factor func(i int) vector) {
	high := make([]vector, len(x))
	for i := range x {
		x[i].atMost(largestFactor)
		w := factor(i)
		high[i] = yApply(VMULPD, w, x[i].vector)
		VFMSUB213PD(high[i], w, x[i].vector)
	}
	for _, h := range high {
		f.subtractMultiple(h)
	}
	for i, h := range high {
		x[i] = signed{yApply(VADDPD, h, x[i].vector), productSize(x[i])}
	}
}

// toWords destroys x and returns it as fully reduced words.
func (f yField) toWords(x signed) vector {
	const belowQ = 0.99
	if x.size > belowQ {
		x = f.reduce(x)
	}
	words := yApply(VPSUBQ, f.rounder, yApply(VADDPD, f.rounder, x.vector)) // the doubles near rounder count in ones
	return unlessNegative(words, yApply(VPADDQ, f.wordQ, words))
}

// fromWords converts words below 2^50, in a register.
func fromWords(words vector) signed { return signed{toDouble(words, yDouble(unit)), 1} }
