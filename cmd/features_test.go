package cmd_test

import (
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

type oneStep func(*vertex.Vertex)

func (s oneStep) Compute(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) error {
	s(v)
	v.VoteToHalt()
	return nil
}

// learning has programs that take features and seeds, and give pairs and scalars.
var learning = []pregel.Definition{
	{Name: "difference", New: func(f pregel.Flags) vertex.Program {
		f.Features(nil, "features", "two numbers")
		return oneStep(func(v *vertex.Vertex) {
			xs := v.InputFeatures("features", 2, 0, 99)
			v.Output("difference", xs[0].Sub(xs[1]).Round())
			v.OutputScalar("ends", v.Neighbors().Count().Total())
		})
	}},
	{Name: "dice", New: func(f pregel.Flags) vertex.Program {
		f.Seed("seed", "makes the dice repeat")
		return oneStep(func(v *vertex.Vertex) { v.Output("dice", v.Random("seed").Scale(1e6).Round()) })
	}},
	{Name: "size", New: func(pregel.Flags) vertex.Program {
		return oneStep(func(v *vertex.Vertex) { v.OutputScalar("arcs", v.Out().Count().Total()) })
	}},
	{Name: "arcs", New: func(pregel.Flags) vertex.Program {
		return oneStep(func(v *vertex.Vertex) {
			v.OutputPairs("to", v.Out().And(v.In().Not()))
			v.OutputEach("onwards", v.Out().Count().Row())
		})
	}},
}
