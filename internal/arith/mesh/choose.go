package mesh

import (
	"fmt"
	"math/bits"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// The capacity rule: any graph can be routed that fills at most this share of the
// wires, if an arc has so many paths on average.
const (
	fullestPercent = 80
	fewestPaths    = 8
	fewestGroups   = 2
	smallestGroup  = 13
	smallestRouted = 512 // period
)

// A straight mesh has as many places as arcs, so it is kept for bounds up to
// straightArcs, or straightDegree for each vertex.
const straightArcs, straightDegree = 1024, 4

// Choose returns the cheapest mesh that holds any graph with at most so many
// sources, targets and arcs.
func Choose(set scheme.Set, sources, targets, arcs int) (Mesh, error) {
	if !set.Valid() || sources < 1 || targets < 1 || arcs < 0 {
		return Mesh{}, fmt.Errorf("there is no sparse matrix of %d by %d with %d arcs", sources, targets, arcs)
	}
	slots, vertices := set.Parameters().Slots(), max(sources, targets)
	// A vector in the order of the vertices should take few ciphertexts too.
	period := max(minPeriod, ceilPower(min(vertices, slots)))
	if arcs <= min(slots, max(straightArcs, straightDegree*period)) {
		return straight(max(period, ceilPower(arcs))), nil
	}
	var best Mesh
	for period = max(period, smallestRouted); period <= slots && arcs <= maxWires; period *= 2 {
		// A vertex without arcs needs no place, and one more ciphertext takes the copies.
		m := Mesh{Period: period, Sources: ceilDiv(min(sources, arcs), period) + 1, Targets: ceilDiv(min(targets, arcs), period) + 1}
		for m.D1 = 1; m.D1 <= maxShifts; m.D1++ {
			for m.D2 = 1; m.D2 <= maxShifts; m.D2 *= 2 {
				for m.Group = smallestGroup; m.Group <= maxGroup; m.Group += 2 {
					m.Groups = max(fewestGroups, ceilDiv(arcs, period*m.Group*fullestPercent/100), ceilDiv(fewestPaths*period, m.Group*m.Group*m.D1*m.D2))
					if m.valid(slots) && (best == Mesh{} || m.cost(set) < best.cost(set)) {
						best = m
					}
				}
			}
		}
	}
	if best == (Mesh{}) {
		return best, fmt.Errorf("a sparse matrix of %d by %d with %d arcs is too large: the limits are about 8 million vertices and 200 million arcs", sources, targets, arcs)
	}
	return best, nil
}

// Capacity returns the most arcs that m is made for.
func (m Mesh) Capacity() int {
	if m.Straight() {
		return m.Period
	}
	return int(int64(m.Wires()) * fullestPercent / 100)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func ceilPower(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }

// Work is what a product does, each at all its primes.
type Work struct {
	// Products counts multiplications by a stored ciphertext.
	Products int
	// Switches counts key switches, and Hoisted those that share a decomposition.
	Switches, Hoisted int
}

// Work returns that of a product. Its key switches are an estimate.
func (m Mesh) Work(set scheme.Set, way Way) (w Work) {
	for _, from := range way.From() {
		w = m.addWork(w, set, from)
	}
	return w
}

func (m Mesh) addWork(w Work, set scheme.Set, from int) Work {
	shift, turn := m.hops(set)
	in, out := m.Columns(from)-m.Ciphertexts(from), m.Columns(1-from)-m.Ciphertexts(1-from)
	w.Products += m.Stored(1)
	w.Hoisted += in
	w.Switches += in*(shift-1) + 2*(m.Rows()+turn*(m.Rows()-m.Groups)) + m.Columns(1-from) + out*shift
	return w
}

// cost is about the time of a product each way, in products. A stored ciphertext
// counts for more than its product, since it is also encrypted and kept.
func (m Mesh) cost(set scheme.Set) int {
	w := m.addWork(m.addWork(Work{}, set, Source), set, Target)
	return 3*w.Products/2 + 10*w.Switches + 5*w.Hoisted
}
