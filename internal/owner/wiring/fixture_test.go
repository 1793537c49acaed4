package wiring

import (
	"math"
	"math/rand/v2"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// A sample is a graph with two values for each arc, one for each way.
type sample struct {
	vertices [2]int
	arcs     []Arc
	values   [2][]float64
}

func (s sample) geometry(set scheme.Set, bound int) tile.Geometry {
	return tile.Sparse(set, must(mesh.Choose(set, s.vertices[0], s.vertices[1], bound)))
}

// A shape offers arcs until add has had enough, or it has no more.
type shape func(sources, targets, arcs int, random *rand.Rand, add func(from, to int) bool)

// draw returns the distinct arcs of a shape, up to the bound.
func (offer shape) draw(sources, targets, bound int, random *rand.Rand) sample {
	s, seen, offers := sample{vertices: [2]int{sources, targets}}, map[Arc]bool{}, 0
	offer(sources, targets, bound, random, func(from, to int) bool {
		if a := (Arc{int32(from % sources), int32(to % targets)}); len(s.arcs) < bound && !seen[a] {
			seen[a], s.arcs = true, append(s.arcs, a)
		}
		offers++
		return len(s.arcs) < bound && offers < 8*bound
	})
	for i := range s.values {
		s.values[i] = uniform(len(s.arcs), random)
	}
	return s
}

// indexed is the shape whose arc i is at(i).
func indexed(at func(i, sources, targets, arcs int, random *rand.Rand) (from, to int)) shape {
	return func(sources, targets, arcs int, random *rand.Rand, add func(from, to int) bool) {
		for i, more := 0, true; more; i++ {
			more = add(at(i, sources, targets, arcs, random))
		}
	}
}

func root(n int) int { return int(math.Ceil(math.Sqrt(float64(n)))) }

// skewed draws a vertex with a chance that falls as the 3/4 power of its number.
func skewed(n int, random *rand.Rand) int {
	u := random.Float64()
	return int(u * u * u * u * float64(n))
}

var shapes = map[string]shape{
	"none":      func(_, _, _ int, _ *rand.Rand, _ func(_, _ int) bool) {},
	"loops":     indexed(func(i, _, _, _ int, _ *rand.Rand) (int, int) { return i, i }),
	"stars out": indexed(func(i, _, t, _ int, _ *rand.Rand) (int, int) { return i / t, i }),
	"stars in":  indexed(func(i, s, _, _ int, _ *rand.Rand) (int, int) { return i, i / s }),
	"stars both ways": indexed(func(i, s, t, _ int, _ *rand.Rand) (int, int) {
		if i%2 == 0 {
			return i / 2 / t, i / 2
		}
		return i / 2, i / 2 / s
	}),
	"clique": indexed(func(i, _, _, m int, _ *rand.Rand) (int, int) { return i / root(m), i % root(m) }),
	"small cliques": indexed(func(i, s, _, m int, _ *rand.Rand) (int, int) {
		size := m/s + 2
		return i / size, i/size/size*size + i%size
	}),
	"complete bipartite": indexed(func(i, _, t, m int, _ *rand.Rand) (int, int) {
		few := max(root(m)/8, m/t+1)
		return i % few, few + i/few
	}),
	"grid": indexed(func(i, s, _, _ int, _ *rand.Rand) (int, int) {
		reach := i / s / 4
		return i, i%s + (reach+1)*[...]int{1, s - 1, root(s), s - root(s)}[i/s%4]
	}),
	"band":      indexed(func(i, s, _, _ int, _ *rand.Rand) (int, int) { return i, i%s + i/s }),
	"random":    indexed(func(_, s, t, _ int, r *rand.Rand) (int, int) { return r.IntN(s), r.IntN(t) }),
	"power law": indexed(func(_, s, t, _ int, r *rand.Rand) (int, int) { return skewed(s, r), skewed(t, r) }),
}

func uniform(n int, random *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*random.Float64() - 1
	}
	return x
}

// product is the definition: the sums of x over the arcs that leave one side.
func (s sample) product(from int, x []float64) []float64 {
	y := make([]float64, s.vertices[1-from])
	for e, a := range s.arcs {
		y[a.end(1-from)] += s.values[from][e] * x[a.end(from)]
	}
	return y
}

func (w *Wiring) spread(side int, x []float64) []float64 {
	places := make([]float64, len(w.Places[side]))
	for place, v := range w.Places[side] {
		if v >= 0 {
			places[place] = x[v]
		}
	}
	return places
}

func (w *Wiring) collect(side, vertices int, places []float64) []float64 {
	y := make([]float64, vertices)
	for place, v := range w.Places[side] {
		if v >= 0 {
			y[v] += places[place]
		}
	}
	return y
}

var ways = []mesh.Way{mesh.Forward, mesh.Backward, mesh.Both}

// checkProduct holds what multiply makes of the places of a random vector to the definition.
func (s sample) checkProduct(t require.TestingT, w *Wiring, way mesh.Way, tolerance float64, multiply func(places []float64) []float64) {
	var places []float64
	var x [2][]float64
	for _, from := range way.From() {
		x[from] = uniform(s.vertices[from], seeded(uint64(from)))
		places = append(places, w.spread(from, x[from])...)
	}
	y := multiply(places)
	in, out := w.mesh.Places(way)
	require.Equal(t, [2]int{in, out}, [2]int{len(places), len(y)})
	for _, from := range way.From() {
		require.Less(t, distance(s.product(from, x[from]), w.collect(1-from, s.vertices[1-from], y)), tolerance, "way %d, from side %d", way, from)
		y = y[len(w.Places[1-from]):]
	}
}

// distance returns the largest difference of two entries, or +Inf if one is no number.
func distance(a, b []float64) (most float64) {
	for i := range a {
		most = max(most, math.Abs(a[i]-b[i]))
	}
	if math.IsNaN(most) {
		return math.Inf(1)
	}
	return most
}

// An algebra has the steps of a product on vectors of type V.
type algebra[V any] struct {
	rotate func(v V, by int) V // slot t to slot t+by
	add    func(a, b V) V
	// dot returns the sum of v[i] times the ciphertext at(i) of a stage: a side, or middle.
	dot func(stage int, v []V, at func(i int) (row, col int)) V
}

const middle = 2

// relay follows the formulas of docs/packing.md, with copy number from of the middle stage.
func (a algebra[V]) relay(m mesh.Mesh, from int, x []V) (y []V) {
	to, turns := 1-from, m.Turns()
	var shifted, near, far []V
	for col := range m.Columns(from) {
		shifted = append(shifted, a.rotate(x[col/m.Shifts(from)], m.Shift(from, col%m.Shifts(from))))
	}
	for k := range m.Rows() {
		near = append(near, a.rotate(a.dot(from, shifted, func(col int) (int, int) { return k, col }), turns[from][k]))
	}
	for l := range m.Rows() {
		first := l - l%m.Group
		far = append(far, a.rotate(a.dot(middle, near[first:][:m.Group], func(j int) (int, int) {
			if from == mesh.Source {
				return first + j, l % m.Group
			}
			return l, m.Group + j
		}), -turns[to][l]))
	}
	for col := range m.Columns(to) {
		term := a.rotate(a.dot(to, far, func(l int) (int, int) { return l, col }), -m.Shift(to, col%m.Shifts(to)))
		if col%m.Shifts(to) == 0 {
			y = append(y, term)
		} else {
			y[len(y)-1] = a.add(y[len(y)-1], term)
		}
	}
	return y
}
