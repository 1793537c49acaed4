package bench

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func randomGraphs(kind graph.Kind, sizes ...int) (graphs []*graph.Graph) {
	for _, n := range sizes {
		graphs = append(graphs, must(Random(n, kind)))
	}
	return graphs
}

func TestDiagonalProduct(t *testing.T) {
	// One giant step, a last one that is short, and the split that is measured.
	for _, c := range []struct{ n, babies int }{{40, bestBabies(40)}, {256, 3}, {300, bestBabies(300)}} {
		p := must(newDiagonalProduct(t.Context(), c.n, c.babies, someEntry, someValue))
		// The second product finds the first in its buffers.
		if err := errors.Join(p.multiply(), p.multiply()); err != nil {
			t.Fatal(err)
		}
		got := must(p.decrypt(p.result))
		for i := range c.n {
			want := 0.0
			for j := range c.n {
				want += someEntry(i, j) * someValue(j)
			}
			if !(math.Abs(got[i*p.lanes]-want) < 1e-4) {
				t.Fatalf("%+v: entry %d is %g, want %g", c, i, got[i*p.lanes], want)
			}
		}
	}
}

func TestEntryProduct(t *testing.T) {
	const n = 37
	row := func(j int) float64 { return someEntry(2, j) }
	p := must(newEntryProduct(n, row, someValue))
	if err := p.multiply(); err != nil {
		t.Fatal(err)
	}
	want := 0.0
	for j := range n {
		want += row(j%distinctEntries) * someValue(j%distinctEntries)
	}
	if got := must(p.decrypt(p.result))[0]; want == 0 || !(math.Abs(got-want) < 1e-5) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestReport(t *testing.T) {
	tooMany, calls := runtime.GOMAXPROCS(0)+1, 0
	c := Config{Workers: []int{tooMany}, Repeats: 1, Baselines: true, Progress: func(_, _ int) { calls++ }}
	r := must(Run(t.Context(), programs.Degree{Direction: "out"}, randomGraphs(graph.Kind{Directed: true}, 20, 150), c))
	if len(r.Graphs) != 2 || calls != 5 {
		t.Fatalf("%d graphs and %d calls of Progress, want 2 and 5", len(r.Graphs), calls)
	}
	for _, g := range r.Graphs {
		one, many := g.Timings[0], g.Timings[1]
		if one.Workers != 1 || one.Oversubscribed || one.Speedup != 1 || !many.Oversubscribed || g.Tasks == 0 ||
			many.Speedup != one.Run/many.Run || many.Efficiency != many.Speedup/float64(tooMany) {
			t.Errorf("inconsistent timings: %+v", g)
		}
		if b := g.Baselines; len(b) != 3 || b[0].Extrapolated || !b[1].Extrapolated || b[0].Ratio != b[0].Time/one.Superstep {
			t.Errorf("inconsistent baselines: %+v", b)
		}
	}
	var table, svg bytes.Buffer
	if err := errors.Join(r.WriteTable(&table), r.WriteSVG(&svg)); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{fmt.Sprint("*", tooMany), "more workers than cores", "(extrapolated)", "150 vertices"} {
		if !strings.Contains(table.String(), want) {
			t.Errorf("the table lacks %q:\n%s", want, &table)
		}
	}
	var picture struct {
		Text []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(svg.Bytes(), &picture); err != nil || !slices.Contains(picture.Text, "Lattigo's evaluator") {
		t.Errorf("the plot has the texts %q, error %v", picture.Text, err)
	}
}

func TestModes(t *testing.T) {
	g, err := Random(12, graph.Kind{})
	require.NoError(t, err)
	var all Report
	for _, c := range []Config{{}, {Encrypt: []enc.Option{enc.Sparse()}}, {Members: 2}} {
		c.Workers, c.Repeats = []int{1}, 1
		report, err := Run(t.Context(), programs.Degree{}, []*graph.Graph{g}, c)
		require.NoError(t, err)
		all.Graphs = append(all.Graphs, report.Graphs...)
	}
	var table strings.Builder
	require.NoError(t, all.WriteTable(&table))
	assert.Regexp(t, `(?s)superstep\n.*; sparse, whose superstep takes [\d.]+× .*; pool, whose`, table.String())
}

func TestRefusals(t *testing.T) {
	small, degree := randomGraphs(graph.Kind{}, 5), programs.Degree{Direction: "any"}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, err := range map[string]error{
		"no graph":    second(Run(t.Context(), degree, nil, Config{})),
		"no program":  second(Run(t.Context(), nil, small, Config{})),
		"1 or more":   second(Run(t.Context(), degree, small, Config{Workers: []int{0}})),
		"up to 8192":  second(Run(t.Context(), degree, randomGraphs(graph.Kind{}, slots+1), Config{Baselines: true})),
		"canceled":    second(Run(cancelled, degree, small, Config{})),
		"from 2":      second(Random(1, graph.Kind{})),
		"has nothing": new(Report).WriteSVG(new(bytes.Buffer)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func TestRandom(t *testing.T) {
	for _, kind := range []graph.Kind{{}, {Directed: true, Weighted: true}, {Bipartite: true}} {
		if g := must(Random(101, kind)); g.NumVertices() != 101 || g.Kind() != kind || g.NumEdges() < 200 || g.CheckWeights() != nil {
			t.Errorf("%+v: %d vertices, %d edges, kind %+v", kind, g.NumVertices(), g.NumEdges(), g.Kind())
		}
	}
}

func TestTypical(t *testing.T) {
	if got := typical([]time.Duration{1, 900, 2}); got != 900 {
		t.Errorf("one long superstep: got %d", got)
	}
	if got := typical([]time.Duration{30, 10, 11, 12, 13, 14, 1}); got != 13 {
		t.Errorf("even supersteps: got %d", got)
	}
}

// benchmarkRun reports the ratios of one report, and its times in place of ns/op.
func benchmarkRun(b *testing.B, program vertex.Program, kind graph.Kind, repeats int, sizes ...int) {
	for _, n := range sizes {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			var s Scaling
			for b.Loop() {
				s = must(Run(b.Context(), program, randomGraphs(kind, n), Config{Repeats: repeats, Baselines: true})).Graphs[0]
			}
			most := s.Timings[len(s.Timings)-1]
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(1000*s.Timings[0].Superstep, "ms/superstep")
			b.ReportMetric(s.Baselines[0].Ratio, "x-lattigo")
			b.ReportMetric(most.Speedup, "speedup")
			b.ReportMetric(most.EncryptSpeedup, "encrypt-speedup")
			b.ReportMetric(float64(most.Memory)/float64(n*n), "B/entry")
		})
	}
}

func BenchmarkPageRank(b *testing.B) {
	benchmarkRun(b, programs.PageRank{Iterations: 20, Damping: 0.85}, graph.Kind{Directed: true}, 3, 1490, 4096)
}

// BenchmarkPrecise compares a superstep of PageRank on the two sets, on one worker.
func BenchmarkPrecise(b *testing.B) {
	blogs := []*graph.Graph{must(graph.ReadFile(dataset.Path(b, "paper", "polblogs.gml")))}
	superstep := func(opts ...enc.Option) float64 {
		c := Config{Workers: []int{1}, Repeats: 1, Encrypt: opts}
		return must(Run(b.Context(), programs.PageRank{Iterations: 20, Damping: 0.85}, blogs, c)).Graphs[0].Timings[0].Superstep
	}
	standard, precise := math.Inf(1), math.Inf(1)
	for b.Loop() {
		standard, precise = min(standard, superstep()), min(precise, superstep(enc.Precise()))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1000*standard, "ms/default")
	b.ReportMetric(1000*precise, "ms/precise")
	b.ReportMetric(precise/standard, "precise/default")
}

func BenchmarkClustering(b *testing.B) { benchmarkRun(b, programs.Clustering{}, graph.Kind{}, 1, 1490) }

// BenchmarkLattigoSplit times the baseline with its own number of baby steps, and
// with fewer and more.
func BenchmarkLattigoSplit(b *testing.B) {
	const n = 1490
	for _, babies := range []int{16, 32, bestBabies(n), 52, 64} {
		b.Run(fmt.Sprint("babies=", babies), func(b *testing.B) {
			p := must(newDiagonalProduct(b.Context(), n, babies, someEntry, someValue))
			for b.Loop() {
				if err := p.multiply(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
