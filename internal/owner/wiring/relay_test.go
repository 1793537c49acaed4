package wiring

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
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

// Each of these has a copy of the middle stage for each way.
var (
	tiny = sync.OnceValue(func() *rig { return chosen(scheme.Standard, 5, 5, 16) })
	lone = sync.OnceValue(func() *rig { return chosen(scheme.Standard, 60, 200, 1500) })
	// The rotations of several are chains of keys, and its sides differ in size.
	several = sync.OnceValue(func() *rig {
		m := mesh.Mesh{Period: 512, Sources: 3, Targets: 2, D1: 3, D2: 4, Groups: 3, Group: 13}
		return newRig(tile.Sparse(scheme.Standard, m), shapes["power law"].draw(1000, 300, m.Capacity(), seeded(1)))
	})
)

func chosen(set scheme.Set, sources, targets, arcs int) *rig {
	s := shapes["power law"].draw(sources, targets, arcs, seeded(1))
	return newRig(s.geometry(set, arcs), s)
}

// scale leaves room for sums of values up to 1.
func (r *rig) scale() float64 { return [...]float64{0x1p40, 0x1p62}[r.g.Set] }

// check holds the product that relay makes of a random vector to the definition.
func (r *rig) check(t *testing.T, way mesh.Way, tolerance float64, relay func(x *tile.Array) *tile.Array) {
	t.Helper()
	r.checkProduct(t, r.Wiring, way, tolerance, func(places []float64) []float64 {
		return r.decrypt(relay(r.encrypt(places, r.scale())), r.scale())
	})
}

func TestRelayIsTheProduct(t *testing.T) {
	for name, c := range map[string]struct {
		rig       func() *rig
		tolerance float64
	}{
		"straight":       {tiny, 1e-7},
		"one group":      {lone, 1e-5},
		"several groups": {several, 5e-5},
		"wide straight":  {func() *rig { return chosen(scheme.Wide, 5, 9, 32) }, 1e-14},
		"wide one group": {wide, 1e-12},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.rig()
			for _, way := range ways {
				r.check(t, way, c.tolerance, func(x *tile.Array) *tile.Array { return must(r.machine(2).Relay(t.Context(), r.stages, x, way)) })
			}
		})
	}
}

var wide = sync.OnceValue(func() *rig { return chosen(scheme.Wide, 90, 70, 1100) })

