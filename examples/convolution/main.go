// Convolution is the cryptgraph command with a graph convolutional network added. The
// model is public, and the graph and the features of its vertices are private.
//
//	go run ./examples/convolution run convolution examples/trade.txt --features-file examples/convolution/features.csv
package main

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// convolution has two layers (Kipf and Welling, 2017), and gives each vertex a score for
// each class:
//
//	scores = Â · relu(Â · X · W₁) · W₂
//
// X has the features, from 0 to 1. Â is the matrix of neighbours with a loop at each
// vertex, and with each entry divided by the roots of its two degrees.
type convolution struct{ first, second weights }

// weights have a row for each number that comes in, and a column for each that goes out.
type weights [][]float64

func (c convolution) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	around := v.Neighbors().Or(v.Self())
	share := ctx.Const(1).Div(v.Neighbors().Count().Shift(1).Sqrt())
	shared := func(x vertex.Value) vertex.Value { return x.Mul(share) }
	relu := func(x vertex.Value) vertex.Value { return x.Max(ctx.Const(0)) }

	switch ctx.Superstep() {
	case 0:
		features := v.InputFeatures("features", len(c.first), 0, 1)
		v.SendFeatures(around, each(features, shared))
	case 1:
		hidden := each(c.first.times(each(msgs.SumFeatures(len(c.first)), shared)), relu)
		v.SendFeatures(around, each(c.second.times(hidden), shared))
	default:
		for class, score := range each(msgs.SumFeatures(len(c.second[0])), shared) {
			v.Output(vertex.Field(fmt.Sprint("class", class+1)), score)
		}
		v.VoteToHalt()
	}
	return nil
}

func (w weights) times(xs []vertex.Value) []vertex.Value {
	sums := make([]vertex.Value, len(w[0]))
	for j := range sums {
		sums[j] = xs[0].Scale(w[0][j])
		for i := 1; i < len(xs); i++ {
			sums[j] = sums[j].Add(xs[i].Scale(w[i][j]))
		}
	}
	return sums
}

func each(xs []vertex.Value, f func(vertex.Value) vertex.Value) (ys []vertex.Value) {
	for _, x := range xs {
		ys = append(ys, f(x))
	}
	return ys
}

// model is made up, and stands in for one that was trained elsewhere.
var model = convolution{
	first:  weights{{1.2, -0.7, 0.3, 0.5}, {-0.4, 1.1, 0.8, -0.6}, {0.2, -0.3, -0.9, 1.4}},
	second: weights{{0.9, -0.5}, {-0.8, 1.3}, {0.4, 0.6}, {0.7, -0.2}},
}

func main() {
	cmd.Main(pregel.Definition{Name: "convolution", Summary: "Scores from a graph convolutional network", New: func(f pregel.Flags) vertex.Program {
		f.Features(nil, "features", "three attributes of the vertices, from 0 to 1, as a,b,c (private)")
		return model
	}})
}
