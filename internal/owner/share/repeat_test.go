package share

import (
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// transcript writes every kind of message, and what the cloud then computes with each
// of its operations.
func transcript(t *testing.T, w io.Writer, pool *work.Pool) {
	t.Helper()
	p, ctx := newParty(poolOf(2, 6, 0, graph.Kind{Directed: true}), pool), t.Context()
	write := func(messages ...[]byte) {
		for _, m := range messages {
			must(w.Write(m))
		}
	}
	g, overlap := p.join(t, shape.Needs{Primes: [3]int{5, 7, 0}, Products: true}, true, everyCount(2), func(batch []byte, answers [][]byte) { write(append(answers, batch)...) })
	require.NoError(t, cgraph.WriteWhole(w, g))
	write(p.release(*overlap)...)

	m, links := tile.NewMachine(g.Keys, pool), g.Planes[shape.Links]
	x := must(m.Public(ctx, []float64{1, 0.1, 3, 4, 5, 6}, tile.ByRow, 5, power(40).Times(third)))
	y := must(m.ColSums(ctx, 5, g.Planes[shape.Arcs], x))
	o := barrier.Operand{Dims: y.Dims(), Form: barrier.Form{Layout: tile.ByCol, Primes: 4, Scale: power(130)}, Array: y, Opening: barrier.Opening{Bits: 140}}
	_, refreshes := p.answers(o, o.Form)
	write(append(refreshes, must(p.members[0].Input(ctx, []float64{1, 0.1, 0, 0, 0, 0}, []barrier.Form{o.Form}, joint.Seeds{})))...)
	for _, a := range append(p.refresh(o, barrier.Form{Primes: 7, Scale: power(90)}, o.Form),
		must(m.RowSums(ctx, 5, links, y)), must(m.Total(ctx, 5, y, tile.ByCol, 6)), must(m.Rescale(ctx, 5, must(m.Mul(ctx, 5, y, y)), power(1))),
		must(m.Broadcast(ctx, 5, x, tile.ByRow, links.Dims())), must(m.Product(ctx, links, links, power(60))),
		must(m.Symmetric(true).ProductSums(ctx, links, links, links, power(60))),
	) {
		require.NoError(t, a.Encode(w, a.Primes()))
	}
}

// transcripts has the digest for each version of the protocol. Never change one: if the
// bytes must change, raise pact.Version and add another.
var transcripts = map[int]string{1: "ff8b956c5536397af6bea654ce803271"}

// A witness must come to the cloud's bits, and a member that starts again to its own, on any
// processor and any number of workers.
func TestEveryBitIsRepeatable(t *testing.T) {
	for _, workers := range []int{1, 3} {
		hash := sha256.New()
		transcript(t, hash, work.NewPool(workers))
		require.Equal(t, transcripts[pact.Version], fmt.Sprintf("%x", hash.Sum(nil)[:16]))
	}
}

// This matrix has two tiles and a clamp of two stages. A member that starts again sees only the last round.
func TestAMemberMaySkipRounds(t *testing.T) {
	packing, needs, has := poolOf(5, 260, 30, graph.Kind{Bipartite: true}), shape.Needs{Primes: [3]int{2, 0, 0}}, everyCount(5)
	packing.Geometry = small
	p := newParty(packing, workers)
	var lastBatch, lastAnswer []byte
	g, _ := p.join(t, needs, false, has, func(batch []byte, answers [][]byte) { lastBatch, lastAnswer = batch, answers[1] })
	p.wantUnion(t, g, has)
	again := New([32]byte{1}, packing, work.NewPool(1)).Joiner(needs, false, graphOf(packing, 1, has))
	require.True(t, slices.Equal(lastAnswer, must(again.Answer(t.Context(), again.Rounds()-1, lastBatch, joint.Seeds{}))))
}
