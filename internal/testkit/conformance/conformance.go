// Package conformance is one suite for every way of running the shipped
// programs: simulated, encrypted, on a server and on a cluster.
package conformance

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Job is a shipped program with its flags, both as typed and as parsed.
type Job struct {
	Name string
	Args []string // each --flag or --flag=value, private ones included

	Program   vertex.Program
	Inputs    []outsource.Input
	UntilDone bool
}

// Parse returns the job of a command line such as "bfs --source=0".
func Parse(line string) (Job, error) {
	words := strings.Fields(line)
	job := Job{Name: words[0], Args: words[1:], UntilDone: slices.Contains(words, "--"+flags.UntilDone)}
	for _, def := range shipped.Programs() {
		if def.Name != job.Name {
			continue
		}
		set := flag.NewFlagSet(def.Name, flag.ContinueOnError)
		job.Program = def.New(pregel.Flags{FlagSet: set})
		err := set.Parse(job.Args)
		if err == nil {
			job.Inputs, err = launch.Inputs(set)
		}
		return job, err
	}
	return job, fmt.Errorf("there is no program %q", job.Name)
}

// Policy returns the options of the job's owner.
func (j Job) Policy() []outsource.Option {
	if j.UntilDone {
		return []outsource.Option{outsource.Inputs(j.Inputs...), outsource.AllowHalt()}
	}
	return []outsource.Option{outsource.Inputs(j.Inputs...)}
}

// A Runner runs a job on a graph. It is called for one graph after another,
// several times with each, so it may keep what it has encrypted.
type Runner func(t *testing.T, g *graph.Graph, job Job) (*enc.Result, error)

// A Case is a command line and its last column, or a part of its error.
type Case struct {
	Line  string
	Want  []float64
	Error string
	// Precise is set for a graph on the wide set.
	Precise bool
}

// Cases returns the cases that hold for any graph whose vertices are named from 0.
func Cases(g *graph.Graph) []Case {
	last := g.NumVertices() - 1
	scores := map[int]float64{0: 1}
	scores[last/2], scores[last] = 0.3, 0.85
	cases := []Case{
		{Line: "pagerank --iterations=6", Want: PageRank(g, Ranking{Iterations: 6, Damping: 0.85})},
		{Line: "pagerank --iterations=3 --dangling=drop --damping=0.6", Want: PageRank(g, Ranking{Iterations: 3, Damping: 0.6, Drop: true})},
		{Line: fmt.Sprint("pagerank --iterations=3 --seeds=0,", last), Want: PageRank(g, Ranking{Iterations: 3, Damping: 0.85, Seeds: []int{0, last}})},
		RiskCase(g, Spreading{Iterations: 3, Delta: 0.5, Scores: scores}),
		{Line: "clustering", Want: Clustering(g)},
		{Line: "triangles", Want: Triangles(g)},
		{Line: "degree", Want: Degree(g, "any")},
		{Line: "degree --direction=in", Want: Degree(g, "in")},
		{Line: "degree --direction=out", Want: Degree(g, "out")},
		{Line: "components --until-done", Want: Components(g)},
		{Line: "bfs --source=0 --until-done", Want: Distances(g, 0, false)},
		{Line: "communities --iterations=2", Want: Communities(g, 2)},
		{Line: "bfs --source=zz", Error: `"zz"`},
	}
	if !g.Kind().Weighted {
		return append(cases, Case{Line: "sssp --source=0", Error: "weights"})
	}
	return append(cases,
		RiskCase(g, Spreading{Iterations: 2, Delta: 0.8, Weighted: true, Scores: scores}),
		Case{Line: "sssp --source=0 --until-done", Want: Distances(g, 0, true)},
		Case{Line: "pagerank --iterations=3 --use-weights", Want: PageRank(g, Ranking{Iterations: 3, Damping: 0.85, Weighted: true})})
}

// RiskCase returns the case of risk with these settings.
func RiskCase(g *graph.Graph, s Spreading) Case {
	line := fmt.Sprintf("risk --iterations=%d --delta=%g", s.Iterations, s.Delta)
	if s.Weighted {
		line += " --use-weights"
	}
	var scores []string
	for _, i := range slices.Sorted(maps.Keys(s.Scores)) {
		scores = append(scores, fmt.Sprintf("%s=%g", g.IDs()[i], s.Scores[i]))
	}
	return Case{Line: line + " --scores=" + strings.Join(scores, ","), Want: Risk(g, s)}
}

