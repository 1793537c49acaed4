//go:build temporal && unix

package cluster_test

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	psutil "github.com/shirou/gopsutil/v4/process"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// BenchmarkSuperstep takes PageRank's median superstep, the owner's part included, in
// one process with two goroutines and on two workers of one core each, in turn.
func BenchmarkSuperstep(b *testing.B) {
	b.Run("wiki-Vote", func(b *testing.B) { benchmarkSuperstep(b, wikiVote(b), 40) })
	b.Run("sparse-Slashdot0902", func(b *testing.B) {
		g, err := graph.ReadFile(dataset.Path(b, "sparse", "soc-Slashdot0902.txt.gz"))
		require.NoError(b, err)
		benchmarkSuperstep(b, g, 16, enc.Sparse())
	})
}

// A watch times supersteps, and adds up the processor time that some processes take for them.
type watch struct {
	pids         []int
	first, later []time.Duration
	busy         []float64 // in seconds
}

func (w *watch) observer(b *testing.B, supersteps int) pregel.Option {
	if w.busy == nil {
		w.busy = make([]float64, len(w.pids))
	}
	count := func(sign float64) {
		for i, pid := range w.pids {
			times, err := (&psutil.Process{Pid: int32(pid)}).Times()
			require.NoError(b, err)
			w.busy[i] += sign * (times.User + times.System)
		}
	}
	last := time.Now()
	return pregel.Observe(func(step pregel.Step) {
		if step.Superstep == 0 {
			w.first = append(w.first, time.Since(last))
			count(-1)
		} else if step.Superstep < supersteps {
			w.later = append(w.later, time.Since(last))
		}
		if step.Superstep == supersteps-1 {
			count(1)
		}
		last = time.Now()
	})
}

func (w *watch) busyMs(i int) float64 { return w.busy[i] * 1000 / float64(len(w.later)) }

func medianMs(all []time.Duration) float64 {
	slices.Sort(all)
	return all[len(all)/2].Seconds() * 1000
}

func benchmarkSuperstep(b *testing.B, g *graph.Graph, iterations int, opts ...enc.Option) {
	s := newSite(b, "folder")
	workers, coordinator := []*process{s.worker(), s.worker()}, s.coordinator()
	program, cost := pageRankOn(b, enc.ShapeOf(g, opts...), fmt.Sprint("pagerank --iterations=", iterations))
	hidden, err := s.key.Encrypt(b.Context(), g, append(opts, enc.Only(cost.Needs))...)
	require.NoError(b, err)

	measure := func(w *watch, opts ...pregel.Option) {
		_, err := pregel.Run(b.Context(), hidden, program, outsource.NewOwner(s.key), append(opts, w.observer(b, iterations), pregel.Workers(2))...)
		require.NoError(b, err)
	}
	local := watch{pids: []int{os.Getpid()}}
	spread := watch{pids: []int{os.Getpid(), s.temporal.Process.Pid, workers[0].Process.Pid, workers[1].Process.Pid}}
	for b.Loop() {
		measure(&local)
		measure(&spread, coordinator.Option())
		time.Sleep(3 * time.Second) // for the workers to give their memory back
	}
	var shares []time.Duration
	for _, r := range slices.Concat(workers[0].reports(), workers[1].reports()) {
		shares = append(shares, time.Duration(r.Took*float64(time.Millisecond)))
	}
	for unit, value := range map[string]float64{
		"ns/op": 0, "cluster/local": medianMs(spread.later) / medianMs(local.later),
		"local-ms": medianMs(local.later), "cluster-ms": medianMs(spread.later), "first-ms": medianMs(spread.first), "share-ms": medianMs(shares),
		"local-cpu-ms": local.busyMs(0), "server-cpu-ms": spread.busyMs(0), "temporal-cpu-ms": spread.busyMs(1),
		"worker-cpu-ms": (spread.busyMs(2) + spread.busyMs(3)) / 2,
	} {
		b.ReportMetric(value, unit)
	}
}
