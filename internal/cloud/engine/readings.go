package engine

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
)

// readings returns how each register that ends with a stage is read, where all its
// readers agree. Any other is read in all slots.
func (r *run) readingsOf(stage plan.Stage) map[plan.Register]tile.Reading {
	all, ending := map[plan.Register]tile.Reading{}, map[plan.Register]bool{}
	for _, id := range stage.Free.Registers {
		ending[id] = true
	}
	read := func(id plan.Register, how tile.Reading) {
		if other, ok := all[id]; !ending[id] || ok && other != how {
			how = tile.AllSlots
		}
		all[id] = how
	}
	for _, ask := range stage.Asks {
		for _, o := range ask.Reads {
			if o.Dims.Cols == 0 && o.Layout == tile.ByCol && !r.travelsTogether(o) {
				read(o.Register, tile.MeanOfCopies)
			} else {
				read(o.Register, tile.AllSlots)
			}
		}
	}
	for _, in := range slices.Backward(stage.Instrs) {
		for _, id := range in.In {
			read(id, ofOperands(in, all[in.Out]))
		}
	}
	return all
}

// travelsTogether reports whether the blocks of a vector will share a ciphertext on their
// way to the owner, for which their copies must be equal.
func (r *run) travelsTogether(o plan.Read) bool {
	if !r.Abridged || o.Plain != nil {
		return false
	}
	how, shorter := o.Abridgement(r.graph.Packing, o.Seeded)
	return shorter && how.Together > 1
}

// ofOperands returns how an instruction reads its operands, given how its result is read.
func ofOperands(in plan.Instr, result tile.Reading) tile.Reading {
	switch {
	case in.Op == plan.Rescale, in.Op == plan.Combine && result == tile.MeanOfCopies:
		return result
	case in.Op == plan.Total && in.Layout == tile.ByCol && result == tile.MeanOfCopies:
		return result
	case in.Op == plan.Total:
		return tile.SumOfBlocks
	default:
		return tile.AllSlots
	}
}