// Check returns an error unless the outcome of a run is what the case wants:
// whole numbers, zeros and infinities exactly, and the rest within a relative 1e-5,
// or 1e-10 if it is precise.
func (c Case) Check(result *enc.Result, err error) error {
	switch {
	case c.Error != "" && (err == nil || !strings.Contains(err.Error(), c.Error)):
		return fmt.Errorf("want an error with %s, got: %w", c.Error, err)
	case c.Error != "":
		return nil
	case err != nil:
		return err
	}
	columns := result.Columns()
	got := result.Column(columns[len(columns)-1])
	if len(got) != len(c.Want) {
		return fmt.Errorf("got %d values, want %d", len(got), len(c.Want))
	}
	tolerance := 0.0
	if slices.ContainsFunc([]string{"pagerank", "risk", "clustering", "sssp", "eigenvector", "links", "harmonic", "betweenness"}, func(name string) bool { return strings.HasPrefix(c.Line, name) }) {
		tolerance = 1e-5
	}
	// Far from its seeds or scores a value is too small for any relative accuracy.
	floor := 0.0
	if strings.Contains(c.Line, "--seeds") || strings.Contains(c.Line, "--scores") {
		floor = 1e-7
	}
	if c.Precise {
		tolerance, floor = tolerance*1e-5, floor*1e-5
	}
	for i, want := range c.Want {
		if got[i] != want && (want == 0 || math.IsInf(want, 0) || !(math.Abs(got[i]-want) <= tolerance*want+floor)) {
			return fmt.Errorf("vertex %s has %v, want %v", result.IDs()[i], got[i], want)
		}
	}
	return nil
}

// Run holds a runner to the references, on graphs of each kind.
func Run(t *testing.T, run Runner) {
	const severalTiles = 270
	for _, c := range trials(t, severalTiles) {
		c.run(t, run)
	}
}

// RunSparse is Run for a runner that encrypts with enc.Sparse, and so refuses what needs rows.
func RunSparse(t *testing.T, run Runner) {
	const routed = 270 // vertices, with too many edges for a mesh without rotations
	for _, c := range trials(t, routed) {
		c.Case = c.Sparse(c.graph)
		c.run(t, run)
	}
}

// Sparse returns the case as it is when g is stored sparse. That a bipartite graph has
// no triangles is known without its rows.
func (c Case) Sparse(g *graph.Graph) Case {
	name, _, _ := strings.Cut(c.Line, " ")
	if (name == "triangles" || name == "clustering") && len(shape.Of(g).Parts()) == 1 || name == "links" || name == "harmonic" || name == "betweenness" {
		c.Error = "without --sparse"
	}
	return c
}

// A trial is a case with its graph.
type trial struct {
	Case
	name  string
	graph *graph.Graph
}

func (c trial) run(t *testing.T, run Runner) {
	t.Run(c.name, func(t *testing.T) {
		job, err := Parse(c.Line)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Check(run(t, c.graph, job)); err != nil {
			t.Error(err)
		}
	})
}

// trials returns the whole suite, whose largest graph has so many vertices.
func trials(t *testing.T, largest int) (all []trial) {
	negative := graph.NewBuilder(graph.Kind{Directed: true, Weighted: true})
	negative.AddWeightedEdge("s", "a", 2)
	negative.AddWeightedEdge("s", "b", 5)
	negative.AddWeightedEdge("b", "a", -4)
	negative.AddWeightedEdge("a", "t", 1)
	withNegative, err := negative.Build()
	if err != nil {
		t.Fatal(err)
	}
	path := awkward.Make(graph.Kind{Directed: true, Weighted: true}, 6, func(i, j int) bool { return j == i+1 })
	directed := awkward.Random(graph.Kind{Directed: true, Weighted: true}, 14, 0.15, 1)
	bipartite := awkward.Random(graph.Kind{Bipartite: true, Weighted: true}, 11, 0.2, 2)
	small := awkward.Make(graph.Kind{Directed: true}, 5, func(i, j int) bool { return j == i+1 || i == 3 && j == 1 })
	large := awkward.Random(graph.Kind{}, largest, 0.02, 3)

	for _, suite := range []struct {
		name  string
		graph *graph.Graph
		cases []Case
	}{
		{"directed", directed, Cases(directed)},
		{"bipartite", bipartite, Cases(bipartite)},
		{"negative", withNegative, []Case{
			{Line: "sssp --source=s", Error: "weight -4"},
			{Line: "pagerank --use-weights", Error: "weight -4"},
			{Line: "risk --use-weights --scores=s=1", Error: "weight -4"},
			{Line: "risk --scores=s=1.5", Error: "1.5"},
			{Line: "risk --scores=s=1 --iterations=2", Want: []float64{0.5, 0.75, 1, 0.125}},
			{Line: "bfs --source=s", Want: []float64{1, 1, 0, 2}},
		}},
		{"path", path, []Case{
			{Line: "bfs --source=0 --hops=4", Error: "--hops"},
			{Line: "sssp --source=0 --hops=4", Error: "--hops"},
			{Line: "components --hops=2", Error: "--hops"},
			{Line: "bfs --source=1 --hops=4", Want: Distances(path, 1, false)},
			{Line: "sssp --source=1 --hops=4", Want: Distances(path, 1, true)},
			{Line: "components", Want: Components(path)},
		}},
		{"small", small, LaterCases(small)[:4]},
		{"several tiles", large, Cases(large)},
	} {
		for _, c := range suite.cases {
			all = append(all, trial{c, suite.name + "/" + c.Line, suite.graph})
		}
	}
	return all
}
