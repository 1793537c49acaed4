package cost

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A coordinator is what a run takes of the process that has a cluster's workers
// run all the instructions that spread.
type coordinator struct {
	working int64
	reads   [shape.NumPlanes]bool // the planes that it computes on itself
}

// add counts a stage, during which the notes take so many bytes.
func (c *coordinator) add(g tile.Geometry, stage plan.Stage, noted int64) {
	// Room for the tiles and partial results that are on their way.
	const inFlight = 8
	var transit int64
	for _, in := range stage.Instrs {
		if in.Op == plan.Relay { // its tiles are many times larger than what is buffered of them
			transit = max(transit, inFlight*g.MemoryBytes(g.RelayPartDims(in.Way), in.Primes, false))
			continue
		}
		if in.Spreads() {
			transit = max(transit, inFlight*(g.WireBytes(g.Tile(), in.Primes, true)+g.MemoryBytes(in.Dims, in.Primes, false)))
			continue
		}
		for _, r := range in.In {
			if r.Stored() {
				c.reads[r] = true
			}
		}
	}
	stage.Instrs = slices.DeleteFunc(slices.Clone(stage.Instrs), plan.Instr.Spreads)
	c.working = max(c.working, noted+transit+stageBytes(g, stage))
}

// Coordinated returns s with the memory of a cluster's coordinator.
func (s Sum) Coordinated(packing shape.Packing) Sum {
	held := s.Needs
	for p, reads := range s.coordinator.reads {
		if !reads {
			held.Primes[p] = 0
		}
	}
	keys, _ := packing.Geometry.KeyBytes(held.Products)
	s.MatrixBytes = packing.MatrixBytes(held)
	s.Memory = processBytes[packing.Geometry.Set] + keys + s.MatrixBytes + sealedBytes(packing, s.Needs) + s.coordinator.working
	return s
}
