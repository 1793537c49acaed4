// Package mesh is the public shape of a sparse matrix: three slot-wise stages with
// rotations between them, through which any graph within a bound can be routed.
//
// A vector lies in places. The stage at one end copies them onto wires, one for each
// arc. The middle stage moves each to a wire of the other side, times its weight, and
// the stage at that end adds them into places. Package wiring routes the arcs, and
// package tile computes. docs/packing.md has the formulas.
package mesh

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// The sides of a mesh, which index whatever there is one of for each.
const (
	Source = iota
	Target
)

// These bound the sizes, and the work, that a stored mesh can ask for.
const (
	minPeriod   = 8
	maxPlaces   = 1 << 23 // of one side
	maxWires    = 1 << 28
	maxShifts   = 64
	maxGroup    = 255
	maxGroups   = 256
	maxSelector = 1 << 12 // columns of an end
)

// A Mesh says how many places and wires there are, and fixes the rotations between
// them. It follows from the numbers of vertices and a bound on the arcs.
type Mesh struct {
	// Period is the number of values in a ciphertext, a power of two. They repeat
	// to fill its slots.
	Period int
	// Sources and Targets are the ciphertexts that the places of each side take.
	Sources, Targets int
	// D1 and D2 are the numbers of shifts by which a place of each side reaches
	// wires. D2 is a power of two.
	D1, D2 int
	// The wires of each side are Groups groups of Group ciphertexts, an odd number.
	// The middle stage connects only those of one group.
	Groups, Group int
}

// A Way is the direction of a product.
type Way uint8

const (
	// Forward sums, at each target, the values of the sources of its arcs.
	Forward Way = iota
	// Backward sums, at each source, the values of the targets of its arcs.
	Backward
	// Both takes the input of Forward followed by that of Backward, and gives their
	// results in the same order.
	Both
)

// From returns the sides at which w's products start, in order, or none if w is unknown.
func (w Way) From() []int {
	if w > Both {
		return nil
	}
	return [...][]int{Forward: {Source}, Backward: {Target}, Both: {Source, Target}}[w]
}

// Primes returns the number of primes of the stages, and of a product with them.
func Primes(set scheme.Set) int { return [...]int{scheme.Standard: 3, scheme.Wide: 5}[set] }

// SelectorScale returns the scale of each stage. A product has its input's scale
// times the cube of this.
func SelectorScale(set scheme.Set) scheme.Scale {
	return scheme.NewScale([...]float64{scheme.Standard: 0x1p34, scheme.Wide: 0x1p60}[set])
}

// Validate reports whether m is usable. The other methods assume that it is.
func (m Mesh) Validate(set scheme.Set) error {
	if !set.Valid() {
		return fmt.Errorf("unknown set of parameters %d", set)
	}
	if !m.valid(set.Parameters().Slots()) {
		return fmt.Errorf("unsupported layout of a sparse matrix: %v", m)
	}
	return nil
}

// valid bounds each factor before any product of them.
func (m Mesh) valid(slots int) bool {
	within := func(n, most int) bool { return 1 <= n && n <= most }
	powerOfTwo := func(n, most int) bool { return within(n, most) && n&(n-1) == 0 }
	return m.Period >= minPeriod && powerOfTwo(m.Period, slots) &&
		within(m.D1, min(maxShifts, m.Period)) && powerOfTwo(m.D2, min(maxShifts, m.Period/2)) &&
		within(m.Sources, min(maxPlaces/m.Period, maxSelector/m.D1)) &&
		within(m.Targets, min(maxPlaces/m.Period, maxSelector/m.D2)) &&
		within(m.Group, maxGroup) && m.Group%2 == 1 && within(m.Groups, min(maxGroups, maxWires/m.Period/m.Group))
}

// Ciphertexts returns how many the places of a side take.
func (m Mesh) Ciphertexts(side int) int { return [...]int{m.Sources, m.Targets}[side] }

// Shifts returns D1 or D2.
func (m Mesh) Shifts(side int) int { return [...]int{m.D1, m.D2}[side] }

// Rows returns the number of ciphertexts of wires on each side. Every stage has a
// row of ciphertexts for each.
func (m Mesh) Rows() int { return m.Groups * m.Group }

// Columns returns the length of a row of the stage at one end. Column
// i·Shifts + a selects from ciphertext i of the places, under shift a.
func (m Mesh) Columns(side int) int { return m.Ciphertexts(side) * m.Shifts(side) }

// Wires returns the number of wires on each side.
func (m Mesh) Wires() int { return m.Rows() * m.Period }

// Stored returns the number of ciphertexts in both ends and so many copies of the
// middle stage.
func (m Mesh) Stored(copies int) int {
	return m.Rows() * (m.Columns(Source) + m.Columns(Target) + copies*m.Group)
}

// Places returns the lengths of the vectors that go into a product and come out.
func (m Mesh) Places(way Way) (in, out int) {
	for _, side := range way.From() {
		in += m.Ciphertexts(side) * m.Period
		out += m.Ciphertexts(1-side) * m.Period
	}
	return in, out
}

// Straight reports whether m is a single ciphertext of wires, without rotations.
// Each arc then has a place of its own on both sides.
func (m Mesh) Straight() bool { return m == straight(m.Period) }

func straight(period int) Mesh { return Mesh{period, 1, 1, 1, 1, 1, 1} }
