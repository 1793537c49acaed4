//go:build temporal && unix

package cluster_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	psutil "github.com/shirou/gopsutil/v4/process"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func TestConformance(t *testing.T) {
	t.Parallel()
	for _, store := range []string{"folder", "s3"} {
		t.Run(store, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, store)
			workers := []*process{s.worker(), s.worker()}
			s.serve()
			conformance.Run(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
				result, err := s.client.Run(t.Context(), s.key, s.job(g, job))
				if err == nil {
					assert.Empty(t, s.stored())
				}
				return result, err
			})
			s.awaitEmptyStore()
			for _, w := range workers {
				for _, method := range []string{"ColSums", "RowSums", "ProductSums"} {
					assert.True(t, slices.ContainsFunc(w.reports(), func(r report) bool { return r.Method == method && r.Of == 2 }), method)
				}
			}
		})
	}
}

func pageRankOn(t testing.TB, of enc.Shape, line string, opts ...pregel.Option) (vertex.Program, pregel.Cost) {
	job, err := conformance.Parse(line)
	require.NoError(t, err)
	cost, err := pregel.Estimate(t.Context(), of, job.Program, opts...)
	require.NoError(t, err)
	return job.Program, cost
}

func (p *process) resident(t testing.TB) int64 {
	info, err := (&psutil.Process{Pid: int32(p.Process.Pid)}).MemoryInfo()
	require.NoError(t, err)
	return int64(info.RSS)
}

func TestEachWorkerHoldsHalf(t *testing.T) {
	t.Parallel()
	const iterations = 5
	g, s := wikiVote(t), newSite(t, "s3")
	_, cost := pageRankOn(t, enc.ShapeOf(g), "pagerank")
	var (
		mu      sync.Mutex
		reads   = [2]map[string]int{{}, {}}
		workers [2]*process
	)
	for i := range workers {
		workers[i] = s.worker(s.through(func(r *http.Request) {
			if strings.Contains(r.URL.Path, "-tile-") && r.Method == http.MethodGet {
				mu.Lock()
				defer mu.Unlock()
				reads[i][r.URL.Path]++
			}
		}))
	}
	server := s.serve("--memory=400MiB")
	job, run := s.pageRank(g, iterations, enc.Only(cost.Needs))
	job.Observe = func(step pregel.Step) {
		if step.Superstep == iterations-1 {
			t.Logf("matrix %d MiB; resident: workers %d and %d MiB, server %d MiB", cost.MatrixBytes>>20,
				workers[0].resident(t)>>20, workers[1].resident(t)>>20, server.resident(t)>>20)
			assert.Less(t, server.resident(t), cost.MatrixBytes/2)
			assert.Less(t, max(workers[0].resident(t), workers[1].resident(t)), cost.MatrixBytes)
		}
	}
	require.NoError(t, run(t.Context()))

	mu.Lock()
	defer mu.Unlock()
	var held int64
	for i, w := range workers {
		reports := w.reports()
		require.Greater(t, len(reports), iterations)
		last := reports[len(reports)-1]
		t.Logf("worker %d read %d tiles in %d operations, and holds %d MiB", i, len(reads[i]), len(reports), last.BytesHeld>>20)
		assert.InDelta(t, 0.5, float64(last.BytesHeld)/float64(cost.MatrixBytes), 0.02)
		assert.Len(t, reads[i], reports[0].TilesRead)
		for tile, times := range reads[i] {
			assert.Equal(t, 1, times, tile)
			assert.Zero(t, reads[1-i][tile], tile)
		}
		held += last.BytesHeld
		w.await(t, "run dropped")
		assert.Less(t, w.resident(t), cost.MatrixBytes/4)
	}
	assert.Equal(t, cost.MatrixBytes, held)
	assert.Empty(t, s.stored())
}

func TestExample(t *testing.T) {
	t.Parallel()
	const file = "../../examples/trade.txt"
	script := exec.CommandContext(t.Context(), "../../examples/cluster/run.sh", file)
	tmp := t.TempDir()
	script.Env = append(script.Environ(), "TMPDIR="+tmp)
	out, err := script.Output()
	require.NoError(t, err)

	g, err := graph.ReadFile(file)
	require.NoError(t, err)
	rows := strings.Split(strings.TrimSpace(string(out)), "\n")
	require.Equal(t, "vertex,rank", rows[0])
	require.Len(t, rows, 1+g.NumVertices())
	for i, want := range conformance.PageRank(g, conformance.Ranking{Iterations: 20, Damping: 0.85}) {
		got, err := strconv.ParseFloat(strings.Split(rows[1+i], ",")[1], 64)
		require.NoError(t, err)
		assert.InEpsilon(t, want, got, 1e-5)
	}
	all, err := psutil.Processes()
	require.NoError(t, err)
	for _, p := range all {
		line, _ := p.Cmdline()
		assert.NotContains(t, line, tmp, "the script left a process running")
	}
}

// peak returns the most that p has had resident. Only Linux tells.
func (p *process) peak(t testing.TB) (bytes int64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	if err != nil {
		return p.resident(t)
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(rest, &bytes)
	require.NoError(t, err)
	return bytes << 10
}

func memoryFlag(bytes int64) string { return fmt.Sprintf("--memory=%dMiB", bytes>>20) }
