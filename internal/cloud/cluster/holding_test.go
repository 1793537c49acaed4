package cluster

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
)

// stage encrypts a graph, stores it, and returns an operation on it.
func stage(t *testing.T, vertices int, how method, primes int) (*run, operation) {
	ctx := t.Context()
	key, err := enc.GenerateKey()
	require.NoError(t, err)
	hidden, err := key.Encrypt(ctx, awkward.Random(graph.Kind{}, vertices, 0.005, 1))
	require.NoError(t, err)
	store, err := blobs.Open(ctx, t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, store.Close()) })

	g := opaque.Open(hidden)
	o := operation{Run: "run", Method: how, Geometry: g.Geometry, Products: true, Dims: g.Dims(), Primes: primes, Matrices: []matrix{{0, primes}}}
	if how == productSums {
		o.Matrices, o.MaskScale, o.Symmetric = slices.Repeat(o.Matrices, 3), scheme.NewScale(1<<40), true
	}
	r := &run{Coordinator: &Coordinator{node: &node{store: store}}, graph: g, machine: tile.NewMachine(g.Keys, work.NewPool(0)), uploaded: map[matrix]bool{}}
	_, length := g.Geometry.KeyBytes(true)
	require.NoError(t, store.Put(ctx, keysBlob(o.Run), length, g.Keys.Encode))
	require.NoError(t, r.upload(ctx, o, o.Matrices[0]))
	return r, o
}

func sameBits(t *testing.T, a, b *tile.Array) bool {
	var x, y bytes.Buffer
	require.NoError(t, errors.Join(a.Encode(&x, a.Primes()), b.Encode(&y, b.Primes())))
	return bytes.Equal(x.Bytes(), y.Bytes())
}

func TestHolding(t *testing.T) {
	r, o := stage(t, 1490, colSums, 2)
	ctx, store, one := t.Context(), r.node.store, tileBytes(o, o.Matrices[0])
	h := newShop(store, work.NewPool(0), 1<<30)
	memory := &h.memory
	for _, step := range []struct {
		share      share
		own        bool
		read, kept int
	}{
		{share{0, 3}, true, 3, 3},
		{share{0, 3}, true, 0, 3},
		{share{2, 3}, false, 3, 6}, // taken over, beside its own
		{share{0, 2}, true, 1, 4},  // the cluster has shrunk
		{share{0, 10}, true, 0, 0}, // more workers than tiles
		{share{0, 1}, true, 9, 9},
	} {
		got, read, err := h.compute(ctx, task{o, step.share, step.own})
		require.NoError(t, err)
		assert.Equal(t, step.read, read, step)
		assert.Equal(t, int64(step.kept)*one, memory.taken(), step)
		want, err := r.machine.Share(step.share.Index, step.share.Count).ColSums(ctx, 2, r.graph.Planes[0], nil)
		require.NoError(t, err)
		assert.True(t, sameBits(t, want, got), step)
	}

	// A task that outlives its run leaves nothing in memory or in the store.
	late := task{o, share{0, 1}, true}
	result, _, err := h.compute(ctx, late)
	require.NoError(t, err)
	require.NoError(t, r.node.remove(ctx, o.Run))
	require.ErrorIs(t, (&hand{node: r.node}).deliver(ctx, late, result), errEnded)
	assert.True(t, store.Lacks(ctx, o.result(late.Share).Name))
	held := h.holding(o.Run)
	h.drop(o.Run)
	_, _, err = held.do(ctx, late)
	require.ErrorIs(t, err, errEnded)
	assert.Zero(t, memory.taken())
}

func TestExactSharesAddUpToOneMachinesBits(t *testing.T) {
	r, o := stage(t, 1490, colSums, 2)
	ctx, plane := t.Context(), r.graph.Planes[0]
	shops := []*shop{newShop(r.node.store, work.NewPool(0), 1<<30), newShop(r.node.store, work.NewPool(0), 1)}
	for _, o.Exact = range []bool{false, true} {
		for how, sums := range map[method]func(context.Context, int, *tile.Array, *tile.Array) (*tile.Array, error){colSums: r.machine.ColSums, rowSums: r.machine.RowSums} {
			want, err := sums(ctx, 2, plane, nil)
			require.NoError(t, err)
			var sum *tile.Array
			for i, s := range shops {
				o.Method = how
				part, _, err := s.compute(ctx, task{o, share{i, 2}, true})
				require.NoError(t, err)
				sum, err = add(ctx, r.machine, sum, part)
				require.NoError(t, err)
			}
			assert.Equal(t, o.Exact, sameBits(t, want, sum), how)
		}
	}
	assert.Equal(t, 5*tileBytes(o, o.Matrices[0]), shops[0].memory.taken(), "a block row and a block column")
}

