package remote_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// medley has every kind of request and result that the first release lacks.
type medley struct{}

func (medley) Compute(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) error {
	features := v.InputFeatures("features", 2, 0, 9)
	x := features[0].Sub(features[1]).Abs().Add(v.Random("seed")).Exp().Log()
	largest, index := v.Out().Row().Times(x).Add(x.Row()).Within(0, 15).Largest()
	v.OutputPairs("other", v.Out().Or(v.Self()).And(v.Index().Row().Equal(index.Row()).Not()))
	v.OutputEach("share", x.Row().Div(v.Out().Count().Row()))
	v.Output("largest", largest)
	v.OutputScalar("total", x.Total())
	v.VoteToHalt()
	return nil
}

func TestAServerRunsTheLaterOperations(t *testing.T) {
	g := awkward.Random(graph.Kind{Directed: true}, 9, 0.3, 1)
	c := newCloud(t, remote.Config{Programs: []pregel.Definition{{Name: "medley", New: func(f pregel.Flags) vertex.Program {
		f.Features(nil, "features", "")
		f.Seed("seed", "")
		return medley{}
	}}}}).add("g", g)
	inputs := []outsource.Input{outsource.Features("features", map[string][]float64{"2": {1, 3.5}}), outsource.Seed("seed", "1")}
	want := must(pregel.Simulate(t.Context(), g, medley{}, pregel.Inputs(inputs...)))
	got := must(c.Run(t.Context(), key(), remote.Job{Graph: "g", Program: "medley", Inputs: inputs}))
	assert.NotEmpty(t, want.IDs())
	assert.Equal(t, want.IDs(), got.IDs())
	assert.InDeltaMapValues(t, want.Scalars(), got.Scalars(), 1e-5)
	for _, name := range want.Columns() {
		assert.InDeltaSlice(t, want.Column(name), got.Column(name), 1e-5, name)
	}
}
