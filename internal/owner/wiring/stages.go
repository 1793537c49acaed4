package wiring

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// connect notes the column that selects each wire of the routed arcs.
func (w *Wiring) connect(r *router) {
	m := w.mesh
	w.ends = [2][]int32{vacant(m.Wires()), vacant(m.Wires())}
	w.middle, w.arc = vacant(m.Wires()), make([]int32, m.Wires())
	var shiftOf [2][]int // the inverse of Shift
	for side := range shiftOf {
		shiftOf[side] = make([]int, m.Period)
		for a := range m.Shifts(side) {
			shiftOf[side][m.Shift(side, a)&(m.Period-1)] = a
		}
	}
	for e, p := range r.taken {
		for side, columns := range w.ends {
			place, slot := int(r.places[side][e]), r.slot(int32(e), p, side)
			columns[int(p.row[side])*m.Period+slot] = int32(place/m.Period*m.Shifts(side) + shiftOf[side][(slot-place)&(m.Period-1)])
		}
		row := int(p.row[mesh.Source])
		i := row*m.Period + (r.slot(int32(e), p, mesh.Source)+r.turns[mesh.Source][row])&(m.Period-1)
		w.middle[i], w.arc[i] = int32(int(p.row[mesh.Target])%m.Group), int32(e)
	}
}

// only returns v if a equals b, and otherwise 0. It has no branch, so filling a
// ciphertext takes as long whatever it holds.
func only(v float64, a int32, b int) float64 {
	differ := uint64(uint32(a) ^ uint32(b))
	return math.Float64frombits(math.Float64bits(v) & -((differ - 1) >> 63))
}

// End returns the stage at one side.
func (w *Wiring) End(side int) tile.StageFill {
	return func(row, col int, slots []float64) {
		for slot, selected := range w.ends[side][row*len(slots):][:len(slots)] {
			slots[slot] = only(1, selected, col)
		}
	}
}

// Middle returns the middle stage, with a copy for each list of values. A list has one
// for each arc, in the order that Place was given them, or is nil for ones.
func (w *Wiring) Middle(values ...[]float64) tile.StageFill {
	carried := make([][]float64, len(values))
	for i, list := range values {
		carried[i] = make([]float64, len(w.arc))
		for wire, e := range w.arc {
			if carried[i][wire] = 1; len(list) > 0 {
				carried[i][wire] = list[e]
			}
		}
	}
	return func(row, col int, slots []float64) {
		first, group := row*len(slots), w.mesh.Group
		list, selected, col := carried[col/group][first:], w.middle[first:], col%group
		for slot := range slots {
			slots[slot] = only(list[slot], selected[slot], col)
		}
	}
}
