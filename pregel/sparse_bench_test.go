package pregel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// powerLaw returns a directed graph whose degrees, in and out, follow a power law.
func powerLaw(n, arcs int) *graph.Graph {
	r, builder, seen := rand.New(rand.NewPCG(1, 2)), graph.NewBuilder(directed), map[[2]int]bool{}
	for i := range n {
		builder.AddVertex(strconv.Itoa(i))
	}
	skewed := func() int { return int(float64(n) * math.Pow(r.Float64(), 3)) }
	for len(seen) < arcs {
		if arc := [2]int{skewed(), skewed()}; arc[0] != arc[1] && !seen[arc] {
			seen[arc] = true
			builder.AddEdge(strconv.Itoa(arc[0]), strconv.Itoa(arc[1]))
		}
	}
	return must(builder.Build())
}

// A timing is the median superstep of PageRank on one worker and on two, the owner's
// part of the first, and the process's peak memory, where the system tells.
type timing struct {
	one, two, owner, encrypt time.Duration
	peak                     float64
}

func timeSupersteps(b *testing.B, g *graph.Graph, options ...enc.Option) (t timing) {
	b.Helper()
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // Linux then forgets its peak
	program, start := rank(8, false, false), time.Now()
	needs := must(pregel.Estimate(b.Context(), enc.ShapeOf(g, options...), program)).Needs
	hidden := must(testKey().Encrypt(b.Context(), g, append(options, enc.Only(needs))...))
	t.encrypt = time.Since(start)
	var whole [2][]time.Duration
	var owner []time.Duration
	for run := range 4 { // in turns, so that a change in the machine's speed meets both
		workers := 1 + run%2
		must(pregel.Run(b.Context(), hidden, program, outsource.NewOwner(testKey()), pregel.Workers(workers), pregel.Observe(func(s pregel.Step) {
			if s.Superstep < 2 || s.Superstep >= s.Planned-2 {
				return
			}
			if whole[workers-1] = append(whole[workers-1], s.Compute+s.Owner); workers == 1 {
				owner = append(owner, s.Owner)
			}
		})))
	}
	median := func(all []time.Duration) time.Duration { return slices.Sorted(slices.Values(all))[len(all)/2] }
	t.one, t.two, t.owner = median(whole[0]), median(whole[1]), median(owner)
	status, _ := os.ReadFile("/proc/self/status")
	if found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status); found != nil {
		t.peak = must(strconv.ParseFloat(string(found[1]), 64)) / (1 << 20)
	}
	return t
}

func (t timing) report(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(t.one.Seconds()*1e3, "ms/superstep")
	b.ReportMetric(t.owner.Seconds()*1e3, "ms-owner")
	b.ReportMetric(t.one.Seconds()/t.two.Seconds(), "two-workers-x")
	b.ReportMetric(t.encrypt.Seconds(), "s-encrypt")
	b.ReportMetric(t.peak, "GiB-peak")
}

// BenchmarkSparse compares whole supersteps of PageRank. Run it with -benchtime 1x.
func BenchmarkSparse(b *testing.B) {
	against := func(b *testing.B, sparse, dense *graph.Graph) {
		t := timeSupersteps(b, sparse, enc.Sparse())
		t.report(b)
		d := timeSupersteps(b, dense)
		b.ReportMetric(d.one.Seconds()*1e3, "ms-dense")
		b.ReportMetric(t.one.Seconds()/d.one.Seconds(), "of-dense")
	}
	b.Run("internet", func(b *testing.B) {
		g := must(graph.ReadFile(dataset.Path(b, "large", "as-22july06.gml.gz")))
		against(b, g, g)
	})
	b.Run("million arcs against 4096", func(b *testing.B) { against(b, powerLaw(100_000, 1_000_000), powerLaw(4096, 40_960)) })
	for _, n := range []int{2000, 4000, 6000, 10_000} {
		b.Run(fmt.Sprint("crossing/", n), func(b *testing.B) { against(b, powerLaw(n, 10*n), powerLaw(n, 10*n)) })
	}
	for _, n := range []int{25_000, 50_000} {
		b.Run(fmt.Sprint("growth/", n), func(b *testing.B) { timeSupersteps(b, powerLaw(n, 10*n), enc.Sparse()).report(b) })
	}
}
