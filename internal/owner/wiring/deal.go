package wiring

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
)

func vacant(n int) []int32 { return slices.Repeat([]int32{-1}, n) }

// dealStraight gives each arc a slot to itself, and returns its place on each side.
func (w *Wiring) dealStraight(arcs []Arc, random *rand.Rand) (places [2][]int32) {
	slots := random.Perm(w.mesh.Period)
	for side := range places {
		w.Places[side], w.Wires[side], places[side] = vacant(len(slots)), make([]int32, len(slots)), make([]int32, len(arcs))
		for e, a := range arcs {
			w.Places[side][slots[e]], w.Wires[side][slots[e]], places[side][e] = a.end(side), 1, int32(slots[e])
		}
	}
	return places
}

// deal fills the places of one side so that all slots have about as many arcs, and
// returns the place of each arc.
func (w *Wiring) deal(side int, degrees []int32, arcs []Arc, random *rand.Rand) []int32 {
	m := w.mesh
	var order []int32
	for _, v := range random.Perm(len(degrees)) {
		if degrees[v] > 0 {
			order = append(order, int32(v))
		}
	}
	slices.SortStableFunc(order, func(u, v int32) int { return cmp.Compare(degrees[v], degrees[u]) })
	vertexAt, wires := vacant(m.Ciphertexts(side)*m.Period), make([]int32, m.Ciphertexts(side)*m.Period)
	for first := 0; first < len(order); first += m.Period {
		for i, slot := range random.Perm(m.Period)[:min(m.Period, len(order)-first)] {
			v := order[first+i]
			vertexAt[first+slot], wires[first+slot] = v, degrees[v]
		}
	}
	level(m, vertexAt, wires, int32((len(arcs)+m.Period-1)/m.Period), random)
	w.Places[side], w.Wires[side] = vertexAt, wires

	// Each vertex gets a run of tickets, one for each wire of its places, in random order.
	next := make([]int32, len(degrees))
	for v := 1; v < len(next); v++ {
		next[v] = next[v-1] + degrees[v-1]
	}
	first, tickets := slices.Clone(next), make([]int32, len(arcs))
	for place, v := range vertexAt {
		for range wires[place] {
			other := first[v] + random.Int32N(next[v]-first[v]+1)
			tickets[next[v]], tickets[other] = tickets[other], int32(place)
			next[v]++
		}
	}
	places := make([]int32, len(arcs))
	for e, a := range arcs {
		v := a.end(side)
		next[v]--
		places[e] = tickets[next[v]]
	}
	return places
}

// level brings every slot down to limit arcs, which is no less than their mean, by
// Walker's alias method: the first vertex of a heavy slot fills up a light one, with a
// copy in the last ciphertext. It has enough arcs to give. The ciphertexts hold the
// vertices by falling degree, so any slot has as many arcs as another has without its
// first vertex.
func level(m mesh.Mesh, vertexAt, wires []int32, limit int32, random *rand.Rand) {
	load, spare := make([]int32, m.Period), len(wires)-m.Period
	for place, n := range wires {
		load[place%m.Period] += n
	}
	var light, heavy []int
	for _, slot := range random.Perm(m.Period) {
		if load[slot] < limit {
			light = append(light, slot)
		} else if load[slot] > limit {
			heavy = append(heavy, slot)
		}
	}
	for _, slot := range heavy {
		for ; load[slot] > limit; light = light[1:] {
			moved := limit - load[light[0]]
			vertexAt[spare+light[0]], wires[spare+light[0]] = vertexAt[slot], moved
			wires[slot] -= moved
			load[slot] -= moved
		}
		if load[slot] < limit {
			light = append(light, slot)
		}
	}
}
