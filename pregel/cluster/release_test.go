//go:build temporal && unix

package cluster_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
)

const firstRelease = "97e8ad0"

func TestFirstRelease(t *testing.T) {
	t.Parallel()
	build := exec.CommandContext(t.Context(), "sh", "-ec", `git -C ../.. archive "$0" | tar -xC "$1"; go -C "$1" build -buildvcs=false -o "$2" ./cmd/cryptgraph`,
		firstRelease, t.TempDir(), filepath.Join(bin, firstRelease))
	out, err := build.CombinedOutput()
	require.NoError(t, err, "%s", out)
	small := func() *graph.Graph { return awkward.Random(graph.Kind{}, 12, 0.4, 1) }

	s := newSite(t, "folder")
	old, server := s.workerOf(firstRelease), s.serve()
	_, sparse := s.pageRank(small(), 2, enc.Sparse())
	require.ErrorContains(t, sparse(t.Context()), "upgrade one or more")
	current := s.worker()
	require.NoError(t, sparse(t.Context()))
	_, precise := s.pageRank(small(), 2, enc.Precise())
	require.NoError(t, precise(t.Context()))
	assert.NotContains(t, old.text(), "share begun")
	assert.NotContains(t, server.text(), "workers failed")

	// Both workers serve both servers on a dense graph.
	_, dense := s.pageRank(nineTiles(), 2)
	g := small()
	triangles := s.job(g, conformance.Job{Name: "triangles"})
	for _, program := range []string{"cryptgraph", firstRelease} {
		if program == firstRelease {
			server.kill()
			s.serverOf(program)
		}
		olds, currents := len(old.reports()), len(current.reports())
		require.NoError(t, dense(t.Context()))
		require.NoError(t, conformance.Case{Line: "triangles", Want: conformance.Triangles(g)}.Check(s.client.Run(t.Context(), s.key, triangles)))
		assert.Greater(t, len(old.reports()), olds, program)
		assert.Len(t, current.reports()[currents:], len(old.reports())-olds, program)
	}
}
