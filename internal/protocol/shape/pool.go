package shape

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

const (
	// MinMembers is the size of the smallest pool.
	MinMembers = 2
	// MaxMembers is that of the largest.
	MaxMembers = 16
	// PoolWeightSpan is the usual ratio of a member's bound on weights to the floor under
	// them. A pool divides by polynomials, whose degree grows with that ratio.
	PoolWeightSpan = 1e9
	// poolWeightBits is the size of the bound among a pool's weights.
	poolWeightBits = 130
)

// Pooled reports whether the graph belongs to a pool.
func (s Shape) Pooled() bool { return s.Members != 0 }

func (s Shape) validatePool() error {
	switch {
	case s.Members < MinMembers || s.Members > MaxMembers:
		return fmt.Errorf("a pool has from %d to %d members, not %d", MinMembers, MaxMembers, s.Members)
	case !s.Precise:
		return errors.New("a pool needs the wide set of parameters: set Precise")
	case s.Kind.Weighted && !(s.LeastWeight >= s.MaxWeight/weightSpan && s.LeastWeight <= s.MaxWeight):
		return fmt.Errorf("the floor under weights is %g: set --min-weight from %g to %g", s.LeastWeight, s.MaxWeight/weightSpan, s.MaxWeight)
	}
	return nil
}

func (s Shape) packPool() Packing {
	dims := s.Dims()
	// A count of triangles can reach n². It is a product of three planes and a public
	// mask of nearly their scale, and must leave room for the members' masks.
	const triangleBits = 355
	mask := math.Ldexp(1, min(90, (triangleBits-2*bits.Len(uint(s.Vertices-1)))/4))
	p := Packing{Shape: s, Geometry: tile.ChooseFewest(scheme.Wide, dims.Rows, dims.Cols)}
	p.Scales[Arcs], p.Scales[Links] = mask, mask
	if s.Kind.Weighted {
		p.Scales[Weights] = math.Ldexp(1, poolWeightBits) / s.MaxWeight
	}
	return p
}
