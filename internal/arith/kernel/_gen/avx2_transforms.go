package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// yRegisters is how many vectors a pass holds. The other eight registers go to
// the constants and the products under way.
const yRegisters = 8

// yPlans leave out the last two stages, which are within vectors.
var yPlans = []plan{
	{13, []pass{{1, 8}, {8, 4}, {32, 4}, {128, 4}, {512, 4}}},
	{14, []pass{{1, 4}, {4, 4}, {16, 4}, {64, 4}, {256, 4}, {1024, 4}}},
}

// A yTransform emits one direction of the NTT. Between its first pass and its
// last, the limb holds doubles, which are reduced only where their sizes demand it.
type yTransform struct {
	yField
	forward    bool
	limbBytes  int
	out, roots reg.Register
	size       float64 // of the doubles in out
}

func yTransforms() {
	const signature = "func(out, a *uint64, roots *float64, k float64, q%s uint64)"
	start := func(forward bool, s plan) *yTransform {
		return &yTransform{yField: newYField(), forward: forward, limbBytes: wordBytes << s.logDegree, out: argument("out"), roots: argument("roots")}
	}
	for _, s := range yPlans {
		function(fmt.Sprintf("forward%dAVX2", s.logDegree), fmt.Sprintf(signature, ", firstNegative, shift"), func() {
			t, lift := start(true, s), newYLift()
			t.twist(argument("a"), func(x vector) signed { return fromWords(lift(x)) })
			for _, p := range s.passes {
				t.pass(p)
			}
			t.within(t.out)
		})
		function(fmt.Sprintf("inverse%dAVX2", s.logDegree), fmt.Sprintf(signature, ""), func() {
			t := start(false, s)
			t.within(argument("a"))
			for _, p := range slices.Backward(s.passes) {
				t.pass(p)
			}
			t.twist(t.out, func(x vector) signed { return signed{x, t.size} })
		})
	}
}

// twist is that of transform. The caller sees to word 0.
func (t *yTransform) twist(in reg.Register, prepare func(vector) signed) {
	const width, reverse = 2, 0b00_01_10_11
	k, mirror, size := yArgument("k"), clone(U32(t.limbBytes-yBytes)), 0.0
	loop(U32(t.limbBytes/2), width*yBytes, func(i reg.Register) {
		place := func(base reg.Register, r int) Mem { // r^1 is the partner of r
			if r%2 == 0 {
				return indexed(base, i).Offset(wordBytes + r/2*yBytes)
			}
			return indexed(base, mirror).Offset(-r / 2 * yBytes)
		}
		var x, partners [2 * width]signed
		for r := range x {
			x[r] = prepare(yLoad(place(in, r)))
			partners[r^1] = signed{yApply(VPERMPD, U8(reverse), x[r].vector), x[r].size}
		}
		for pair := range slices.Chunk(partners[:], 2) { // all at once would take 17 registers
			t.times(pair, func(int) vector { return k })
		}
		for r := range x {
			y := x[r].minus(partners[r])
			if size = y.size; !t.forward {
				y.vector = t.toWords(y)
			}
			VMOVDQU(y.vector, place(t.out, r))
		}
		advance(mirror, -width*yBytes)
	})
	t.size = size
}

// pass works on one or two columns of a block at a time, or on two blocks where
// a block has one column.
func (t *yTransform) pass(p pass) {
	blockBytes, columns := t.limbBytes/p.blocks, yRegisters/p.radix
	rowBytes := blockBytes / p.radix
	blocks, columnBytes := 1, yBytes
	if rowBytes == yBytes {
		blocks, columnBytes = columns, blockBytes
	}
	out := clone(t.out)
	loop(U32(p.blocks), blocks, func(block reg.Register) {
		roots := map[int]Mem{}
		for groups := 1; groups < p.radix; groups *= 2 {
			index := GP64()
			IMUL3Q(U32(groups*wordBytes), block, index)
			roots[groups] = indexed(t.roots, index).Offset(p.blocks * groups * wordBytes)
		}
		loop(U32(rowBytes), columns*yBytes, func(i reg.Register) {
			place := func(r int) Mem { return indexed(out, i).Offset(r/columns*rowBytes + r%columns*columnBytes) }
			v := make([]signed, yRegisters)
			for r := range v {
				v[r] = signed{yLoad(place(r)), t.size}
			}
			t.stages(v, p.radix, func(groups, group, column int) Op {
				return roots[groups].Offset((column%blocks*groups + group) * wordBytes)
			}, yBroadcast)
			if !t.forward && p.blocks == 1 {
				// The last stage divides by the size: entry 0 here, and in its root.
				scale := yBroadcast(at(t.roots, 0))
				t.times(v[:yRegisters/2], func(int) vector { return scale })
			} else {
				t.shrink(v)
			}
			t.size = 0
			for r, x := range v {
				VMOVDQU(x.vector, place(r))
				t.size = max(t.size, x.size)
			}
		})
		advance(out, blocks*blockBytes)
	})
}

