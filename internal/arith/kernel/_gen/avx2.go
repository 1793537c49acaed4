package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The AVX2 kernels multiply in double precision. Every double in them is a whole
// number or 1/q, so none is denormal, infinite or NaN, and no instruction's time
// depends on its operands. Go keeps the processor rounding to nearest.
//
// Names that start with y are for YMM registers, of which there are only 16.
const (
	yLanes = 4
	yBytes = yLanes * wordBytes
)

func avx2() {
	yPointwise()
	yTransforms()
	yProducts()
	yStreams()
}

func yLoad(from Op) vector {
	v := YMM()
	VMOVDQU(from, v)
	return v
}

func yZero() vector {
	v := YMM()
	Instruction(&ir.Instruction{Opcode: "VPXOR", Operands: []Op{v, v, v}, Outputs: []Op{v}}) // as in zero
	return v
}

func yBroadcast(from Op) vector {
	v := YMM()
	if !IsMem(from) { // only AVX-512 broadcasts from a general register
		VMOVQ(from, v.AsX())
		from = v.AsX()
	}
	VPBROADCASTQ(from, v)
	return v
}

func yArgument(name string) vector { return yBroadcast(stackSlot(name)) }

var yConstants = map[uint64]Mem{}

// yConstant returns read-only memory with x in every lane.
func yConstant(x uint64) Mem {
	if _, ok := yConstants[x]; !ok {
		yConstants[x] = table(fmt.Sprintf("every%x", x), x, x, x, x)
	}
	return yConstants[x]
}

func yDouble(x float64) Mem { return yConstant(math.Float64bits(x)) }

// spill moves a constant to the stack, to free its register.
func spill(v vector) Mem {
	slot := AllocLocal(yBytes)
	VMOVDQU(v, slot)
	return slot
}

// yApply is apply for YMM registers.
func yApply(instruction func(...Op), a, b Op) vector {
	v := YMM()
	instruction(a, b, v)
	return v
}

// fixed adapts an instruction whose function takes exactly three operands.
func fixed(instruction func(a, b, to Op)) func(...Op) {
	return func(o ...Op) { instruction(o[0], o[1], o[2]) }
}

var and, or, xor = fixed(VPAND), fixed(VPOR), fixed(VPXOR)

// unlessNegative returns x, and other in the lanes where x is negative.
func unlessNegative(x, other vector) vector {
	v := YMM()
	VBLENDVPD(x, other, x, v)
	return v
}

// yTrim reduces x below 2q.
func yTrim(x vector, q Op) vector { return unlessNegative(yApply(VPSUBQ, q, x), x) }

// unit is the double whose fraction holds a word below 2^52 as it is.
const unit = 0x1p52

// toDouble converts words below 2^52, given unit in every lane. One of the two
// may be in memory.
func toDouble(words, units Op) vector {
	if IsMem(units) {
		return yApply(VSUBPD, units, yApply(or, units, words))
	}
	return yApply(VSUBPD, units, yApply(or, words, units))
}

// yOrder reads the sources of four words, which all lie in one vector, and returns
// their order for VPERMD. That moves half words, and reads three bits of an index.
func yOrder(source Mem) vector {
	order := YMM()
	VPMOVZXWQ(source, order)
	VPADDQ(order, order, order)
	VPOR(yApply(VPSLLQ, U8(32), order), order, order)
	VPOR(yConstant(1<<32), order, order)
	return order
}

// yFill is fill for YMM registers, two at a time.
func yFill(end Op, value func(at func(base reg.Register) Mem) vector) {
	out := argument("out")
	loop(end, 2*yBytes, func(i reg.Register) {
		for v := range 2 {
			at := func(base reg.Register) Mem { return indexed(base, i).Offset(v * yBytes) }
			VMOVDQU(value(at), at(out))
		}
	})
}
