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
	tables := counterTables{
		firsts:    table("firsts", 0, 0, 0, 1, 0, 2, 0, 3),
		bigEndian: table("bigEndian", 0x0001020304050607, 0x08090a0b0c0d0e0f),
	}
	function("expandAVX512", "func(out *uint64, bytes int, keys *byte, counter uint64)", func() { expand(tables) })
	function("accumulateSeededAVX512",
		"func(parts, a0, b0, b1 *uint64, strideA, strideB, terms int, keys *byte, counter uint64, ahead *uint64)",
		func() { accumulateSeeded(tables) })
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

type counterTables struct{ firsts, bigEndian Mem }

// A generator holds the constants of the stream of argument keys.
type generator struct {
	keys       [aesRounds + 1]vector
	swap, mask vector
}

// newGenerator also returns the counters of the vector at argument counter.
func newGenerator(tables counterTables) (generator, vector) {
	g, schedule := generator{swap: everyBlock(tables.bigEndian), mask: constant(1<<bits - 1)}, argument("keys")
	for round := range g.keys {
		g.keys[round] = everyBlock(at(schedule, round*blockBytes))
	}
	return g, apply(VPADDQ, tables.firsts, counterStep(argument("counter")))
}

// counterStep returns what adds n to the counter in each block.
func counterStep(n Op) vector { return apply(VPUNPCKLQDQ, broadcast(n), zero()) }

// next returns n vectors of the stream, advancing counter by step after each.
// Their rounds are interleaved, to fill the AES pipelines.
func (g generator) next(n int, counter, step vector) []vector {
	blocks := make([]vector, n)
	for v := range blocks {
		blocks[v] = apply(VPXORQ, g.keys[0], apply(VPSHUFB, g.swap, counter))
		VPADDQ(step, counter, counter)
	}
	for _, key := range g.keys[1:aesRounds] {
		for _, block := range blocks {
			VAESENC(key, block, block)
		}
	}
	for _, block := range blocks {
		VAESENCLAST(g.keys[aesRounds], block, block)
		VPANDQ(g.mask, block, block)
	}
	return blocks
}

func expand(tables counterTables) {
	g, counter := newGenerator(tables)
	out, step := argument("out"), counterStep(clone(U32(vectorBytes/blockBytes)))
	loop(argument("bytes"), chunkBytes, func(i reg.Register) {
		for v, words := range g.next(chunkWords/lanes, counter, step) {
			VMOVDQU64(words, indexed(out, i).Offset(v*vectorBytes))
		}
	})
}

// accumulateSeeded is accumulate with a1 from the stream, four terms at a time.
func accumulateSeeded(tables counterTables) {
	const termsAtOnce = 4
	g, first := newGenerator(tables)
	parts, a0, b0, b1, ahead := argument("parts"), argument("a0"), argument("b0"), argument("b1"), argument("ahead")
	blocksPerTerm := argument("strideA")
	SHRQ(U8(4), blocksPerTerm)
	step := counterStep(blocksPerTerm)
	loop(U32(chunkBytes), vectorBytes, func(i reg.Register) {
		sums, counter, offsetA, offsetB := loadSums(indexed(parts, i), 4), load(first), clone(i), clone(i)
		loop(stackSlot("terms"), termsAtOnce, func(reg.Register) {
			for term, a1 := range g.next(termsAtOnce, counter, step) {
				PREFETCHT1(at(ahead, term*vectorBytes))
				a0 := load(indexed(a0, offsetA))
				for n, base := range []reg.Register{b0, b1} {
					PREFETCHT1(indexed(base, offsetB).Offset(chunkBytes)) // for the next task
					b := load(indexed(base, offsetB))
					sums[2*n].addProduct(a0, b)
					sums[2*n+1].addProduct(a1, b)
				}
				ADDQ(stackSlot("strideA"), offsetA)
				ADDQ(stackSlot("strideB"), offsetB)
			}
			advance(ahead, termsAtOnce*vectorBytes)
		})
		storeSums(indexed(parts, i), sums)
		VPADDQ(counterStep(clone(U32(vectorBytes/blockBytes))), first, first)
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
