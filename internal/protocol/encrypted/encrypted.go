// Package encrypted defines what the cloud holds: encrypted graphs and encrypted
// results. Nothing here refers to a secret key.
package encrypted

import (
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Graph is an encrypted graph. Its size depends on its header and Needs alone.
type Graph struct {
	barrier.Header
	Has    shape.Needs
	Keys   *tile.Keys
	Planes [shape.NumSlots]*tile.Array
	// EdgeList holds the edges of a sparse graph, padded to its bound and sealed.
	EdgeList []byte
	// Notes holds a sealed accuracy.Estimate for each plane that is present.
	Notes [shape.NumPlanes][]byte
	// Roster holds the vertex names, padded, and the degrees, sealed.
	Roster []byte
	// Close, if set, releases the file behind the planes.
	Close func() error
}

// Planning returns the packing to plan for, so that a plan takes no short cut that
// needs more primes than the graph has.
func (g *Graph) Planning() shape.Packing {
	p := g.Packing
	for plane, primes := range g.Has.Primes {
		p.Short[plane] = primes < p.Geometry.Parameters().MaxPrimes()
	}
	return p
}

// Serves returns an error unless the graph has all that a program needs.
func (g *Graph) Serves(needs shape.Needs) error {
	const advice = "it was encrypted for another program, so encrypt it again for this one, or for all"
	for plane, primes := range needs.Primes {
		if g.Has.Primes[plane] < primes {
			return fmt.Errorf("the encrypted graph lacks the %v at the precision that this program needs: %s", shape.Plane(plane), advice)
		}
	}
	if needs.EdgeList && !g.Has.EdgeList || needs.ListWeights && !g.Has.ListWeights {
		return fmt.Errorf("the encrypted graph lacks the list of edges that this program needs: %s", advice)
	}
	if needs.Products && !g.Has.Products {
		return fmt.Errorf("the encrypted graph lacks the keys for SendRow: %s", advice)
	}
	return nil
}

// A Result is the encrypted result of a run.
type Result struct {
	barrier.Header
	Roster  []byte
	Columns []Column
	Checks  []Check
	// Warnings are likely slips of the program, which follow from its text alone.
	Warnings []string
	// OnlySteered is set if no column stems from a Less or Round of fractions, which noise
	// may decide. It follows from the program alone.
	OnlySteered bool
	// Ledger, Coarse and Plan are as in a batch.
	Ledger []byte
	Coarse bool
	Plan   [32]byte
}

// Ciphers returns the operands that are not public, those of the checks first.
func (r *Result) Ciphers() (all []barrier.Operand) {
	for _, c := range r.Checks {
		all = append(all, c.Failures...)
	}
	for _, c := range r.Columns {
		all = append(append(all, c.Values...), c.Finite...)
	}
	return slices.DeleteFunc(all, func(o barrier.Operand) bool { return o.Plain != nil })
}

// A Column is an output, with an operand for each part of the graph. Finite is
// nil, or 0 where the output is infinite. A scalar has the same number at all vertices.
//
// In a result of pairs, a column may have a matrix for each two parts. The one that
// IsVertex is the mask of the pairs, and any other has their numbers.
type Column struct {
	Name               string
	IsVertex, IsScalar bool
	Values, Finite     []barrier.Operand
}

// HasMatrices reports whether c has numbers for pairs of vertices.
func (c Column) HasMatrices() bool { return len(c.Values) > 0 && c.Values[0].Dims.Cols > 0 }

// A Check makes its message an error unless its operands are all 0.
type Check struct {
	Message  string
	Failures []barrier.Operand
}
