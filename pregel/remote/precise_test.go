package remote_test

import (
	"fmt"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

func TestPreciseConformance(t *testing.T) {
	c, names := newCloud(t, remote.Config{}), map[*graph.Graph]string{}
	conformance.RunPrecise(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
		if names[g] == "" {
			names[g] = fmt.Sprint("g", len(names))
			c.add(names[g], g, enc.Precise())
		}
		return c.Run(t.Context(), key(), jobOf(names[g], job))
	})
	for _, g := range must(c.Graphs(t.Context())) {
		if !g.Shape.Precise {
			t.Errorf("%s is not listed as precise", g.Name)
		}
	}
}

func TestPreciseRunResumes(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small, enc.Precise())
	c.abandon(job(ranking), 6)
	c.awaitRuns("waiting")
	first, result, err := c.firstSuperstep(job(ranking))
	want := conformance.PageRank(small, conformance.Ranking{Iterations: 12, Damping: 0.99})
	check(t, conformance.Case{Line: ranking, Want: want, Precise: true}.Check(result, err))
	if first == 0 {
		t.Error("the run started over")
	}
}
