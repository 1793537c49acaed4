package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// newYLift is newLift for YMM registers. Words are below 2^63, so a signed comparison serves.
func newYLift() func(vector) vector {
	last := spill(yApply(VPSUBQ, yConstant(1), yArgument("firstNegative")))
	shift := spill(yArgument("shift"))
	return func(x vector) vector { return yApply(VPADDQ, x, yApply(and, shift, yApply(VPCMPGTQ, last, x))) }
}

func yPointwise() {
	type place = func(reg.Register) Mem
	function("addAVX2", "func(out, a, b *uint64, bytes int, q uint64)", func() {
		a, b, q := argument("a"), argument("b"), yArgument("q")
		yFill(argument("bytes"), func(at place) vector { return yTrim(yApply(VPADDQ, at(a), yLoad(at(b))), q) })
	})
	scale := func(value func(at place) signed) {
		f, k := newYField(), yArgument("k")
		yFill(argument("bytes"), func(at place) vector {
			x := []signed{value(at)}
			f.times(x, func(int) vector { return k })
			return f.toWords(x[0])
		})
	}
	function("scaleAVX2", "func(out, a *uint64, bytes int, k float64, q uint64)", func() {
		a, units := argument("a"), yLoad(yDouble(unit))
		scale(func(at place) signed { return signed{toDouble(at(a), units), 1} })
	})
	function("scaleDifferenceAVX2", "func(out, a, b *uint64, bytes int, k float64, q uint64)", func() {
		a, b, units := argument("a"), argument("b"), yLoad(yDouble(unit))
		scale(func(at place) signed { // the two units cancel
			return signed{yApply(VSUBPD, yApply(or, at(b), units), yApply(or, at(a), units)), 1}
		})
	})
	function("liftAVX2", "func(out, a *uint64, bytes int, firstNegative, shift uint64)", func() {
		a, lift := argument("a"), newYLift()
		yFill(argument("bytes"), func(at place) vector { return lift(yLoad(at(a))) })
	})
}