// shrink readies v for the next pass. Going backwards sums double at each stage,
// but only in some rows, and the next pass cannot tell which.
func (t *yTransform) shrink(v []signed) {
	for r, x := range v {
		if !t.forward && x.size > 1 {
			v[r] = t.reduce(x)
		}
	}
}

// within does the two stages whose partners share a vector. It transposes four
// vectors, so that each lane is a block of four rows with roots of its own.
func (t *yTransform) within(in reg.Register) {
	const columns = yRegisters / yLanes
	first, second := clone(t.roots), clone(t.roots)
	loop(U32(t.limbBytes), yRegisters*yBytes, func(i reg.Register) {
		v := make([]signed, yRegisters)
		for c := range columns {
			for row, x := range loadTransposed(indexed(in, i).Offset(c * yLanes * yBytes)) {
				if v[row*columns+c] = (signed{x, t.size}); !t.forward {
					v[row*columns+c] = fromWords(x)
				}
			}
		}
		t.stages(v, yLanes, func(groups, group, column int) Op {
			return at([]reg.Register{first, second}[groups-1], groups*t.limbBytes/yLanes+(column*groups+group)*yBytes)
		}, yLoad)
		t.shrink(v)
		t.size = 0
		for c := range columns {
			var rows [yLanes]vector
			for row := range rows {
				x := v[row*columns+c]
				if rows[row], t.size = x.vector, max(t.size, x.size); t.forward {
					rows[row] = t.toWords(x)
				}
			}
			storeTransposed(indexed(t.out, i).Offset(c*yLanes*yBytes), rows)
		}
		advance(first, columns*yBytes)
		advance(second, 2*columns*yBytes)
	})
}

// loadTransposed moves words between halves of vectors as it loads them, which is
// cheaper than in registers.
func loadTransposed(from Mem) (rows [yLanes]vector) {
	for half := range 2 {
		var pair [2]vector
		for j := range pair {
			pair[j] = YMM()
			VBROADCASTF128(from.Offset(j*yBytes+half*yBytes/2), pair[j])
			VINSERTF128(U8(1), from.Offset((j+2)*yBytes+half*yBytes/2), pair[j], pair[j])
		}
		rows[2*half], rows[2*half+1] = yApply(VUNPCKLPD, pair[1], pair[0]), yApply(VUNPCKHPD, pair[1], pair[0])
	}
	return rows
}

func storeTransposed(to Mem, rows [yLanes]vector) {
	for j, unpack := range []func(...Op){VUNPCKLPD, VUNPCKHPD} {
		left, right := yApply(unpack, rows[1], rows[0]), yApply(unpack, rows[3], rows[2])
		for half, halves := range []uint8{0x20, 0x31} {
			x := YMM()
			VPERM2F128(U8(halves), right, left, x)
			VMOVDQU(x, to.Offset((j+2*half)*yBytes))
		}
	}
}

// stages emits the butterflies on v, which is radix rows of equally many columns.
// root says where a root is, in a stage of so many groups, and fetch loads it.
func (t *yTransform) stages(v []signed, radix int, root func(groups, group, column int) Op, fetch func(Op) vector) {
	var all []int
	for groups := 1; groups < radix; groups *= 2 {
		all = append(all, groups)
	}
	if !t.forward {
		slices.Reverse(all)
	}
	for _, groups := range all {
		half := yRegisters / groups / 2
		upper := func(i int) int { return i/half*2*half + i%half } // of butterfly i
		var x, y [yRegisters / 2]signed
		for i := range x {
			x[i], y[i] = v[upper(i)], v[upper(i)+half]
		}
		var last Op
		var w vector
		t.butterflies(x[:], y[:], func(i int) vector {
			if next := root(groups, i/half, i%(yRegisters/radix)); next != last {
				last, w = next, fetch(next)
			}
			return w
		})
		for i := range x {
			v[upper(i)], v[upper(i)+half] = x[i], y[i]
		}
	}
}

// butterflies keeps every value small enough to be multiplied.
func (t *yTransform) butterflies(x, y []signed, root func(i int) vector) {
	if t.forward {
		t.times(y, root)
	}
	for i := range x {
		if x[i].size+y[i].size > largestFactor {
			x[i] = t.reduce(x[i])
		}
		if x[i].size+y[i].size > largestFactor {
			y[i] = t.reduce(y[i])
		}
		x[i], y[i] = x[i].plus(y[i]), x[i].minus(y[i])
	}
	if !t.forward {
		t.times(y, root)
	}
}
