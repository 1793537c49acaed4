package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func yProducts() {
	function("dotAVX2", "func(out *uint64, a, b *[]uint64, terms, bytes int, q uint64)", yDot)
	function("keySwitchAVX2", switchSignature, func() { yKeySwitch(false) })
	function("keySwitchOntoAVX2", switchSignature, func() { yKeySwitch(true) })
	const signature = "func(parts, a0, a1, b0, b1 *uint64, strideA0, strideA1, strideB, terms int, source *uint16, ahead *uint64)"
	function("accumulateAVX2", signature, func() { yAccumulate([]string{"b0", "b1"}, false) })
	function("accumulateShuffledAVX2", signature, func() { yAccumulate([]string{"b0", "b1"}, true) })
	function("accumulatePlainAVX2", signature, func() { yAccumulate([]string{"b0"}, true) })
	function("drainAVX2", "func(out, part *uint64, q uint64)", func() {
		part, f, empty := argument("part"), newYFolder(), yZero()
		yFill(U32(chunkBytes), func(at func(reg.Register) Mem) vector {
			lo, hi := at(part), at(part).Offset(chunkBytes)
			s := sum{yLoad(lo), yLoad(hi)}
			VMOVDQU(empty, lo)
			VMOVDQU(empty, hi)
			return f.reduce(s)
		})
	})
}

// yDot is dot for YMM registers.
func yDot() {
	const width, lead = 4, 1024
	out, a, b, end := argument("out"), argument("a"), argument("b"), listBytes()
	f, empty, p := newYFolder(), emptySum(stackSlot("terms")), newSplitter()
	loop(stackSlot("bytes"), width*yBytes, func(i reg.Register) {
		var sums [width]sum
		for v := range sums {
			sums[v] = empty()
		}
		loop(end, sliceBytes, func(t reg.Register) {
			x, y := limbAt(a, t, i), limbAt(b, t, i)
			for v, s := range sums {
				if v%2 == 0 {
					PREFETCHT0(y.Offset(lead + v*yBytes))
				}
				p.addProduct(s, toDouble(x.Offset(v*yBytes), p.units), toDouble(y.Offset(v*yBytes), p.units))
			}
		})
		for v, s := range sums {
			VMOVDQU(f.reduce(s), indexed(out, i).Offset(v*yBytes))
		}
	})
}

// yKeySwitch is keySwitch for YMM registers. It takes a cache line at a time, and
// skips a plus whose times is 0, as most are. That factor is a public constant.
func yKeySwitch(onto bool) {
	const width, lead = 2, 1024
	halves := []string{"0", "1"}
	f, p := newYFolder(), newSplitter()
	var times []Mem
	var empty []func() sum
	for _, half := range halves {
		products := argument("terms")
		CMPQ(stackSlot("times"+half), I8(1))
		SBBQ(I8(-1), products) // one more for plus, unless times is 0
		times, empty = append(times, spill(toDouble(yArgument("times"+half), p.units))), append(empty, emptySum(products))
	}
	source, target, end := argument("source"), argument("target"), listBytes()
	digits, key0, key1 := argument("digits"), argument("key0"), argument("key1")
	loop(stackSlot("bytes"), width*yBytes, func(i reg.Register) {
		var sums [width][2]sum
		for h, half := range halves {
			for v := range sums {
				sums[v][h] = empty[h]()
			}
			CMPQ(stackSlot("times"+half), I8(0))
			JE(LabelRef("without" + half))
			plus := indexed(argument("plus"+half), i)
			PREFETCHT0(plus.Offset(lead))
			for v := range sums {
				p.addProduct(sums[v][h], times[h], toDouble(plus.Offset(v*yBytes), p.units))
			}
			Label("without" + half)
		}
		loop(end, sliceBytes, func(t reg.Register) {
			limbs := []Mem{limbAt(digits, t, i), limbAt(key0, t, i), limbAt(key1, t, i)}
			for _, limb := range limbs {
				PREFETCHT0(limb.Offset(lead))
			}
			for v := range sums {
				digit := toDouble(limbs[0].Offset(v*yBytes), p.units)
				for h, key := range limbs[1:] {
					p.addProduct(sums[v][h], toDouble(key.Offset(v*yBytes), p.units), digit)
				}
			}
		})
		outs := []reg.Register{argument("out0"), argument("out1")}
		for v := range sums {
			first := GP64() // the first word of the vector that this one goes to
			MOVWQZX(at(target, 2*yLanes*v), first)
			ANDQ(I32(-yLanes), first)
			order := yOrder(Mem{Base: source, Index: first, Scale: 2})
			for h, out := range outs {
				to, x := Mem{Base: out, Index: first, Scale: wordBytes}, yApply(VPERMD, f.reduce(sums[v][h]), order)
				if onto {
					x = yTrim(yApply(VPADDQ, to, x), f.q)
				}
				VMOVDQU(x, to)
			}
		}
		advance(target, 2*yLanes*width)
	})
}

// yAccumulate is accumulate for YMM registers. The two polynomials of the first
// factor have a stride each, since the second may come from a stream, by a buffer.
func yAccumulate(right []string, shuffled bool) {
	carry, p, ahead := newCarry(stackSlot("terms")), newSplitter(), argument("ahead")
	strideA0, strideA1, strideB := argument("strideA0"), argument("strideA1"), stackSlot("strideB")
	var others []reg.Register
	for _, name := range right {
		others = append(others, argument(name))
	}
	loop(U32(chunkBytes), yBytes, func(i reg.Register) {
		from := func(name string) reg.Register {
			r := argument(name)
			ADDQ(i, r)
			return r
		}
		parts, sums := from("parts"), make([]sum, 2*len(others))
		for n := range sums {
			sums[n] = sum{yLoad(at(parts, 2*n*chunkBytes)), yLoad(at(parts, (2*n+1)*chunkBytes))}
		}
		var order vector
		offsetB := clone(i)
		if shuffled {
			SHRQ(U8(2), offsetB) // a source has two bytes
			source := indexed(argument("source"), offsetB)
			order = yOrder(source)
			MOVWQZX(source, offsetB)
			ANDQ(U32(chunkWords-yLanes), offsetB)
			SHLQ(U8(3), offsetB)
		}
		a0, a1 := from("a0"), from("a1")
		loop(stackSlot("terms"), 1, func(reg.Register) {
			PREFETCHT1(at(ahead, 0))
			advance(ahead, yBytes)
			left := []vector{toDouble(at(a0, 0), p.units), toDouble(at(a1, 0), p.units)}
			for n, base := range others {
				var words Op = indexed(base, offsetB)
				if shuffled {
					words = yApply(VPERMD, words, order)
				}
				b := toDouble(words, p.units)
				p.addProduct(sums[2*n], left[0], b)
				p.addProduct(sums[2*n+1], left[1], b)
			}
			ADDQ(strideA0, a0)
			ADDQ(strideA1, a1)
			ADDQ(strideB, offsetB)
		})
		for n, s := range sums {
			s = carry(s)
			VMOVDQU(s.lo, at(parts, 2*n*chunkBytes))
			VMOVDQU(s.hi, at(parts, (2*n+1)*chunkBytes))
		}
	})
}
