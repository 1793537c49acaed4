package plan

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

func TestIndependentProductsShareAPass(t *testing.T) {
	const arcs, weights, x, y = 0, 2, 10, 11
	size := tile.Dims{Rows: 1490, Cols: 1490}
	instr := func(out Register, op Opcode, in ...Register) Instr {
		return Instr{Op: op, Out: out, In: in, Primes: 2, Operand: size}
	}
	stage := Stage{Instrs: []Instr{
		instr(20, ColSums, arcs, x), instr(21, Combine, 20), instr(22, RowSums, arcs, 21), instr(23, ColSums, arcs, 22),
		instr(24, Mul, x, y), instr(25, ColSums, arcs, 24), instr(26, ColSums, weights, y), instr(27, ColSums, arcs),
	}}
	var outs [][]Register
	for _, job := range stage.Jobs(tile.Choose(scheme.Standard, size.Rows, size.Cols)) {
		var own []Register
		for _, in := range job {
			own = append(own, in.Out)
		}
		outs = append(outs, own)
	}
	assert.Equal(t, [][]Register{{24}, {27}, {20, 25}, {26}, {21}, {22}, {23}}, outs)
}
