package cluster

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func TestCoordinatorNeedsNoMatrix(t *testing.T) {
	of := enc.Shape{Vertices: 100_000, Kind: graph.Kind{Directed: true}}
	for _, program := range []vertex.Program{programs.PageRank{Iterations: 3, Damping: 0.85}, programs.BFS{Hops: 3}, programs.Components{Hops: 1}} {
		cost, err := pregel.Estimate(t.Context(), of, program, new(Coordinator).Option())
		require.NoError(t, err)
		alone, err := pregel.Estimate(t.Context(), of, program)
		require.NoError(t, err)
		assert.Less(t, cost.Memory, alone.Memory/50, "%T", program)
		sparse := enc.Shape{Vertices: of.Vertices, Kind: of.Kind, MaxEdges: 1 << 20}
		cost, err = pregel.Estimate(t.Context(), sparse, program, new(Coordinator).Option())
		require.NoError(t, err)
		assert.Zero(t, cost.MatrixBytes, "%T", program)
	}
	of.Vertices, of.Kind.Weighted = 1000, true
	cost, err := pregel.Estimate(t.Context(), of, programs.SSSP{Hops: 1}, new(Coordinator).Option())
	require.NoError(t, err)
	assert.Positive(t, cost.MatrixBytes, "the coordinator multiplies entry by entry itself")
}

func TestLibraryCompilesWithoutTemporal(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "..", "../remote", "../../programs").Output()
	require.NoError(t, err)
	require.Contains(t, string(out), "internal/cloud/engine")
	assert.NotRegexp(t, "temporal|gocloud", string(out))
}
