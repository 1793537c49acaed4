package programs

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Risk spreads the private input "scores", from 0 to 1, along the arcs. It
// computes so many rounds of
//
//	risk(v) = (1−δ) · risk(v) + δ · mean risk(u)
//
// where the mean is over the arcs from u to v. A vertex that has no such arc
// keeps its risk. Its column is "risk".
type Risk struct {
	Iterations int
	Delta      float64 // δ
	// UseWeights weights the mean by the arcs. A vertex whose arcs in all weigh 0
	// has no mean, and keeps its risk.
	UseWeights bool
}

const (
	scores  vertex.Field = "scores"
	risk    vertex.Field = "risk"
	hasMean vertex.Field = "has mean"
	mean    vertex.Field = "mean" // of the sources' risks
)

// Validate checks the settings.
func (p Risk) Validate() error {
	if !(p.Delta >= 0 && p.Delta <= 1) {
		return fmt.Errorf("--delta is %g: it must be from 0 to 1", p.Delta)
	}
	return notNegative("--iterations", p.Iterations)
}

// Compute implements [vertex.Program]. An iteration takes two supersteps: one
// to send, and one to divide.
func (p Risk) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	step, inflow := ctx.Superstep(), v.In().Count()
	if p.UseWeights {
		ctx.RequireNonNegativeWeights()
		inflow = v.InWeights().Sum()
	}
	if step == 1 {
		v.Outsource(hasMean, outsource.Less, ctx.Const(0), inflow)
	}
	if step%2 == 1 {
		v.Outsource(mean, outsource.Divide, msgs.Sum(), inflow)
		return nil
	}

	if step == 0 {
		v.Set(risk, v.InputScores(scores, 0, 1))
	} else {
		kept := v.Get(risk).Mul(v.Get(hasMean).Scale(-p.Delta).Shift(1))
		v.Set(risk, kept.Add(v.Get(mean).Within(0, 1).Scale(p.Delta)).Within(0, 1))
	}
	switch x := v.Get(risk); {
	case step/2 == p.Iterations:
		v.Output(risk, x)
		v.VoteToHalt()
	case p.UseWeights:
		v.SendEach(v.Out(), v.OutWeights().Times(x))
	default:
		v.Send(v.Out(), x)
	}
	return nil
}
