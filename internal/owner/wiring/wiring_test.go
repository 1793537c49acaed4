package wiring

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

var stress = flag.Bool("stress", false, "fill every mesh that Choose gives up to a million arcs, and measure the noise of large ones")

func init() {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "60")
	_ = flag.Set("rapid.nofailfile", "true")
}

var shapeNames = slices.Sorted(maps.Keys(shapes))

// plainRelay multiplies by the stages that w fills, on plain numbers.
func (s sample) plainRelay(w *Wiring, way mesh.Way, places []float64) (y []float64) {
	m := w.mesh
	fills, stored := [...]tile.StageFill{w.End(0), w.End(1), w.Middle(s.values[:]...)}, make([]float64, m.Period)
	plain := algebra[[]float64]{
		rotate: func(v []float64, by int) []float64 { return slices.Concat(v[-by&(m.Period-1):], v[:-by&(m.Period-1)]) },
		add: func(a, b []float64) []float64 {
			for t := range a {
				a[t] += b[t]
			}
			return a
		},
		dot: func(stage int, v [][]float64, at func(int) (int, int)) []float64 {
			sum := make([]float64, m.Period)
			for i := range v {
				row, col := at(i)
				clear(stored)
				fills[stage](row, col, stored)
				for t, factor := range stored {
					sum[t] += factor * v[i][t]
				}
			}
			return sum
		},
	}
	x := slices.Collect(slices.Chunk(places, m.Period))
	for _, from := range way.From() {
		y = append(y, slices.Concat(plain.relay(m, from, x)...)...)
		x = x[m.Ciphertexts(from):]
	}
	return y
}

// checkPlaced places s, and checks the notes and the product each way.
func (s sample) checkPlaced(t require.TestingT, g tile.Geometry, seed uint64, ways ...mesh.Way) (deals int) {
	w, deals, err := place(context.Background(), g, s.vertices, s.arcs, seeded(seed))
	require.NoError(t, err, "%v", g.Mesh)
	for side, n := range s.vertices {
		want, wires := make([]float64, n), make([]float64, len(w.Wires[side]))
		for _, a := range s.arcs {
			want[a.end(side)]++
		}
		for place, count := range w.Wires[side] {
			wires[place] = float64(count)
		}
		require.Zero(t, distance(want, w.collect(side, n, wires)), "the wires of a vertex's places are its arcs")
	}
	for _, way := range ways {
		s.checkProduct(t, w, way, 1e-9, func(places []float64) []float64 { return s.plainRelay(w, way, places) })
	}
	return deals
}

func TestAnyGraphFits(t *testing.T) {
	size := func(t *rapid.T, name string, bits int) int {
		most := 1 << rapid.SampledFrom([]int{0, 3, 6, 9, 11, 12, 13, 14, bits}).Draw(t, "bits of "+name)
		return most - rapid.IntRange(0, most/2).Draw(t, "fewer "+name)
	}
	rapid.Check(t, func(t *rapid.T) {
		set := rapid.SampledFrom([]scheme.Set{scheme.Standard, scheme.Standard, scheme.Wide}).Draw(t, "set")
		sources, targets := size(t, "sources", 10), size(t, "targets", 10)
		m := must(mesh.Choose(set, sources, targets, size(t, "arcs", 16)))
		seed, bound := rapid.Uint64().Draw(t, "seed"), m.Capacity()
		if !m.Straight() { // a mesh for fewer arcs than vertices has fewer places
			sources, targets = min(sources, (m.Sources-1)*m.Period), min(targets, (m.Targets-1)*m.Period)
		}
		s := shapes[rapid.SampledFrom(shapeNames).Draw(t, "shape")].draw(sources, targets, bound, seeded(seed))
		s.checkPlaced(t, tile.Sparse(set, m), seed, rapid.SampledFrom(ways).Draw(t, "way"))
	})
}

func TestEveryShapeFitsAFullMesh(t *testing.T) {
	for _, m := range []mesh.Mesh{
		must(mesh.Choose(scheme.Standard, 1024, 1024, 8192)),
		{Period: 512, Sources: 3, Targets: 3, D1: 3, D2: 4, Groups: 3, Group: 13},
	} {
		for _, name := range shapeNames {
			t.Run(fmt.Sprint(m, name), func(t *testing.T) {
				s := shapes[name].draw(1024, 1024, m.Capacity(), seeded(1))
				if name != "none" && name != "loops" {
					require.Len(t, s.arcs, m.Capacity())
				}
				s.checkPlaced(t, tile.Sparse(scheme.Standard, m), 1, ways...)
			})
		}
	}
}

// TestCapacityRule is the evidence for the rule: each mesh is filled with the next shape.
func TestCapacityRule(t *testing.T) {
	if !*stress {
		t.Skip("takes minutes: use -stress")
	}
	seen, again := map[mesh.Mesh]bool{}, 0
	full := slices.DeleteFunc(slices.Clone(shapeNames), func(name string) bool { return name == "none" || name == "loops" })
	sides := []int{512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072}
	for arcs := 1025; arcs < 1<<20; arcs += arcs / 6 {
		for i := range 2 * len(sides) * len(sides) {
			set, sources, targets := scheme.Set(i%2), sides[i/2%len(sides)], sides[i/2/len(sides)]
			m := must(mesh.Choose(set, sources, targets, arcs))
			paths := m
			if paths.Sources, paths.Targets = 0, 0; m.Straight() || seen[paths] {
				continue
			}
			seen[paths] = true
			s := shapes[full[len(seen)%len(full)]].draw(min(sources, (m.Sources-1)*m.Period), min(targets, (m.Targets-1)*m.Period), m.Capacity(), seeded(1))
			deals := s.checkPlaced(t, tile.Sparse(set, m), 1)
			assert.LessOrEqual(t, deals, 2, "%v", m)
			again += deals - 1
		}
	}
	t.Logf("%d meshes took %d further deals", len(seen), again)
}

func TestPlacesAreDrawnAfresh(t *testing.T) {
	for _, arcs := range []int{200, 2000} {
		s := shapes["random"].draw(100, 100, arcs, seeded(1))
		g := s.geometry(scheme.Standard, arcs)
		a, b := must(Place(t.Context(), g, 100, 100, s.arcs)), must(Place(t.Context(), g, 100, 100, s.arcs))
		assert.NotEqual(t, a.Places, b.Places)
		assert.Equal(t, "[secret wiring] [secret wiring]", fmt.Sprintf("%v %#v", a, *b))
	}
}

func TestPlaceRefuses(t *testing.T) {
	s := shapes["random"].draw(100, 100, 5000, seeded(1))
	small, large := s.geometry(scheme.Standard, 2000), s.geometry(scheme.Standard, 5000)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	failure := func(_ *Wiring, err error) error { return err }
	for want, err := range map[string]error{
		"has 5000 arcs":      failure(Place(t.Context(), small, 100, 100, s.arcs)),
		"no room for 9000":   failure(Place(t.Context(), large, 100, 9000, s.arcs)),
		"does not have":      failure(Place(t.Context(), large, 50, 100, s.arcs)),
		"ends at a vertex":   failure(Place(t.Context(), large, 50, 100, []Arc{{0, -1}})),
		"unsupported layout": failure(Place(t.Context(), tile.Choose(scheme.Standard, 100, 100), 100, 100, s.arcs)),
		"canceled":           failure(Place(cancelled, large, 100, 100, s.arcs)),
	} {
		assert.ErrorContains(t, err, want)
	}
}
