package main

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex/vertextest"
)

func TestHITS(t *testing.T) {
	const iterations = 6
	vertextest.Check(t, &hits{iterations}, func(g *graph.Graph) map[string][]float64 {
		n := g.NumVertices()
		hubs := slices.Repeat([]float64{1 / float64(n)}, n)
		authorities := slices.Clone(hubs)
		for range iterations {
			h, a := make([]float64, n), make([]float64, n)
			for e := range g.Edges() {
				h[e.From] += authorities[e.To]
				a[e.To] += hubs[e.From]
			}
			if g.NumEdges() > 0 {
				floats.Scale(1/floats.Sum(h), h)
				floats.Scale(1/floats.Sum(a), a)
			}
			hubs, authorities = h, a
		}
		return map[string][]float64{"hub": hubs, "authority": authorities}
	}, vertextest.Kinds(graph.Kind{Directed: true}), vertextest.Sparse())
}

func TestNoWarnings(t *testing.T) {
	for iterations := range 4 {
		cost, err := pregel.Estimate(t.Context(), enc.Shape{Vertices: 9}, &hits{iterations})
		if err != nil || len(cost.Warnings()) > 0 {
			t.Errorf("%d iterations: %v, %q", iterations, err, cost.Warnings())
		}
	}
}
