//go:build temporal && unix

package cluster_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/cluster"
)

// twoGroups is about the least bound whose mesh has work for two workers.
const twoGroups = 300_000

// witness follows a coordinator's option. It repeats each sparse product in this
// process, and fails the run unless the bits are the same.
func witness(c *launch.Config) {
	hire := c.Hire
	c.Hire = func(g *encrypted.Graph, m *tile.Machine) engine.Crew {
		crew := hire(g, m)
		execute := crew.Execute
		crew.Execute = func(ctx context.Context, in plan.Instr, operands [3]*tile.Array, needs shape.Needs) (*tile.Array, error) {
			got, err := execute(ctx, in, operands, needs)
			if err != nil {
				return nil, err
			}
			want, err := m.Relay(ctx, in.Stages(g.Planes), operands[1], in.Way)
			var a, b bytes.Buffer
			if err = errors.Join(err, got.Encode(&a, in.Primes), want.Encode(&b, in.Primes)); err == nil && !bytes.Equal(a.Bytes(), b.Bytes()) {
				err = errors.New("the workers' product is not that of one process")
			}
			return got, err
		}
		return crew
	}
}

// witnessed runs a case with this process as the coordinator.
func (s *site) witnessed(c *cluster.Coordinator, hidden *enc.Graph, want conformance.Case, opts ...pregel.Option) error {
	job, err := conformance.Parse(want.Line)
	require.NoError(s.t, err)
	sealed, err := pregel.Run(s.t.Context(), hidden, job.Program, outsource.NewOwner(s.key, job.Policy()...), append(opts, c.Option(), witness)...)
	if err != nil {
		return err
	}
	return want.Check(s.key.Decrypt(sealed))
}

func TestSparseGraphsOfEachKind(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	worker, coordinator := s.worker(), s.coordinator()
	for _, kind := range []graph.Kind{{Directed: true, Weighted: true}, {Weighted: true}, {Bipartite: true, Weighted: true}} {
		g := awkward.Random(kind, 11, 0.3, 1)
		for _, precise := range []bool{false, true} {
			opts, ranking := []enc.Option{enc.Sparse()}, conformance.Ranking{Iterations: 2, Damping: 0.85, Weighted: true}
			if precise && !kind.Directed {
				continue
			} else if precise {
				opts = append(opts, enc.Precise())
			}
			hidden, err := s.key.Encrypt(t.Context(), g, opts...)
			require.NoError(t, err)
			for _, c := range []conformance.Case{
				{Line: "pagerank --iterations=2 --use-weights", Want: conformance.PageRank(g, ranking)},
				{Line: "components --until-done", Want: conformance.Components(g)},
			} {
				c.Precise = precise
				before := len(worker.reports())
				require.NoError(t, s.witnessed(coordinator, hidden, c), "%v: %s", kind, c.Line)
				assert.Greater(t, len(worker.reports()), before)
			}
		}
	}
	assert.Empty(t, s.stored())
}

func TestSparseRunLosesAWorker(t *testing.T) {
	t.Parallel()
	g, s := awkward.Random(graph.Kind{Directed: true}, 300, 0.05, 1), newSite(t, "folder")
	c := conformance.Case{Line: "pagerank --iterations=3", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 3, Damping: 0.85})}
	_, cost := pageRankOn(t, enc.ShapeOf(g, enc.MaxEdges(twoGroups)), c.Line)
	hidden, err := s.key.Encrypt(t.Context(), g, enc.MaxEdges(twoGroups), enc.Only(cost.Needs))
	require.NoError(t, err)
	victim, survivor := s.worker(), s.worker()
	require.NoError(t, s.witnessed(s.coordinator(), hidden, c, pregel.Observe(at(1, victim.kill))))

	var counts []int
	for _, r := range survivor.reports() {
		counts = append(counts, r.Of)
	}
	assert.Equal(t, []int{2, 1}, slices.Compact(counts))
	assert.Len(t, slices.DeleteFunc(survivor.reports(), func(r report) bool { return r.TilesRead == 0 }), 2, "it reads its group, and then the victim's")
	assert.Empty(t, s.stored())
}

// Each process is given no more than it says that it needs, and holds no more.
func TestSparseWorkersHoldHalf(t *testing.T) {
	t.Parallel()
	const idle = 100 << 20 // a worker's code, tables and garbage
	g, s := awkward.Random(graph.Kind{Directed: true}, 300, 0.05, 1), newSite(t, "folder")
	of := enc.ShapeOf(g, enc.MaxEdges(twoGroups))
	_, whole := pageRankOn(t, of, "pagerank")
	_, coordinated := pageRankOn(t, of, "pagerank", new(cluster.Coordinator).Option())
	require.Less(t, coordinated.Memory, whole.MatrixBytes)

	server := s.serve(memoryFlag(coordinated.Memory + 1<<20))
	_, run := s.pageRank(g, 4, enc.MaxEdges(twoGroups), enc.Only(whole.Needs))
	keys, _ := shape.Shape(of).Pack().Geometry.KeyBytes(false)
	memory := whole.MatrixBytes/2 + 64<<20
	workers := []*process{s.worker(memoryFlag(memory)), s.worker(memoryFlag(memory))}
	require.NoError(t, run(t.Context()))
	for _, w := range workers {
		t.Logf("matrix %d MiB, keys %d MiB; a worker's peak %d MiB", whole.MatrixBytes>>20, keys>>20, w.peak(t)>>20)
		assert.Less(t, w.peak(t), memory+keys+idle)
		require.NotEmpty(t, w.reports())
		for i, r := range w.reports() {
			assert.Equal(t, whole.MatrixBytes/2, r.BytesHeld)
			assert.Equal(t, i == 0, r.TilesRead > 0)
		}
	}
	t.Logf("the server's peak %d MiB, of an estimated %d", server.peak(t)>>20, coordinated.Memory>>20)
	assert.Less(t, server.peak(t), coordinated.Memory)
}
