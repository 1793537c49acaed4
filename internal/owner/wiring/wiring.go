// Package wiring lays a graph out on a mesh: it deals the vertices to places, routes
// each arc over a wire of each side, and says what the stages then hold. All of that
// is as secret as the graph.
package wiring

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	mathrand "math/rand/v2"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// mostDeals is how often Place starts afresh before it gives up.
const mostDeals = 20

// An Arc leads from a source to a target. Each side numbers its vertices from 0.
type Arc struct{ From, To int32 }

func (a Arc) end(side int) int32 { return [...]int32{a.From, a.To}[side] }

// A Wiring is a graph on a mesh.
type Wiring struct {
	// Places has, for each side, the vertex at each place, or -1. A vertex has any
	// number of places, and none on a side where it has no arc. Each of them takes its
	// value, and its result is their sum.
	Places [2][]int32
	// Wires has the number of arcs at each place.
	Wires [2][]int32

	mesh mesh.Mesh
	// These have an entry for each wire, by row and slot: the column that it is
	// selected by, or -1, and in the middle stage its arc.
	ends        [2][]int32
	middle, arc []int32
}

// Place lays the arcs out at random. No two may be equal.
func Place(ctx context.Context, g tile.Geometry, sources, targets int, arcs []Arc) (*Wiring, error) {
	var key [32]byte
	_, _ = rand.Read(key[:]) // never fails
	w, _, err := place(ctx, g, [2]int{sources, targets}, arcs, mathrand.New(mathrand.NewChaCha8(key)))
	return w, err
}

// place also returns the number of deals that it took.
func place(ctx context.Context, g tile.Geometry, vertices [2]int, arcs []Arc, random *mathrand.Rand) (*Wiring, int, error) {
	degrees, err := countEnds(g, vertices, arcs)
	if err != nil {
		return nil, 0, err
	}
	r := newRouter(g.Mesh, len(arcs), random)
	for deals := 1; deals <= mostDeals; deals++ {
		w := &Wiring{mesh: g.Mesh}
		if g.Mesh.Straight() {
			r.places = w.dealStraight(arcs, random)
		} else {
			for side := range r.places {
				r.places[side] = w.deal(side, degrees[side], arcs, random)
			}
		}
		switch routed, err := r.route(ctx); {
		case err != nil:
			return nil, deals, err
		case routed:
			w.connect(r)
			return w, deals, nil
		}
	}
	return nil, mostDeals, errors.New("the arcs found no way through the sparse matrix: raise the bound on the edges")
}

// countEnds checks that the graph fits, and returns the degrees on each side.
func countEnds(g tile.Geometry, vertices [2]int, arcs []Arc) (degrees [2][]int32, err error) {
	m := g.Mesh
	if err := m.Validate(g.Set); err != nil {
		return degrees, err
	}
	if len(arcs) > m.Capacity() {
		return degrees, fmt.Errorf("the graph has %d arcs, and the sparse matrix has room for %d: raise the bound on the edges", len(arcs), m.Capacity())
	}
	for side, n := range vertices {
		if n < 0 || n > math.MaxInt32 || !m.Straight() && min(n, len(arcs)) > (m.Ciphertexts(side)-1)*m.Period {
			return degrees, fmt.Errorf("the sparse matrix has no room for %d vertices", n)
		}
		degrees[side] = make([]int32, n)
		for _, a := range arcs {
			if a.end(side) < 0 || int(a.end(side)) >= n {
				return degrees, errors.New("an arc ends at a vertex that the graph does not have")
			}
			degrees[side][a.end(side)]++
		}
	}
	return degrees, nil
}

// Format prints a placeholder, whatever the verb.
func (Wiring) Format(f fmt.State, _ rune) { _, _ = fmt.Fprint(f, "[secret wiring]") }
