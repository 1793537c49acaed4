package wiring

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
)

const (
	// patience is how many moves an arc gets, on average, before a deal is given up.
	patience = 20
	// takenCost is what a taken wire costs beyond the evictions that it has seen.
	takenCost = 2
)

// A path is a way from a source's slot to a wire of each side.
type path struct {
	row   [2]uint16
	shift [2]uint16 // from the source's slot to the wire's
}

type wire struct {
	holder    int32 // its arc plus 1, or 0
	evictions int32
}

// A router finds each arc two wires of its own, as cuckoo hashing finds a key a cell.
type router struct {
	mesh   mesh.Mesh
	random *rand.Rand
	turns  [2][]int
	paths  [][]path   // by the class of the distance from source to target
	places [2][]int32 // of each arc
	taken  []path     // by each arc
	wires  [2][]wire  // by slot, then row
}

func newRouter(m mesh.Mesh, arcs int, random *rand.Rand) *router {
	r := &router{
		mesh: m, random: random, turns: m.Turns(), paths: make([][]path, m.Classes()),
		taken: make([]path, arcs), wires: [2][]wire{make([]wire, m.Wires()), make([]wire, m.Wires())},
	}
	for k := range m.Rows() {
		for j := range m.Group {
			l := k - k%m.Group + j
			for a := range m.D1 {
				near := m.Shift(mesh.Source, a)
				far := near + r.turns[mesh.Source][k] - r.turns[mesh.Target][l]
				class := &r.paths[far&(len(r.paths)-1)]
				*class = append(*class, path{[2]uint16{uint16(k), uint16(l)}, [2]uint16{uint16(near), uint16(far)}})
			}
		}
	}
	return r
}

// slot returns that of the wire which arc e would have on one side of a path.
func (r *router) slot(e int32, p path, side int) int {
	return (int(r.places[mesh.Source][e]) + int(p.shift[side])) & (r.mesh.Period - 1)
}

func (r *router) wire(e int32, p path, side int) *wire {
	return &r.wires[side][r.slot(e, p, side)*r.mesh.Rows()+int(p.row[side])]
}

// route reports whether it found a path for every arc. Each takes its cheapest and
// evicts whoever is there, and a wire grows dearer whenever that happens.
func (r *router) route(ctx context.Context) (bool, error) {
	clear(r.wires[0])
	clear(r.wires[1])
	waiting := r.bySlot()
	for moves := 0; len(waiting) > 0; moves++ {
		if moves%4096 == 0 && ctx.Err() != nil {
			return false, ctx.Err()
		}
		e := waiting[0]
		waiting = waiting[1:]
		p, ok := r.cheapest(e)
		if !ok || moves > patience*len(r.taken) {
			return false, nil
		}
		r.taken[e] = p
		for side := range r.wires {
			w := r.wire(e, p, side)
			if old := w.holder - 1; old >= 0 {
				r.wire(old, r.taken[old], 1-side).holder = 0
				w.evictions++
				waiting = append(waiting, old)
			}
			w.holder = e + 1
		}
	}
	return true, nil
}

// bySlot returns the arcs in the order of their sources' slots, so that those which
// follow one another look at the same wires.
func (r *router) bySlot() []int32 {
	next, order := make([]int32, r.mesh.Period+1), make([]int32, len(r.taken))
	for _, place := range r.places[mesh.Source] {
		next[int(place)%r.mesh.Period+1]++
	}
	for slot := range r.mesh.Period {
		next[slot+1] += next[slot]
	}
	for e, place := range r.places[mesh.Source] {
		slot := int(place) % r.mesh.Period
		order[next[slot]] = int32(e)
		next[slot]++
	}
	return order
}

// cheapest looks at the paths of arc e from a random one on, which settles ties.
func (r *router) cheapest(e int32) (best path, ok bool) {
	paths := r.paths[int(r.places[mesh.Target][e]-r.places[mesh.Source][e])&(len(r.paths)-1)]
	if len(paths) == 0 {
		return best, false
	}
	least, i := int32(math.MaxInt32), r.random.IntN(len(paths))
	for left := len(paths); left > 0 && least > 0; left-- {
		if i++; i == len(paths) {
			i = 0
		}
		cost := int32(0)
		for side := range r.wires {
			if w := r.wire(e, paths[i], side); w.holder != 0 {
				cost += takenCost + w.evictions
			}
		}
		if cost < least {
			least, best = cost, paths[i]
		}
	}
	return best, true
}
