package wiring

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A tally is of errors, each divided by the deviation that the model gives it.
type tally struct{ squares, count, worst float64 }

func (t *tally) add(err, variance float64) {
	if variance > 0 {
		t.squares, t.count, t.worst = t.squares+err*err/variance, t.count+1, max(t.worst, math.Abs(err)/math.Sqrt(variance))
	}
}

func (t *tally) deviation() float64 { return math.Sqrt(t.squares / t.count) }

// errors tallies those of the places, and of the vertices that their sums make.
func (r *rig) errors(way mesh.Way, x []float64, scale float64) (places, vertices tally) {
	from := way.From()[0]
	in, n := r.spread(from, x), r.vertices[1-from]
	got := r.decrypt(must(r.machine(2).Relay(context.Background(), r.stages, r.encrypt(in, scale), way)), scale)
	signal, variances := mesh.Measure(in, r.Wires[from], scale), make([]float64, len(got))
	for place, want := range r.plainRelay(r.Wiring, way, in) {
		got[place], variances[place] = got[place]-want, r.g.Mesh.Noise(r.g.Set, way, signal, int(r.Wires[1-from][place]))
		if r.Places[1-from][place] >= 0 {
			places.add(got[place], variances[place])
		}
	}
	variances = r.collect(1-from, n, variances)
	for v, err := range r.collect(1-from, n, got) {
		vertices.add(err, variances[v])
	}
	return places, vertices
}

// unweighted has the largest values that the model allows, so that it is at its tightest.
func unweighted(set scheme.Set, name string, n, arcs int) *rig {
	s := shapes[name].draw(n, n, arcs, seeded(1))
	ones := slices.Repeat([]float64{1}, len(s.arcs))
	s.values = [2][]float64{ones, ones}
	return newRig(s.geometry(set, arcs), s)
}

func TestNoiseModel(t *testing.T) {
	type row struct {
		set     scheme.Set
		shape   string
		n, arcs int
	}
	rows := []row{{scheme.Standard, "power law", 500, 1024}, {scheme.Wide, "power law", 500, 1024}, {scheme.Standard, "power law", 500, 4096}}
	if *stress {
		rows = append(rows, row{scheme.Standard, "stars both ways", 1000, 8192}, row{scheme.Wide, "power law", 500, 4096},
			row{scheme.Standard, "power law", 9000, 65536}, row{scheme.Standard, "power law", 4000, 1 << 19})
	}
	for _, c := range rows {
		r := unweighted(c.set, c.shape, c.n, c.arcs)
		only := func(first, end int) []float64 {
			return slices.Concat(make([]float64, first), slices.Repeat([]float64{1}, end-first), make([]float64, c.n-end))
		}
		for _, in := range []struct {
			name   string
			x      []float64
			scale  float64
			spread bool
		}{
			{"both signs", uniform(c.n, seeded(2)), 2, true},
			{"ones", only(0, c.n), 2, true},
			{"small scale", only(0, c.n), 0x1p-12, true},
			{"the hub", only(0, 1), 4, false},
			{"ten hubs", only(0, 10), 4, false},
			{"some leaves", only(c.n/2, c.n/2+30), 64, false},
		} {
			for _, way := range ways[:2] {
				places, vertices := r.errors(way, in.x, r.scale()*in.scale)
				what := fmt.Sprintf("%v %v, %s, way %d", c, r.g.Mesh, in.name, way)
				t.Logf("%s: places %.2f, at worst %.1f; vertices %.2f, at worst %.1f", what, places.deviation(), places.worst, vertices.deviation(), vertices.worst)
				for _, errors := range []tally{places, vertices} {
					assert.Less(t, errors.deviation(), 1+4.5/math.Sqrt(2*errors.count), what)
					assert.Less(t, errors.worst, 6.0, what)
				}
				if in.spread {
					assert.Greater(t, places.deviation(), 0.4, what)
				} else {
					assert.Greater(t, places.worst, 0.25, what)
				}
			}
		}
	}
}