func TestExactProductIsNotCut(t *testing.T) {
	r, o := stage(t, 1025, productSums, 3)
	o.Exact = true
	ctx, plane, row := t.Context(), r.graph.Planes[0], share{2, o.Geometry.Blocks(o.Dims.Rows)}
	want, err := r.machine.Share(row.Index, row.Count).Symmetric(true).ProductSums(ctx, plane, plane, plane, o.MaskScale)
	require.NoError(t, err)
	need := productBytes(o, o.Geometry.Reach(o.Dims, true))
	got, _, err := newShop(r.node.store, work.NewPool(0), need).compute(ctx, task{o, row, true})
	require.NoError(t, err)
	assert.True(t, sameBits(t, want, got))
	_, _, err = newShop(r.node.store, work.NewPool(0), need-1).compute(ctx, task{o, row, true})
	require.ErrorIs(t, err, errMemory)
}

func TestProductsShareAWorkersMemory(t *testing.T) {
	r, o := stage(t, 1490, productSums, 3)
	ctx, rounds := t.Context(), 3*o.Geometry.PerTile()
	round := task{o, share{0, rounds}, true}
	want, err := o.on(r.machine, round.Share).ProductSums(ctx, r.graph.Planes[0], r.graph.Planes[0], r.graph.Planes[0], o.MaskScale)
	require.NoError(t, err)
	got, read, err := newShop(r.node.store, work.NewPool(0), 1<<40).compute(ctx, round)
	require.NoError(t, err)
	assert.Equal(t, 6, read, "two block rows of three")
	assert.True(t, sameBits(t, want, got))

	least := productBytes(o, 1)
	_, _, err = newShop(r.node.store, work.NewPool(0), least-1).compute(ctx, round)
	require.ErrorIs(t, err, errMemory)

	// There is room for one piece, and a sum's tiles are in it.
	s, sum := newShop(r.node.store, work.NewPool(0), least), round
	sum.Method, sum.Matrices, sum.Share = colSums, o.Matrices[:1], share{0, 1}
	_, _, err = s.compute(ctx, sum)
	require.NoError(t, err)
	require.Positive(t, s.memory.taken())
	other := round
	other.Run = "other"
	_, length := o.Geometry.KeyBytes(true)
	require.NoError(t, r.node.store.Put(ctx, keysBlob(other.Run), length, r.graph.Keys.Encode))
	clear(r.uploaded)
	require.NoError(t, r.upload(ctx, other.operation, o.Matrices[0]))
	var runs sync.WaitGroup
	for _, k := range []task{round, other} {
		runs.Go(func() {
			_, read, err := s.compute(ctx, k)
			assert.NoError(t, err)
			assert.Equal(t, 3+6, read, "its own block row, and then that and the next")
		})
	}
	done := make(chan struct{})
	go func() { runs.Wait(); close(done) }()
	for most := int64(0); ; {
		select {
		case <-time.After(time.Millisecond):
			most = max(most, s.computing.Load())
		case <-done:
			assert.EqualValues(t, 1, most, "products at work at once")
			assert.Zero(t, s.memory.taken())
			return
		}
	}
}

func FuzzTask(f *testing.F) {
	seed, err := json.Marshal(task{operation{
		Run: "run", Method: rowSums, Geometry: tile.Choose(scheme.Standard, 700, 700), Dims: tile.Dims{Rows: 700, Cols: 700}, Primes: 2, Matrices: []matrix{{0, 2}},
	}, share{1, 2}, true})
	require.NoError(f, err)
	f.Add(seed)
	seed, err = json.Marshal(task{threeGroups(), share{1, 2}, true})
	require.NoError(f, err)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var k task
		if json.Unmarshal(data, &k) != nil || k.validate() != nil {
			return
		}
		for _, b := range []arrayBlob{k.vector(), k.result(k.Share), k.tile(k.Matrices[0], 0), k.tile(k.Matrices[len(k.Matrices)-1], 0)} {
			assert.Positive(t, b.length())
			assert.Regexp(t, `^[a-z0-9-]+$`, b.String())
		}
	})
}
