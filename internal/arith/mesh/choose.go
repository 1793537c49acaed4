package mesh

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A straight mesh has as many places as arcs, so it is kept for bounds up to
// straightArcs, or straightDegree for each vertex.
const straightArcs, straightDegree = 1024, 4

// Choose returns the cheapest mesh that holds any graph with at most so many
// sources, targets and arcs. A stored graph keeps its mesh, so the choice may change.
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
	// The more groups there are, the more unevenly their paths fall.
	for paths := severalPaths; arcs <= maxWires; paths += paths / 4 {
		m := cheapest(set, max(period, smallestRouted), min(sources, arcs), min(targets, arcs), arcs, paths)
		if m == (Mesh{}) {
			break
		}
		if m.Groups == 1 || m.even() {
			return m, nil
		}
	}
	return Mesh{}, fmt.Errorf("a sparse matrix of %d by %d with %d arcs is too large: the limits are about 8 million vertices and 200 million arcs", sources, targets, arcs)
}

// cheapest returns the zero mesh if there is none. Only the vertices that have arcs count,
// and only several groups need so many paths.
func cheapest(set scheme.Set, period, sources, targets, arcs, paths int) (best Mesh) {
	slots, least := set.Parameters().Slots(), math.MaxInt
	for ; period <= slots; period *= 2 {
		// One more ciphertext takes the copies.
		m := Mesh{Period: period, Sources: ceilDiv(sources, period) + 1, Targets: ceilDiv(targets, period) + 1}
		for m.D1 = 1; m.D1 <= maxShifts; m.D1++ {
			for m.D2 = 1; m.D2 <= maxShifts; m.D2 *= 2 {
				// No mesh costs less than the products of one group, each way.
				for m.Group = 1; m.Group <= maxGroup && m.Group*(m.Columns(Source)+m.Columns(Target)+m.Group) < least/2; m.Group += 2 {
					several := max(2, ceilDiv(arcs, period*m.Group*4/5), ceilDiv(paths*period, m.Group*m.Group*m.D1*m.D2))
					for _, m.Groups = range [...]int{1, several} {
						if m.valid(slots) && m.Capacity() >= arcs && m.cost(set) < least {
							best, least = m, m.cost(set)
						}
					}
				}
			}
		}
	}
	return best
}

// even reports whether every class has enough paths. The arcs of one slot and class
// share theirs, so it needs a few, and more where such arcs are common.
func (m Mesh) even() bool {
	pairs, turns := make([]int, m.Classes()), m.Turns()
	for k, turn := range turns[Source] {
		for _, other := range turns[Target][k-k%m.Group:][:m.Group] {
			pairs[(turn-other)&(len(pairs)-1)]++
		}
	}
	for class := range pairs {
		paths := 0
		for a := range m.D1 {
			paths += pairs[(class+a)&(len(pairs)-1)]
		}
		if paths < 4+5*m.Rows()/m.Classes() {
			return false
		}
	}
	return true
}

// The capacity rule. Routing has been tried within these limits, and not beyond.
const (
	smallestRouted = 512 // period
	// Several groups must be at least so large, and give an arc so many paths on average.
	severalGroup, severalPaths = 13, 8
	// A single group spreads its paths more evenly, but needs the targets' shifts to mix them.
	loneSmallest, loneLargest, lonePaths, loneShifts = 9, 45, 4, 8
)

// Capacity returns the number of arcs up to which any graph can be routed through a mesh
// from Choose: an eighth of the wires for each path that an arc has on average, but at most 4/5.
func (m Mesh) Capacity() int {
	paths := m.Groups * m.Group * m.Group * m.D1 * m.D2 // times the period
	lone := m.Groups == 1 && loneSmallest <= m.Group && m.Group <= loneLargest && paths >= lonePaths*m.Period && m.D2 >= loneShifts
	several := m.Groups > 1 && m.Group >= severalGroup && paths >= severalPaths*m.Period
	switch {
	case m.Straight():
		return m.Period
	case m.Period < smallestRouted || !lone && !several:
		return 0
	}
	return min(m.Wires()*4/5, m.Rows()*paths/8)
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
	return w.Products + 10*w.Switches + 6*w.Hoisted
}
