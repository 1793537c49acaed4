package remote_test

import (
	"fmt"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

func (c *cloud) sparseRunner(opts ...enc.Option) conformance.Runner {
	names := map[*graph.Graph]string{}
	return func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
		if names[g] == "" {
			names[g] = fmt.Sprint("g", len(names))
			c.add(names[g], g, append(opts, enc.Sparse())...)
		}
		return c.Run(t.Context(), key(), jobOf(names[g], job))
	}
}

func TestSparseConformance(t *testing.T) {
	c := newCloud(t, remote.Config{})
	conformance.RunSparse(t, c.sparseRunner())
	c.awaitRuns()
}

func TestPreciseSparse(t *testing.T) {
	g, run := awkward.Random(graph.Kind{Directed: true, Weighted: true}, 7, 0.2, 1), newCloud(t, remote.Config{}).sparseRunner(enc.Precise())
	for _, c := range []conformance.Case{
		{Line: "pagerank --iterations=3 --use-weights", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 3, Damping: 0.85, Weighted: true})},
		{Line: "sssp --source=0 --until-done", Want: conformance.Distances(g, 0, true)},
		{Line: "degree", Want: conformance.Degree(g, "any")},
	} {
		c.Precise = true
		check(t, c.Check(run(t, g, must(conformance.Parse(c.Line)))))
	}
}

func TestSparseRunsResume(t *testing.T) {
	path := awkward.Make(graph.Kind{Directed: true, Weighted: true}, 7, func(i, j int) bool { return j == i+1 })
	c := newCloud(t, remote.Config{}).add("g", path, enc.MaxEdges(10))
	if got := must(c.Graphs(t.Context()))[0].Shape; got != enc.ShapeOf(path, enc.MaxEdges(10)) {
		t.Errorf("the graph is listed as %+v", got)
	}
	for _, want := range []conformance.Case{
		{Line: ranking, Want: conformance.PageRank(path, conformance.Ranking{Iterations: 12, Damping: 0.99})},
		{Line: "bfs --source=0 --until-done", Want: conformance.Distances(path, 0, false)},
		{Line: "sssp --source=0 --hops=9", Want: conformance.Distances(path, 0, true)},
		{Line: "components --until-done", Want: conformance.Components(path)},
	} {
		// Each visit saves at its first barrier, so the run is taken up at many stages.
		for superstep := range 4 {
			c.abandon(job(want.Line), superstep+1)
			c.awaitRuns("waiting")
		}
		j, notes := job(want.Line), ""
		j.Notify = func(event string) { notes += event }
		check(t, want.Check(c.Run(t.Context(), key(), j)))
		if notes != "the run resumes from a checkpoint" {
			t.Errorf("%s: the client was told %q", want.Line, notes)
		}
	}
}
