package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex/vertextest"
)

func featuresOf(vertex int) []float64 {
	return []float64{float64(vertex%4) / 3, float64(vertex*vertex%7) / 10, 0.35}
}

func dense(rows [][]float64) *mat.Dense {
	m := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		m.SetRow(i, row)
	}
	return m
}

func plain(g *graph.Graph) map[string][]float64 {
	n := g.NumVertices()
	links, x := mat.NewDense(n, n, nil), mat.NewDense(n, 3, nil)
	for i := range n {
		links.Set(i, i, 1)
		x.SetRow(i, featuresOf(i))
	}
	for e := range g.Edges() {
		links.Set(e.From, e.To, 1)
		links.Set(e.To, e.From, 1)
	}
	var a, hidden, scores mat.Dense
	a.Apply(func(i, j int, x float64) float64 {
		return x / math.Sqrt(mat.Sum(links.RowView(i))*mat.Sum(links.RowView(j)))
	}, links)
	hidden.Product(&a, x, dense(model.first))
	hidden.Apply(func(_, _ int, x float64) float64 { return max(x, 0) }, &hidden)
	scores.Product(&a, &hidden, dense(model.second))
	return map[string][]float64{"class1": mat.Col(nil, 0, &scores), "class2": mat.Col(nil, 1, &scores)}
}

func TestConvolution(t *testing.T) {
	vertextest.Check(t, model, plain, vertextest.Kinds(graph.Kind{Directed: true}), vertextest.Sparse(),
		vertextest.Inputs(func(g *graph.Graph) []outsource.Input {
			rows := map[string][]float64{}
			for i, id := range g.IDs() {
				rows[id] = featuresOf(i)
			}
			return []outsource.Input{outsource.Features("features", rows)}
		}))
}
