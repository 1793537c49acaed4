package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A product p below 2^100 is split in two fused multiplications. The doubles from
// highBase on count in steps of 2^52, so p + highBase rounds to highBase + h·2^52,
// and p = h·2^52 + l with |l| at most 2^51. Taking highBase + lowBase, which is a
// double, from that leaves h·2^52 - lowBase, a double too, and p less this is
// lowBase + l, where doubles count in ones. So the bits of the two results are
// those of the bases plus h and minus l, and are summed as words, modulo 2^64.
const (
	highBase = 0x1p104
	lowBase  = -0x1.8p52
)

// A splitter holds the constants of that split.
type splitter struct{ units, high, both Op }

func newSplitter() splitter {
	return splitter{yLoad(yDouble(unit)), yLoad(yDouble(highBase)), yLoad(yDouble(highBase + lowBase))}
}

// addProduct adds h and l of the doubles a·b to s, and the bits of the bases,
// which the caller must cancel: see offsets.
func (p splitter) addProduct(s sum, a Op, b vector) {
	x := yLoad(p.high)
	VFMADD231PD(a, b, x)
	VPADDQ(x, s.hi, s.hi)
	VSUBPD(p.both, x, x)
	VFMSUB231PD(a, b, x)
	VPSUBQ(x, s.lo, s.lo)
}

// offsets returns what cancels the bases of so many products, plus the given words.
func offsets(products, plusLo, plusHi Op) (lo, hi Mem) {
	offset := func(each uint64, plus Op) Mem {
		x := clone(U64(each))
		IMULQ(products, x)
		ADDQ(clone(plus), x)
		return spill(yBroadcast(x))
	}
	return offset(math.Float64bits(lowBase), plusLo), offset(-math.Float64bits(highBase), plusHi)
}

// emptySum returns the start of a sum of so many products, at most 511, that is
// reduced at once. Their low halves are within 2^60 of zero, so it adds 2^11·q,
// which leaves lo positive and below 2^62.
func emptySum(products Op) func() sum {
	multiple := argument("q")
	SHLQ(U8(11), multiple)
	lo, hi := offsets(products, multiple, U32(0))
	return func() sum { return sum{yLoad(lo), yLoad(hi)} }
}

// newCarry returns an emitter that finishes so many products in a sum of an
// accumulator, which every kernel must be able to go on with. It carries all but 52
// bits of lo into hi. Then hi is the whole sum over 2^52, rounded down, so neither
// half is negative or above its bound. The shift is unsigned, so lo borrows 2^61 first.
func newCarry(products Op) func(sum) sum {
	const borrowed = 1 << 61
	lo, hi := offsets(products, U64(borrowed), I32(-borrowed>>halfBits))
	return func(s sum) sum {
		low := yApply(VPADDQ, lo, s.lo)
		high := yApply(VPADDQ, yApply(VPSRLQ, U8(halfBits), low), yApply(VPADDQ, hi, s.hi))
		return sum{yApply(and, yConstant(1<<halfBits-1), low), high}
	}
}

// A yFolder is a folder whose constants are in memory.
type yFolder struct{ q, gap, fourGap Mem }

func newYFolder() yFolder {
	q := yArgument("q")
	gap := yApply(VPSUBQ, q, yLoad(yConstant(1<<bits)))
	return yFolder{spill(q), spill(gap), spill(yApply(VPSLLQ, U8(2), gap))}
}

// reduce returns s mod q, for lo below 2^62 and hi below 2^57. It uses that 2^52 is
// 4·gap, below 2^26, and multiplies only 32-bit operands.
func (f yFolder) reduce(s sum) vector {
	const digit = halfBits / 2
	split := func(x vector, width uint8) (low, high vector) {
		return yApply(and, yConstant(1<<width-1), x), yApply(VPSRLQ, U8(width), x)
	}
	h0, h1 := split(s.hi, digit)                            // h1 is below 2^31
	t0, t1 := split(yApply(VPMULUDQ, f.fourGap, h1), digit) // and so is t1
	// s is lo + t0·2^26 + (h0 + t1)·2^52, and h0 + t1 is below 2^32, so x is below 2^63.
	x := yApply(VPADDQ, yApply(VPSLLQ, U8(digit), t0), s.lo)
	x = yApply(VPADDQ, yApply(VPMULUDQ, f.fourGap, yApply(VPADDQ, h0, t1)), x)
	low, high := split(x, bits)
	return yTrim(yApply(VPADDQ, yApply(VPMULUDQ, f.gap, high), low), f.q) // below 2^50 + 2^13·2^24, so below 2q
}

// limbAt returns offset i in the limb whose header is at offset t of a list.
func limbAt(list, t, i reg.Register) Mem { return indexed(clone(indexed(list, t)), i) }
