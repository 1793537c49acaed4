package enc

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A plane is one matrix of a graph, with its entries sorted into tiles.
type plane struct {
	which shape.Plane
	side  int
	tiles map[corner][]profile.Entry
}

type corner struct{ row, col int }

// planesOf returns the planes that hidden is to have.
func planesOf(g *graph.Graph, hidden *encrypted.Graph) (planes []*plane) {
	for which, primes := range hidden.Has.Primes {
		if primes > 0 {
			planes = append(planes, newPlane(g, hidden.Packing, shape.Plane(which)))
		}
	}
	return planes
}

// layDense makes an array of each plane.
func (e *encryption) layDense(planes []*plane, progress func(done, total int)) {
	h := e.hidden
	filled := counter(len(planes)*h.Geometry.Blocks(h.Dims().Rows)*h.Geometry.Blocks(h.Dims().Cols), progress)
	for i, a := range h.Arrays(h.Has) {
		scale, fill := scheme.NewScale(h.Scales[a.Slot]), func(row0, col0 int, block []float64) {
			planes[i].fill(row0, col0, block)
			filled()
		}
		e.arrays = append(e.arrays, array{
			Array: a,
			encrypt: func(ctx context.Context) (*tile.Array, error) {
				return e.session.EncryptMatrix(ctx, a.Dims, a.Primes, scale, fill)
			},
			encryptTo: func(ctx context.Context, w io.Writer) error {
				return e.session.EncryptMatrixTo(ctx, w, a.Dims, a.Primes, scale, fill)
			},
		})
	}
}

func newPlane(g *graph.Graph, packing shape.Packing, which shape.Plane) *plane {
	p := &plane{which: which, side: packing.Geometry.Block, tiles: map[corner][]profile.Entry{}}
	set := func(i, j int, x float64) {
		at := corner{i - i%p.side, j - j%p.side}
		p.tiles[at] = append(p.tiles[at], profile.Entry{Row: int32(i), Col: int32(j), Value: x})
	}
	parts := packing.Parts()
	mirrored := len(parts) == 1 && (which == shape.Links || !packing.Kind.Directed)
	for e := range g.Edges() {
		x := 1.0
		if which == shape.Weights {
			x = e.Weight
		}
		set(e.From, e.To-parts[len(parts)-1].Offset, x)
		if mirrored {
			set(e.To, e.From, x)
		}
	}
	if mirrored && packing.Kind.Directed { // a pair of opposite arcs is one link
		for at, entries := range p.tiles {
			slices.SortFunc(entries, func(a, b profile.Entry) int { return cmp.Or(int(a.Row-b.Row), int(a.Col-b.Col)) })
			p.tiles[at] = slices.Compact(entries)
		}
	}
	return p
}

func (p *plane) fill(row0, col0 int, block []float64) {
	for _, e := range p.tiles[corner{row0, col0}] {
		block[(int(e.Row)-row0)*p.side+int(e.Col)-col0] = e.Value
	}
}
