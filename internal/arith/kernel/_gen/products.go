package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const switchSignature = "func(out0, out1 *uint64, digits, key0, key1 *[]uint64, terms, bytes int, " +
	"plus0, plus1 *uint64, times0, times1 uint64, source, target *uint16, q uint64)"

func products() {
	function("dotAVX512", "func(out *uint64, a, b *[]uint64, terms, bytes int, q uint64)", dot)
	function("keySwitchAVX512", switchSignature, func() { keySwitch(false) })
	function("keySwitchOntoAVX512", switchSignature, func() { keySwitch(true) })
	const signature = "func(parts, a0, a1, b0, b1 *uint64, strideA, strideB, terms int, source *uint16, ahead *uint64)"
	function("accumulateAVX512", signature, func() { accumulate([]string{"b0", "b1"}, false) })
	function("accumulateShuffledAVX512", signature, func() { accumulate([]string{"b0", "b1"}, true) })
	function("accumulatePlainAVX512", signature, func() { accumulate([]string{"b0"}, true) })
	function("drainAVX512", "func(out, part *uint64, q uint64)", func() {
		part, out, f, empty := argument("part"), argument("out"), newFolder(), zero()
		fill(U32(chunkBytes), func(i reg.Register) vector {
			PREFETCHT0(indexed(out, i).Offset(chunkBytes)) // for the next task
			lo, hi := indexed(part, i), indexed(part, i).Offset(chunkBytes)
			s := sum{load(lo), load(hi)}
			VMOVDQU64(empty, lo)
			VMOVDQU64(empty, hi)
			return f.reduce(s)
		})
	})
}

// listBytes returns the size of a list of as many limbs as argument terms says.
func listBytes() reg.Register {
	size := GP64()
	IMUL3Q(U32(sliceBytes), argument("terms"), size)
	return size
}

// dot works on several vectors at a time, to pay for each pointer less often. It
// fetches b ahead, which is seldom in cache.
func dot() {
	const width, lead = 4, 1024
	out, a, b, end, f := argument("out"), argument("a"), argument("b"), listBytes(), newFolder()
	loop(stackSlot("bytes"), width*vectorBytes, func(i reg.Register) {
		var sums [width]sum
		for v := range sums {
			sums[v] = sum{zero(), zero()}
		}
		loop(end, sliceBytes, func(t reg.Register) {
			x := indexed(clone(indexed(a, t)), i)
			y := indexed(clone(indexed(b, t)), i)
			for v, s := range sums {
				PREFETCHT0(y.Offset(lead + v*vectorBytes))
				s.addProduct(load(x.Offset(v*vectorBytes)), load(y.Offset(v*vectorBytes)))
			}
		})
		for v, s := range sums {
			VMOVDQU64(f.reduce(s), indexed(out, i).Offset(v*vectorBytes))
		}
	})
}

// accumulate keeps one vector of every part in registers while it runs through
// the terms. The arguments named in right are the polynomials of the second factor.
func accumulate(right []string, shuffled bool) {
	parts, ahead, source := argument("parts"), argument("ahead"), argument("source")
	strideA, strideB := stackSlot("strideA"), stackSlot("strideB")
	left := []reg.Register{argument("a0"), argument("a1")}
	var others []reg.Register
	for _, name := range right {
		others = append(others, argument(name))
	}
	loop(U32(chunkBytes), vectorBytes, func(i reg.Register) {
		sums := loadSums(indexed(parts, i), len(left)*len(others))
		var order vector
		offsetA, offsetB := clone(i), reg.Register(nil)
		if shuffled {
			offsetB, order = nextShuffle(source, chunkWords)
		} else {
			offsetB = clone(i)
		}
		loop(stackSlot("terms"), 1, func(reg.Register) {
			PREFETCHT1(at(ahead, 0))
			advance(ahead, vectorBytes)
			a0, a1 := load(indexed(left[0], offsetA)), load(indexed(left[1], offsetA))
			for n, base := range others {
				var b vector
				if shuffled {
					b = apply(VPERMQ, indexed(base, offsetB), order)
				} else {
					PREFETCHT1(indexed(base, offsetB).Offset(chunkBytes)) // for the next task
					b = load(indexed(base, offsetB))
				}
				sums[2*n].addProduct(a0, b)
				sums[2*n+1].addProduct(a1, b)
			}
			ADDQ(strideA, offsetA)
			ADDQ(strideB, offsetB)
		})
		storeSums(indexed(parts, i), sums)
	})
}

// loadSums reads one vector of the first n parts of an accumulator.
func loadSums(from Mem, n int) []sum {
	sums := make([]sum, n)
	for part := range sums {
		sums[part] = sum{load(from.Offset(2 * part * chunkBytes)), load(from.Offset((2*part + 1) * chunkBytes))}
	}
	return sums
}

func storeSums(to Mem, sums []sum) {
	for part, s := range sums {
		VMOVDQU64(s.lo, to.Offset(2*part*chunkBytes))
		VMOVDQU64(s.hi, to.Offset((2*part+1)*chunkBytes))
	}
}

// stackSlot is an argument left in memory, where registers are short.
func stackSlot(name string) Mem {
	slot, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return slot.Addr
}
