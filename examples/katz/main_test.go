package main

import (
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex/vertextest"
)

func TestKatz(t *testing.T) {
	k := &katz{alpha: 0.05, longest: 8, limit: 100}
	vertextest.Check(t, k, func(g *graph.Graph) map[string][]float64 {
		walks := slices.Repeat([]float64{1}, g.NumVertices())
		scores := slices.Clone(walks)
		for range k.longest {
			longer := make([]float64, len(walks))
			for e := range g.Edges() {
				if longer[e.To] += k.alpha * walks[e.From]; !g.Kind().Directed {
					longer[e.From] += k.alpha * walks[e.To]
				}
			}
			walks = longer
			for i, w := range walks {
				scores[i] += w
			}
		}
		return map[string][]float64{"katz": scores}
	}, vertextest.Sparse())
}

func TestNoWarnings(t *testing.T) {
	for iterations := range 4 {
		cost, err := pregel.Estimate(t.Context(), enc.Shape{Vertices: 9}, &katz{alpha: 0.05, longest: iterations, limit: 100})
		if err != nil || len(cost.Warnings()) > 0 {
			t.Errorf("%d iterations: %v, %q", iterations, err, cost.Warnings())
		}
	}
}
