package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func yStreams() {
	function("extendedFeatures", "func() uint32", func() {
		MOVL(U32(7), reg.EAX)
		XORL(reg.ECX, reg.ECX)
		CPUID()
		Store(reg.ECX, ReturnIndex(0))
	})
	function("scheduleAVX2", "func(keys, seed *byte)", schedule)
	const high, low = 0x0001020304050607, 0x08090a0b0c0d0e0f
	tables := counterTables{firsts: table("firsts", 0, 0, 0, 1), bigEndian: table("bigEndian", high, low, high, low)}
	const signature = "func(out *uint64, bytes int, keys *byte, counter, skip uint64)"
	function("expandAVX2", signature, func() { yExpand(tables, 1) })
	function("expandVAES", signature, func() { yExpand(tables, 2) })
	// The second half of a vector is loaded from byte 9 on, so as to end with its group.
	const eight, ascending = 0x0101010101010101, 0x0706050403020100
	starts := table("starts", ascending, 6*eight+ascending, (12-9)*eight+ascending, (17-9)*eight+ascending)
	shifts := table("shifts", 0, 2, 4, 14)
	function("unpackAVX2", "func(out *uint64, packed *byte, bytes int, largest *[4]uint64)", func() { yUnpack(starts, shifts) })
}

// yExpand writes chunks of the stream, and leaves out skip blocks after each. A
// register holds one block, or two with VAES. Rounds are interleaved as in next.
func yExpand(tables counterTables, blocks int) {
	const width = 8
	sized := func(v vector) Op {
		if blocks == 1 {
			return v.AsX()
		}
		return v
	}
	step := func(n Op) vector { return yApply(VPUNPCKLQDQ, yBroadcast(n), yZero()) } // as counterStep
	out, keys, swap, mask := argument("out"), argument("keys"), yLoad(tables.bigEndian), yLoad(yConstant(1<<bits-1))
	key := func(round int) Op {
		v := YMM()
		VBROADCASTI128(at(keys, round*blockBytes), v)
		return sized(v)
	}
	counter := yApply(VPADDQ, tables.firsts, step(stackSlot("counter")))
	next, skip := step(clone(U32(blocks))), step(stackSlot("skip"))
	loop(argument("bytes"), chunkBytes, func(reg.Register) {
		loop(U32(chunkBytes), width*blocks*blockBytes, func(i reg.Register) {
			var state [width]Op
			first := key(0)
			for v := range state {
				state[v] = sized(yApply(VPSHUFB, swap, counter))
				VPXOR(first, state[v], state[v])
				VPADDQ(next, counter, counter)
			}
			for round := 1; round < aesRounds; round++ {
				k := key(round)
				for _, s := range state {
					VAESENC(k, s, s)
				}
			}
			last := key(aesRounds)
			for v, s := range state {
				VAESENCLAST(last, s, s)
				VPAND(sized(mask), s, s)
				VMOVDQU(s, indexed(out, i).Offset(v*blocks*blockBytes))
			}
		})
		VPADDQ(skip, counter, counter)
		advance(out, chunkBytes)
	})
}

// yUnpack spreads 25 bytes over four lanes. AVX2 has no maximum of words, so it
// takes that of doubles, each of which is unit plus a word.
func yUnpack(starts, shifts Mem) {
	const groupBytes = yLanes * bits / 8
	packed, start, shift, mask := argument("packed"), yLoad(starts), yLoad(shifts), yLoad(yConstant(1<<bits-1))
	units := yLoad(yDouble(unit))
	largest := yLoad(units)
	yFill(argument("bytes"), func(func(reg.Register) Mem) vector {
		raw := YMM()
		VBROADCASTI128(at(packed, 0), raw)
		VINSERTI128(U8(1), at(packed, groupBytes-yBytes/2), raw, raw)
		advance(packed, groupBytes)
		words := yApply(and, mask, yApply(VPSRLVQ, shift, yApply(VPSHUFB, start, raw)))
		VMAXPD(yApply(or, units, words), largest, largest)
		return words
	})
	VMOVDQU(yApply(xor, units, largest), at(argument("largest"), 0))
}
