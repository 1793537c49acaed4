package wiring

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

var testSecret = sync.OnceValue(func() *scheme.Secret { return must(scheme.NewSecret()) })

// A rig is a sample under encryption, with both sides of the protocol.
type rig struct {
	sample
	*Wiring
	g      tile.Geometry
	keys   *tile.Keys
	cipher *tile.Cipher
	stages tile.Stages
}

func newRig(g tile.Geometry, s sample) *rig {
	ctx, pool := context.Background(), work.NewPool(2)
	r := &rig{sample: s, g: g, Wiring: must(Place(ctx, g, s.vertices[0], s.vertices[1], s.arcs))}
	r.keys, r.cipher = must(tile.NewKeys(ctx, pool, testSecret(), g, false)), tile.NewCipher(testSecret(), g, pool)
	for side := range r.stages.Ends {
		r.stages.Ends[side] = must(r.cipher.EncryptStage(ctx, g.EndDims(side), r.End(side)))
	}
	copies := s.values[:]
	if s.values[1] == nil {
		copies = copies[:1]
	}
	r.stages.Middle, r.stages.Backward = must(r.cipher.EncryptStage(ctx, g.MiddleDims(len(copies)), r.Middle(copies...))), len(copies)-1
	return r
}

func (r *rig) machine(workers int) *tile.Machine {
	return tile.NewMachine(r.keys, work.NewPool(workers))
}

func (r *rig) encrypt(places []float64, scale float64) *tile.Array {
	return must(r.cipher.EncryptVector(context.Background(), places, tile.Placed, mesh.Primes(r.g.Set), scheme.NewScale(scale)))
}

func (r *rig) decrypt(y *tile.Array, scale float64) []float64 {
	s := mesh.SelectorScale(r.g.Set)
	return must(r.cipher.DecryptVector(context.Background(), y, tile.Placed, y.Primes(), scheme.NewScale(scale).Times(s).Times(s).Times(s)))
}

func TestRelayIsTheProduct(t *testing.T) {
	for name, c := range map[string]struct {
		set                    scheme.Set
		sources, targets, arcs int
		scale, tolerance       float64
	}{
		"straight":      {scheme.Standard, 5, 5, 16, 0x1p40, 1e-7},
		"routed":        {scheme.Standard, 300, 700, 5000, 0x1p40, 1e-5},
		"wide straight": {scheme.Wide, 5, 9, 32, 0x1p64, 1e-14},
	} {
		t.Run(name, func(t *testing.T) {
			random := seeded(1)
			s := shapes["power law"].draw(c.sources, c.targets, c.arcs, random)
			r := newRig(s.geometry(c.set, c.arcs), s)
			t.Log(r.g.Mesh)
			for _, way := range []mesh.Way{mesh.Forward, mesh.Backward, mesh.Both} {
				var places []float64
				var x [2][]float64
				for _, from := range way.From() {
					x[from] = uniform(s.vertices[from], random)
					places = append(places, r.spread(from, x[from])...)
				}
				y := r.decrypt(must(r.machine(2).Relay(t.Context(), r.stages, r.encrypt(places, c.scale), way)), c.scale)
				for _, from := range way.From() {
					require.InDeltaSlice(t, s.product(from, x[from]), r.collect(1-from, s.vertices[1-from], y), c.tolerance)
					y = y[len(r.Places[1-from]):]
				}
				require.Empty(t, y)
			}
		})
	}
}
