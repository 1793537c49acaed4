package enc_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

func runJob(t *testing.T, key *enc.Key, hidden *enc.Graph, job conformance.Job) (*enc.Result, error) {
	sealed, err := pregel.Run(t.Context(), hidden, job.Program, outsource.NewOwner(key, job.Policy()...))
	if err != nil {
		return nil, err
	}
	return key.Decrypt(sealed)
}

func TestStoredSparseConformance(t *testing.T) {
	key, err := enc.GenerateKey()
	require.NoError(t, err)
	dir, paths := t.TempDir(), map[*graph.Graph]string{}
	for name, memory := range map[string]int64{"stored": 0, "streamed": 1} {
		t.Run(name, func(t *testing.T) {
			opened := map[*graph.Graph]*enc.Graph{}
			conformance.RunSparse(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
				if paths[g] == "" {
					paths[g] = filepath.Join(dir, string(rune('a'+len(paths))))
					require.NoError(t, key.EncryptFile(t.Context(), paths[g], g, enc.Sparse()))
				}
				if opened[g] == nil {
					opened[g], err = enc.OpenFile(t.Context(), paths[g], enc.Memory(memory))
					require.NoError(t, err)
				}
				return runJob(t, key, opened[g], job)
			})
			for _, hidden := range opened {
				require.NoError(t, hidden.Close())
			}
		})
	}
}

func TestSparseFileForOneProgram(t *testing.T) {
	key, err := enc.GenerateKey()
	require.NoError(t, err)
	g := awkward.Random(graph.Kind{Directed: true, Weighted: true}, 9, 0.3, 1)
	cases := []conformance.Case{
		{Line: "communities --iterations=2", Want: conformance.Communities(g, 2)},
		{Line: "pagerank --iterations=2", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 2, Damping: 0.85})},
	}
	for i, c := range cases {
		job, err := conformance.Parse(c.Line)
		require.NoError(t, err)
		cost, err := pregel.Estimate(t.Context(), enc.ShapeOf(g, enc.Sparse()), job.Program)
		require.NoError(t, err)
		path := filepath.Join(t.TempDir(), "g")
		require.NoError(t, key.EncryptFile(t.Context(), path, g, enc.Sparse(), enc.Only(cost.Needs)))
		hidden, err := enc.OpenFile(t.Context(), path, enc.Only(cost.Needs), enc.Memory(cost.MatrixBytes/2))
		require.NoError(t, err)
		require.NoError(t, c.Check(runJob(t, key, hidden, job)))

		job, err = conformance.Parse(cases[1-i].Line)
		require.NoError(t, err)
		_, err = runJob(t, key, hidden, job)
		require.ErrorContains(t, err, "it was encrypted for another program")
		require.NoError(t, hidden.Close())
	}
}
