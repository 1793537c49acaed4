package programs_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/graph/network"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

func TestMain(m *testing.M) {
	// Defaults that the command line can override.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "40")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

var testKey = sync.OnceValues(enc.GenerateKey)

func simulated(ctx context.Context, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
	return pregel.Simulate(ctx, g, job.Program, pregel.Inputs(job.Inputs...))
}

// encrypted encrypts just what the job needs, and holds the run to its estimate.
func encrypted(ctx context.Context, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
	key, err := testKey()
	if err != nil {
		return nil, err
	}
	cost, err := pregel.Estimate(ctx, enc.ShapeOf(g), job.Program)
	if err != nil {
		return nil, err
	}
	hidden, err := key.Encrypt(ctx, g, enc.Only(cost.Needs))
	if err != nil {
		return nil, err
	}
	left := cost
	sealed, err := pregel.Run(ctx, hidden, job.Program, outsource.NewOwner(key, job.Policy()...), pregel.Observe(func(s pregel.Step) {
		left.Supersteps, left.RoundTrips, left.OwnerNumbers = left.Supersteps-1, left.RoundTrips-s.RoundTrips, left.OwnerNumbers-s.OwnerNumbers
		left.BytesToOwner, left.BytesFromOwner = left.BytesToOwner-s.BytesToOwner, left.BytesFromOwner-s.BytesFromOwner
	}))
	if err != nil {
		return nil, err
	}
	counts := []int64{int64(left.Supersteps), int64(left.RoundTrips), left.OwnerNumbers, left.BytesToOwner, left.BytesFromOwner}
	if slices.Max(counts) > 0 || !cost.OpenEnded && slices.Min(counts) < 0 {
		return nil, fmt.Errorf("the estimate's counts exceed the run's by %v", counts)
	}
	return key.Decrypt(sealed)
}

func TestConformanceSimulated(t *testing.T) {
	conformance.Run(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
		return simulated(t.Context(), g, job)
	})
}

// Here each graph is encrypted once, for all programs.
func TestConformanceEncrypted(t *testing.T) {
	key, err := testKey()
	if err != nil {
		t.Fatal(err)
	}
	hidden := map[*graph.Graph]*enc.Graph{}
	conformance.Run(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
		if hidden[g] == nil {
			if hidden[g], err = key.Encrypt(t.Context(), g); err != nil {
				return nil, err
			}
		}
		sealed, err := pregel.Run(t.Context(), hidden[g], job.Program, outsource.NewOwner(key, job.Policy()...))
		if err != nil {
			return nil, err
		}
		return key.Decrypt(sealed)
	})
}

// check holds both ways of running to a case.
func check(ctx context.Context, g *graph.Graph, c conformance.Case) error {
	job, err := conformance.Parse(c.Line)
	if err != nil {
		return err
	}
	if err := c.Check(simulated(ctx, g, job)); err != nil {
		return fmt.Errorf("%s, simulated: %w", c.Line, err)
	}
	if err := c.Check(encrypted(ctx, g, job)); err != nil {
		return fmt.Errorf("%s, encrypted: %w", c.Line, err)
	}
	return nil
}

func TestRandomGraphsAgreeWithGonum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind := graph.Kind{
			Directed: rapid.Bool().Draw(t, "directed"), Weighted: rapid.Bool().Draw(t, "weighted"),
			Bipartite: rapid.IntRange(0, 3).Draw(t, "bipartite") == 3,
		}
		n := rapid.OneOf(rapid.IntRange(1, 40), rapid.IntRange(120, 400), rapid.SampledFrom([]int{127, 128, 129, 256, 257})).Draw(t, "n")
		chance := rapid.SampledFrom([]float64{2 / float64(n), 0.1, 0.5, 1, 0}).Draw(t, "density")
		g := awkward.Random(kind, n, chance, rapid.Uint64().Draw(t, "seed"))
		cases := conformance.Cases(g)
		if err := check(t.Context(), g, cases[rapid.Uint64().Draw(t, "case")*2654435761%uint64(len(cases))]); err != nil {
			t.Fatal(err)
		}
	})
}

// These graphs take values to the ends of their ranges.
func TestExtremeGraphs(t *testing.T) {
	const n = 512
	directed := graph.Kind{Directed: true}
	for name, g := range map[string]*graph.Graph{
		"complete":              awkward.Make(directed, n, func(int, int) bool { return true }),
		"all rank to a sink":    awkward.Make(directed, n, func(_, j int) bool { return j == 0 }),
		"all rank over one arc": awkward.Make(directed, n, func(i, j int) bool { return j == 0 || i == 0 && j == 1 }),
		"no edges":              awkward.Make(directed, n, func(int, int) bool { return false }),
	} {
		t.Run(name, func(t *testing.T) {
			cases := []conformance.Case{
				{Line: "pagerank", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 20, Damping: 0.85})},
				{Line: "pagerank --dangling=drop", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 20, Damping: 0.85, Drop: true})},
				{Line: "pagerank --damping=1 --iterations=2", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 2, Damping: 1})},
				{Line: "pagerank --damping=0 --iterations=2", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 2})},
			}
			if name == "complete" {
				cases = append(cases,
					conformance.Case{Line: "clustering", Want: slices.Repeat([]float64{1}, n)},
					conformance.Case{Line: "triangles", Want: slices.Repeat([]float64{(n - 1) * (n - 2) / 2}, n)})
			}
			for _, c := range cases {
				if err := check(t.Context(), g, c); err != nil {
					t.Error(err)
				}
			}
		})
	}
}

