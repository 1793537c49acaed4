package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Cores finds each vertex's core number: the largest k for which it is in a subgraph
// whose vertices all have k neighbours there, with direction ignored (Seidman, 1983). Its
// column is "core".
//
// Each round peels off the vertices that have no more than k neighbours left. If there
// are none, k rises by 1.
type Cores struct {
	// Rounds is how many are run. If that is not enough, the result is an error.
	Rounds int
	// UntilDone ignores Rounds and stops when no vertex is left. The cloud then
	// learns how many rounds that took.
	UntilDone bool
}

// Validate checks the settings.
func (c Cores) Validate() error { return notNegative("--rounds", c.Rounds) }

// Compute implements [vertex.Program].
func (c Cores) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const core, left vertex.Field = "core", "left"
	k, stays := ctx.Const(0), ctx.Const(1)
	if ctx.Superstep() > 0 {
		stays = v.Get(core).Less(msgs.Sum())
		nonePeeled := stays.Total().Equal(v.Get(left))
		k = v.Get(core).Add(stays.Mul(nonePeeled))
	}
	v.Set(core, k)
	v.Set(left, stays.Total())
	v.Send(v.Neighbors(), stays)

	v.Output(core, k)
	if ctx.Superstep() == 2*ctx.NumVertices() { // each round peels a vertex, or raises k
		v.VoteToHalt()
	}
	finishRounds(ctx, v, stays.Not(), c.Rounds, c.UntilDone)
	return nil
}
