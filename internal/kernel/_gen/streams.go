package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	aesRounds  = 10
	blockBytes = 16
)

func streams() {
	function("scheduleAVX512", "func(keys, seed *byte)", schedule)
	counters := table("counters", 0, 0, 0, 1, 0, 2, 0, 3)
	increment := table("increment", 0, vectorBytes/blockBytes)
	bigEndian := table("bigEndian", 0x0001020304050607, 0x08090a0b0c0d0e0f)
	function("expandAVX512", "func(out *uint64, bytes int, keys *byte, counter uint64, ahead *uint64)", func() {
		expand(counters, increment, bigEndian)
	})
	var starts, shifts []uint64
	for lane := range uint64(lanes) {
		starts = append(starts, lane*bits/8*0x0101010101010101+0x0706050403020100)
		shifts = append(shifts, lane*bits%8)
	}
	startTable, shiftTable := table("starts", starts...), table("shifts", shifts...)
	function("unpackAVX512", "func(out *uint64, packed *byte, bytes int, largest *[8]uint64)", func() {
		unpack(startTable, shiftTable)
	})
}

// schedule derives the round keys of AES-128, as in FIPS 197.
func schedule() {
	keys, key, word, shifted := argument("keys"), reg.X0, reg.X1, reg.X2
	VMOVDQU(at(argument("seed"), 0), key)
	VMOVDQU(key, at(keys, 0))
	for round, c := range [aesRounds]uint8{1, 2, 4, 8, 16, 32, 64, 128, 0x1b, 0x36} {
		VAESKEYGENASSIST(U8(c), key, word)
		VPSHUFD(U8(0xff), word, word)
		for _, by := range []uint8{4, 8} { // each word becomes the XOR of those up to it
			VPSLLDQ(U8(by), key, shifted)
			VPXOR(shifted, key, key)
		}
		VPXOR(word, key, key)
		VMOVDQU(key, at(keys, (round+1)*blockBytes))
	}
}

func everyBlock(from Mem) vector {
	v := ZMM()
	VBROADCASTI64X2(from, v)
	return v
}

// expand encrypts a chunk of counters at a time, which fills the AES pipelines.
func expand(counters, increment, bigEndian Mem) {
	out, ahead, schedule := argument("out"), argument("ahead"), argument("keys")
	var keys [aesRounds + 1]vector
	for round := range keys {
		keys[round] = everyBlock(at(schedule, round*blockBytes))
	}
	step, swap, mask := everyBlock(increment), everyBlock(bigEndian), constant(1<<bits-1)
	counter := apply(VPADDQ, counters, apply(VPUNPCKLQDQ, broadcast(argument("counter")), zero()))
	loop(argument("bytes"), chunkBytes, func(i reg.Register) {
		var blocks [chunkWords / lanes]vector
		for v := range blocks {
			blocks[v] = apply(VPXORQ, keys[0], apply(VPSHUFB, swap, counter))
			VPADDQ(step, counter, counter)
		}
		for round, key := range keys[1:aesRounds] {
			if round%2 == 1 {
				PREFETCHT1(at(ahead, round/2*vectorBytes))
			}
			for _, block := range blocks {
				VAESENC(key, block, block)
			}
		}
		advance(ahead, chunkBytes/2)
		for v, block := range blocks {
			VAESENCLAST(keys[aesRounds], block, block)
			VMOVDQU64(apply(VPANDQ, mask, block), indexed(out, i).Offset(v*vectorBytes))
		}
	})
}

// unpack spreads 50 bytes over eight lanes. The load is masked, so that it does
// not read past the end.
func unpack(starts, shifts Mem) {
	const groupBytes = lanes * bits / 8
	packed, group := argument("packed"), K()
	KMOVQ(clone(U64(1<<groupBytes-1)), group)
	start, shift, mask, largest := load(starts), load(shifts), constant(1<<bits-1), zero()
	fill(argument("bytes"), func(reg.Register) vector {
		raw := ZMM()
		VMOVDQU8_Z(at(packed, 0), group, raw)
		advance(packed, groupBytes)
		words := apply(VPANDQ, mask, apply(VPSRLVQ, shift, apply(VPERMB, raw, start)))
		VPMAXUQ(words, largest, largest)
		return words
	})
	VMOVDQU64(largest, at(argument("largest"), 0))
}