// Weights that span nine orders of magnitude. A sum of them keeps its digits.
// PageRank divides by them, and keeps five digits over six orders.
func TestWeightsOfAllSizes(t *testing.T) {
	weighted := func(least float64) *graph.Graph {
		b := graph.NewBuilder(graph.Kind{Directed: true, Weighted: true})
		for i, w := range []float64{least, 1e6, 0, 2.5 * least, 7, 999_999.5, 40 * least} {
			b.AddWeightedEdge(fmt.Sprint(i), fmt.Sprint(i+1), w)
			b.AddWeightedEdge(fmt.Sprint(i), fmt.Sprint((i+3)%8), 3*w/4)
		}
		g, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	ranking := conformance.Ranking{Iterations: 20, Damping: 0.85, Weighted: true}
	nine, six := weighted(1e-3), weighted(1)
	if err := errors.Join(
		check(t.Context(), nine, conformance.Case{Line: "sssp --source=0", Want: conformance.Distances(nine, 0, true)}),
		check(t.Context(), six, conformance.Case{Line: "pagerank --use-weights", Want: conformance.PageRank(six, ranking)}),
	); err != nil {
		t.Error(err)
	}

	// Over nine orders it gives fewer digits, and those are right.
	job, err := conformance.Parse("pagerank --use-weights")
	if err != nil {
		t.Fatal(err)
	}
	result, err := encrypted(t.Context(), nine, job)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range conformance.PageRank(nine, ranking) {
		text := result.Text("rank")[i]
		if decimals := len(text) - len("0."); decimals < 3 || math.Abs(result.Column("rank")[i]-want) > math.Pow10(-decimals) {
			t.Errorf("vertex %d has %s, want %v", i, text, want)
		}
	}
}

func TestPageRankConvergesToGonums(t *testing.T) {
	g := awkward.Random(graph.Kind{Directed: true}, 40, 0.06, 5)
	want := make([]float64, g.NumVertices())
	for id, rank := range network.PageRank(conformance.Directed(g, false), 0.85, 1e-12) {
		want[id] = rank
	}
	if err := check(t.Context(), g, conformance.Case{Line: "pagerank --iterations=100", Want: want}); err != nil {
		t.Error(err)
	}
}

func TestLongPathNeedsMoreHops(t *testing.T) {
	g := awkward.Make(graph.Kind{Weighted: true}, 36, func(i, j int) bool { return j == i+1 })
	for _, c := range []conformance.Case{
		{Line: "bfs --source=0", Error: "--hops"},
		{Line: "sssp --source=0", Error: "--hops"},
		{Line: "components", Error: "--hops"},
		{Line: "bfs --source=0 --until-done", Want: conformance.Distances(g, 0, false)},
		{Line: "sssp --source=0 --until-done", Want: conformance.Distances(g, 0, true)},
		{Line: "components --until-done", Want: make([]float64, 36)},
	} {
		if err := check(t.Context(), g, c); err != nil {
			t.Error(err)
		}
	}
}

// The owner's numbers, for each vertex and superstep, must not grow with the graph.
func TestOwnersShareIsLinear(t *testing.T) {
	for _, line := range []string{
		"pagerank", "pagerank --use-weights --seeds=0", "clustering", "triangles", "degree", "bfs --source=0",
		"components", "components --until-done", "risk --scores=0=1", "risk --scores=0=1 --use-weights",
	} {
		job, err := conformance.Parse(line)
		if err != nil {
			t.Fatal(err)
		}
		for _, n := range []int{100, 1490, 23_000, 100_000} {
			for _, kind := range []graph.Kind{{Weighted: true}, {Weighted: true, Directed: true}, {Weighted: true, Bipartite: true}} {
				cost, err := pregel.Estimate(t.Context(), enc.Shape{Vertices: n, FirstPart: n / 3, Kind: kind}, job.Program)
				if err != nil {
					t.Fatalf("%s, %d vertices, %+v: %v", line, n, kind, err)
				}
				steps := cost.Supersteps
				if strings.HasPrefix(line, "pagerank --use-weights") {
					steps *= 2 // its superstep has a division, and so two barriers
				}
				if each := float64(cost.OwnerNumbers) / float64(n*steps); math.IsNaN(each) || each > 8 {
					t.Errorf("%s, %d vertices, %+v: the owner handles %.1f numbers a vertex a superstep", line, n, kind, each)
				}
			}
		}
	}
}

// More vertices than a ciphertext has slots, in a graph that is thin enough to be quick.
func TestPastTheSlotCount(t *testing.T) {
	const leaves = 8300
	b := graph.NewBuilder(graph.Kind{Bipartite: true})
	for i := range leaves {
		b.AddEdge(fmt.Sprint(i), fmt.Sprint("hub", i%3))
	}
	b.AddEdge("0", "hub1")
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	degrees := append(slices.Repeat([]float64{1}, leaves), 2767, 2768, 2766)
	degrees[0] = 2
	if err := errors.Join(
		check(t.Context(), g, conformance.Case{Line: "degree", Want: degrees}),
		check(t.Context(), g, conformance.Case{Line: "bfs --source=8298 --hops=4", Want: conformance.Distances(g, 8298, false)}),
	); err != nil {
		t.Error(err)
	}
}
