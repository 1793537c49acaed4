package cluster

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// threeGroups is a relay with the weights of a small mesh, of which each group has four tiles.
func threeGroups() operation {
	return operation{
		Run: "run", Method: relay, Dims: tile.Dims{Rows: 1, Cols: 1}, Primes: 3, Weighted: true, Seeded: true,
		Geometry: tile.Sparse(scheme.Standard, mesh.Mesh{Period: 8, Sources: 1, Targets: 2, D1: 1, D2: 1, Groups: 3, Group: 5}),
		Matrices: []matrix{{int(shape.TailEnd), 3}, {int(shape.HeadEnd), 3}, {int(shape.Weights), 3}},
		Route:    route{Way: mesh.Both, Copies: 2, Backward: 1},
	}
}

func TestRelay(t *testing.T) {
	ctx, o, pool := t.Context(), threeGroups(), work.NewPool(0)
	secret, err := scheme.NewSecret()
	require.NoError(t, err)
	store, err := blobs.Open(ctx, t.TempDir())
	require.NoError(t, err)
	defer store.Close()
	g, cipher := new(encrypted.Graph), tile.NewCipher(secret, o.Geometry, pool)
	g.Keys, err = tile.NewKeys(ctx, pool, secret, o.Geometry, false)
	require.NoError(t, err)
	require.NoError(t, store.Put(ctx, keysBlob(o.Run), o.Geometry.StoredKeyBytes(false, false), g.Keys.Encode))
	r := &run{Coordinator: &Coordinator{node: &node{store: store}}, graph: g, machine: tile.NewMachine(g.Keys, pool), uploaded: map[matrix]bool{}}
	var group int64 // the bytes of one
	for _, m := range o.Matrices {
		g.Planes[m.Plane], err = cipher.EncryptStage(ctx, o.dims(m), func(_, _ int, _ []float64) {})
		require.NoError(t, err)
		require.NoError(t, r.upload(ctx, o, m))
		group += o.Geometry.MemoryBytes(o.dims(m), m.Primes, true) / 3
	}
	x, err := cipher.EncryptVector(ctx, make([]float64, o.vector().dims.Rows), tile.Placed, 3, scheme.NewScale(1))
	require.NoError(t, err)
	require.NoError(t, o.vector().put(ctx, store, x))
	stages := tile.Stages{Ends: [2]*tile.Array{g.Planes[shape.TailEnd], g.Planes[shape.HeadEnd]}, Middle: g.Planes[shape.Weights], Backward: 1}

	least := leastRelayBytes(o)
	roomy, tight := newShop(store, pool, 1<<30), newShop(store, pool, least+group)
	for _, step := range []struct {
		shop       *shop
		share      share
		own        bool
		read, kept int64 // in groups
	}{
		{roomy, share{0, 3}, true, 1, 1},
		{roomy, share{0, 3}, true, 0, 1},
		{roomy, share{1, 2}, false, 2, 3}, // taken over, beside its own
		{roomy, share{1, 2}, true, 0, 2},
		{roomy, share{0, 4}, true, 0, 0},
		{newShop(store, pool, least), share{0, 1}, true, 3, 0},
		{tight, share{0, 1}, true, 3, 1},
		{tight, share{0, 1}, true, 2, 1},
	} {
		k := task{o, step.share, step.own}
		require.NoError(t, k.validate())
		got, read, err := step.shop.compute(ctx, k)
		require.NoError(t, err)
		assert.EqualValues(t, 4*step.read, read, step)
		assert.Equal(t, group*step.kept, step.shop.memory.taken(), step)
		want, err := r.machine.Share(step.share.Index, step.share.Count).RelayPart(ctx, stages, x, mesh.Both)
		require.NoError(t, err)
		assert.True(t, sameBits(t, want, got), step)
	}
	_, _, err = newShop(store, pool, least-1).compute(ctx, task{o, share{0, 1}, true})
	require.ErrorIs(t, err, errMemory)
}
