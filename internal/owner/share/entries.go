package share

import (
	"cmp"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An entry is a number of a plane. Its place counts slots through all ciphertexts.
type entry struct {
	place int64
	value float64
}

// entries are a member's part of a plane, in order of place. The last is in no place.
type entries []entry

func byPlace(a, b entry) int { return cmp.Compare(a.place, b.place) }

func entriesOf(g *graph.Graph, p shape.Packing, plane shape.Plane) entries {
	all, parts, dims := entries{{place: math.MaxInt64}}, p.Parts(), p.Dims()
	set := func(row, col int, value float64) {
		i, slot := p.Geometry.Locate(dims, row, col)
		all = append(all, entry{int64(i)*int64(p.Geometry.Parameters().Slots()) + int64(slot), value})
	}
	offset, mirrored := parts[len(parts)-1].Offset, p.Symmetric(plane)
	for e := range g.Edges() {
		if plane != shape.Weights {
			e.Weight = 1
		}
		if set(e.From, e.To-offset, e.Weight); mirrored {
			set(e.To, e.From, e.Weight)
		}
	}
	slices.SortFunc(all, byPlace)
	return slices.CompactFunc(all, func(a, b entry) bool { return a.place == b.place }) // opposite arcs are one link
}

// slots returns the n slots of ciphertext i. It takes a step for each, however many
// are entries, since the cloud can time a round.
func (all entries) slots(i, n int) []float64 {
	slots, first := make([]float64, n), int64(i)*int64(n)
	next, _ := slices.BinarySearchFunc(all, entry{place: first}, byPlace)
	for slot := range slots {
		e := all[next]
		here := (e.place - first - int64(slot) - 1) >> 63 // all ones if e is in this slot
		slots[slot], next = math.Float64frombits(math.Float64bits(e.value)&uint64(here)), next-int(here)
	}
	return slots
}
