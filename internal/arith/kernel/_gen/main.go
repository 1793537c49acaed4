// Command _gen writes the assembly of package kernel: for AVX-512, or with -avx2
// for AVX2. It is a module of its own so that the project's users do not depend on avo.
package main

import (
	"flag"
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror package kernel, whose tests fail if they drift apart.
const (
	chunkWords = 64
	lanes      = 8
	bits       = 50
	halfBits   = 52 // what the multiplier reads of an operand, and gives of a product

	wordBytes   = 8
	vectorBytes = lanes * wordBytes
	chunkBytes  = chunkWords * wordBytes
	sliceBytes  = 3 * wordBytes // a list of limbs has a slice header for each
)

type vector = reg.VecVirtual

func main() {
	forAVX2 := flag.Bool("avx2", false, "write the AVX2 kernels")
	flag.Parse()
	ConstraintExpr("amd64,!purego")
	if *forAVX2 {
		avx2()
	} else {
		pointwise()
		transforms()
		products()
		streams()
	}
	Generate()
}

// function emits a function that keeps none of its pointers.
func function(name, signature string, body func()) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	body()
	VZEROUPPER()
	RET()
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register) Mem { return Mem{Base: base, Index: index, Scale: 1} }

var labels int

// loop emits body for i = 0, step, 2·step and so on below end, and at least once.
func loop(end Op, step int, body func(i reg.Register)) {
	labels++
	name := fmt.Sprint("loop", labels)
	i := GP64()
	XORQ(i, i)
	Label(name)
	body(i)
	advance(i, step)
	CMPQ(i, end)
	JB(LabelRef(name))
}

func advance(r reg.Register, by int) { ADDQ(I32(by), r) }

func clone(r Op) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func load(from Op) vector {
	v := ZMM()
	VMOVDQU64(from, v)
	return v
}

func zero() vector {
	v := ZMM()
	// Spelled out, because avo would take the XOR to read v and keep it alive.
	Instruction(&ir.Instruction{Opcode: "VPXORQ", Operands: []Op{v, v, v}, Outputs: []Op{v}})
	return v
}

func broadcast(from Op) vector {
	v := ZMM()
	VPBROADCASTQ(from, v)
	return v
}

func constant(x uint64) vector { return broadcast(clone(U64(x))) }

// table emits read-only words.
func table(name string, words ...uint64) Mem {
	m := GLOBL(name, RODATA|NOPTR)
	for i, w := range words {
		DATA(wordBytes*i, U64(w))
	}
	return m
}

// apply returns the result of a three-operand instruction. As in Go assembly, a
// is what a subtraction takes away.
func apply(instruction func(...Op), a, b Op) vector {
	v := ZMM()
	instruction(a, b, v)
	return v
}
