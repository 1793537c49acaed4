package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// StrongComponents labels each vertex with the first vertex of its strong component.
// Its column is "component".
//
// The first open vertex is the pivot. It floods the graph along the arcs and against them,
// a hop in each round, and its component is where both floods come (Fleischer, Hendrickson
// and Pınar, 2000). When they are at rest, the next pivot starts. Meanwhile a vertex that
// lacks an open one before it or after it is on no cycle, and keeps its own label.
type StrongComponents struct {
	// Rounds is how many are run. If that is not enough, the result is an error.
	Rounds int
	// UntilDone ignores Rounds and stops when no vertex is open. The cloud then
	// learns how many rounds that took.
	UntilDone bool
}

// Validate checks the settings.
func (s StrongComponents) Validate() error { return notNegative("--rounds", s.Rounds) }

// Compute implements [vertex.Program].
func (s StrongComponents) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const component, isOpen, thePivot, wet vertex.Field = "component", "is open", "pivot", "wet"
	const along, against, before, after vertex.Topic = "along", "against", "before", "after"
	first, open, pivot, atRest := v.Index(), ctx.Const(1), ctx.Const(0), ctx.Const(0)
	ahead, behind := msgs.On(along).Any(), msgs.On(against).Any()
	if ctx.Superstep() > 0 {
		both := ahead.Mul(behind)
		first = both.Select(v.Get(thePivot), v.Get(component))
		open = v.Get(isOpen).Mul(both.Not()).Mul(msgs.On(before).Any().Mul(msgs.On(after).Any()))

		atRest = ahead.Add(behind).Total().Equal(v.Get(wet))
		_, next := open.Row().Largest()
		start := open.Mul(v.Index().Equal(next))
		pivot, ahead, behind = atRest.Select(next, v.Get(thePivot)), atRest.Select(start, ahead), atRest.Select(start, behind)
	}
	v.Set(component, first)
	v.Set(isOpen, open)
	v.Set(thePivot, pivot)
	v.Set(wet, ahead.Add(behind).Total())
	v.On(along).Send(v.Out().Or(v.Self()), ahead)
	v.On(against).Send(v.In().Or(v.Self()), behind)
	v.On(before).Send(v.Out(), open)
	v.On(after).Send(v.In(), open)

	v.OutputVertex(component, first)
	finishRounds(ctx, v, atRest.Mul(open.Not()), s.Rounds, s.UntilDone)
	return nil
}