func encoded(a *tile.Array) []byte {
	var buffer bytes.Buffer
	if err := a.Encode(&buffer, a.Primes()); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

func (r *rig) eachStage(replace func(a *tile.Array) *tile.Array) tile.Stages {
	s := r.stages
	s.Ends[0], s.Ends[1], s.Middle = replace(s.Ends[0]), replace(s.Ends[1]), replace(s.Middle)
	return s
}

func TestSameBitsForAnyWorkersAndOnDisk(t *testing.T) {
	r := lone()
	in, _ := r.g.Mesh.Places(mesh.Both)
	x := r.encrypt(uniform(in, seeded(2)), r.scale())
	relay := func(workers int, s tile.Stages) []byte {
		return encoded(must(r.machine(workers).Relay(t.Context(), s, x, mesh.Both)))
	}
	want := relay(1, r.stages)
	assert.True(t, bytes.Equal(want, relay(5, r.stages)), "five workers")
	for _, cache := range []int64{0, 8 << 20, math.MaxInt64} {
		stored := r.eachStage(func(a *tile.Array) *tile.Array {
			return tile.Open(bytes.NewReader(encoded(a)), r.g, a.Dims(), a.Primes(), cache)
		})
		assert.True(t, bytes.Equal(want, relay(2, stored)), "on disk with a cache of %d bytes", cache)
	}
}

func TestStreamedStageAndStoredKeys(t *testing.T) {
	r, primes := several(), mesh.Primes(scheme.Standard)
	var stage, keys bytes.Buffer
	d, s := r.g.EndDims(mesh.Target), r.stages
	require.NoError(t, r.cipher.EncryptStageTo(t.Context(), &stage, d, r.End(mesh.Target)))
	require.EqualValues(t, r.g.WireBytes(d, primes, true), stage.Len())
	s.Ends[mesh.Target] = must(tile.Decode(&stage, r.g, d, primes, true))
	require.NoError(t, r.keys.Encode(&keys))
	require.EqualValues(t, r.g.StoredKeyBytes(false, false), keys.Len())
	m := tile.NewMachine(must(tile.DecodeKeys(&keys, r.g, false)), work.NewPool(2))
	r.check(t, mesh.Forward, 5e-5, func(x *tile.Array) *tile.Array { return must(m.Relay(t.Context(), s, x, mesh.Forward)) })
}

// Each share gets only the tiles that it says that it reads. Of four, one has no group.
func TestSharesAddUp(t *testing.T) {
	r, one := several(), scheme.NewScale(1)
	for _, count := range []int{2, 4} {
		r.check(t, mesh.Both, 5e-5, func(x *tile.Array) (sum *tile.Array) {
			for i := range count {
				m := r.machine(2).Share(i, count)
				some := r.eachStage(func(a *tile.Array) *tile.Array {
					tiles := map[int]*tile.Array{}
					for _, index := range must(m.RelayReads(a.Dims())) {
						var buffer bytes.Buffer
						require.NoError(t, a.EncodeTile(&buffer, index, a.Primes()))
						tiles[index] = must(tile.Decode(&buffer, r.g, r.g.TileOf(a.Dims()), a.Primes(), true))
					}
					return must(tile.Join(r.g, a.Dims(), a.Primes(), tiles))
				})
				sum = must(m.Combine(t.Context(), x.Primes(), must(m.Relay(t.Context(), some, x, mesh.Both)), one, sum, one))
			}
			return sum
		})
	}
}

func TestPartsAddUpToOneMachinesBits(t *testing.T) {
	ctx, one := t.Context(), scheme.NewScale(1)
	for _, r := range []*rig{tiny(), several()} {
		for _, way := range []mesh.Way{mesh.Forward, mesh.Backward, mesh.Both} {
			in, _ := r.g.Mesh.Places(way)
			m, x := r.machine(2), r.encrypt(uniform(in, seeded(2)), r.scale())
			var sum *tile.Array
			for i := range 2 {
				sum = must(m.Combine(ctx, x.Primes(), must(m.Share(i, 2).RelayPart(ctx, r.stages, x, way)), one, sum, one))
			}
			assert.True(t, bytes.Equal(encoded(must(m.Relay(ctx, r.stages, x, way))), encoded(must(m.FinishRelay(ctx, sum, way)))), "%v, way %d", r.g.Mesh, way)
			_, err := m.FinishRelay(ctx, x, way)
			assert.ErrorContains(t, err, "do not match")
		}
	}
}

func TestVectorsOfVerticesHaveTotals(t *testing.T) {
	for _, r := range []*rig{tiny(), lone()} {
		x, sum := uniform(r.g.Block+3, seeded(3)), 0.0
		for _, v := range x {
			sum += v
		}
		total := must(r.machine(2).Total(t.Context(), 2, r.encrypt(x, r.scale()), tile.Placed, 4))
		assert.InDeltaSlice(t, slices.Repeat([]float64{sum}, 4), must(r.cipher.DecryptVector(t.Context(), total, tile.Placed, 2, scheme.NewScale(r.scale()))), 1e-5)
	}
}

func TestMisuseIsAnError(t *testing.T) {
	r, ctx := lone(), t.Context()
	in, _ := r.g.Mesh.Places(mesh.Forward)
	m, x, s := r.machine(2), r.encrypt(make([]float64, in), 1), r.stages
	failure := func(_ *tile.Array, err error) error { return err }
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	short := r.eachStage(func(a *tile.Array) *tile.Array {
		return tile.Open(bytes.NewReader(make([]byte, 1000)), r.g, a.Dims(), a.Primes(), 0)
	})
	dense := tile.NewCipher(testSecret(), tile.Choose(scheme.Standard, 9, 9), work.NewPool(1))
	for want, err := range map[string]error{
		"sizes do not match": failure(m.Relay(ctx, s, x, mesh.Both)),
		"and 0 by 0":         failure(m.Relay(ctx, s, x, 3)),
		"was released":       failure(m.Relay(ctx, tile.Stages{Ends: s.Ends}, x, mesh.Forward)),
		"do not match":       failure(m.Relay(ctx, tile.Stages{Ends: [2]*tile.Array{s.Middle, s.Ends[1]}, Middle: s.Middle}, x, mesh.Forward)),
		"has 2 copies":       failure(m.Relay(ctx, tile.Stages{Ends: s.Ends, Middle: s.Middle, Forward: 2}, x, mesh.Forward)),
		"other tiles":        failure(m.Relay(ctx, tiny().stages, x, mesh.Forward)),
		"that has 2":         failure(m.Relay(ctx, s, must(m.Rescale(ctx, 3, x, scheme.NewScale(1))), mesh.Forward)),
		"no share":           failure(m.Share(2, 2).Relay(ctx, s, x, mesh.Forward)),
		"canceled":           failure(m.Relay(cancelled, s, x, mesh.Forward)),
		"unexpected EOF":     failure(m.Relay(ctx, short, x, mesh.Forward)),
		"needs a dense":      failure(m.ColSums(ctx, 2, s.Middle, x)),
		"is sparse":          failure(r.cipher.EncryptMatrix(ctx, s.Middle.Dims(), 2, scheme.NewScale(1), nil)),
		"a dense one":        failure(m.Broadcast(ctx, 2, x, tile.ByRow, s.Middle.Dims())),
		"has no stages":      dense.EncryptStageTo(ctx, io.Discard, s.Middle.Dims(), nil),
		"unsupported size":   failure(tile.Decode(bytes.NewReader(nil), r.g, tile.Dims{Rows: 1, Cols: 9 << 16}, 3, true)),
	} {
		assert.ErrorContains(t, err, want)
	}
}
