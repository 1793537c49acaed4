package plan

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Stored reports whether r holds a plane of the graph.
func (r Register) Stored() bool { return r < Register(shape.NumPlanes) }

// Stages returns what a Relay reads of a sparse graph's arrays.
func (in Instr) Stages(arrays [shape.NumSlots]*tile.Array) tile.Stages {
	s := tile.Stages{Ends: [2]*tile.Array{arrays[shape.TailEnd], arrays[shape.HeadEnd]}, Middle: arrays[in.In[0]]}
	// Of the weights, copy 0 is scaled for each tail and copy 1 for each head.
	if in.ByReceiver {
		s.Forward = 1
	} else {
		s.Backward = shape.Plane(in.In[0]).Copies() - 1
	}
	return s
}

// Spreads reports whether a cluster's workers run the instruction: it takes
// matrices that are all stored, and gives a vector.
func (in Instr) Spreads() bool {
	switch in.Op {
	case ColSums, RowSums, Relay:
		return in.In[0].Stored()
	case ProductSums:
		return !slices.ContainsFunc(in.In, func(r Register) bool { return !r.Stored() })
	default:
		return false
	}
}
