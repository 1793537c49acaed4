package vertextest_test

import (
	"testing"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex/vertextest"
)

func outDegrees(g *graph.Graph) map[string][]float64 {
	degrees := make([]float64, g.NumVertices())
	for e := range g.Edges() {
		degrees[e.From]++
	}
	return map[string][]float64{"degree": degrees}
}

func ExampleCheck() {
	// The body of a test function:
	_ = func(t *testing.T) {
		vertextest.Check(t, programs.Degree{Direction: "out"}, outDegrees, vertextest.Kinds(graph.Kind{Directed: true}))
	}
}
