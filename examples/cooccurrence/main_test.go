package main

import (
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex/vertextest"
)

func TestCooccurrence(t *testing.T) {
	shop, err := graph.ReadFile("../baskets.csv", graph.Bipartite(true))
	if err != nil {
		t.Fatal(err)
	}
	if cost, err := pregel.Estimate(t.Context(), enc.ShapeOf(shop), cooccurrence{}); err != nil || len(cost.Warnings()) > 0 {
		t.Errorf("got %v, and the warnings %q", err, cost.Warnings())
	}
	// The chosen item is the last vertex, if there are items at all.
	inputs := func(g *graph.Graph) []outsource.Input {
		first, _ := g.Parts()
		return []outsource.Input{outsource.Vertices("item", g.IDs()[max(first, g.NumVertices()-1):]...)}
	}
	vertextest.Check(t, cooccurrence{}, func(g *graph.Graph) map[string][]float64 {
		n := g.NumVertices()
		in, both, share := make([][]int, n), make([]float64, n), make([]float64, n)
		for e := range g.Edges() {
			in[e.To] = append(in[e.To], e.From)
		}
		for i := range n {
			for _, basket := range in[i] {
				if slices.Contains(in[n-1], basket) {
					both[i]++
				}
			}
			if both[i] > 0 {
				share[i] = both[i] / (float64(len(in[i])+len(in[n-1])) - both[i])
			}
		}
		return map[string][]float64{"shared": both, "jaccard": share}
	}, vertextest.Kinds(graph.Kind{Bipartite: true}), vertextest.Graphs(shop), vertextest.Inputs(inputs), vertextest.Sparse())
}
