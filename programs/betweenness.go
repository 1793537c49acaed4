package programs

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/vertex"
)

// Betweenness adds up, over all pairs of other vertices, the share of their shortest paths
// that pass through a vertex. It is not normalised, weights are ignored, and an undirected
// pair counts once. Its column is "betweenness".
//
// It is Brandes's method (2001) from all sources at once: entry s of a Row belongs to the
// search from s. Paths are counted hop by hop on the way out, and their shares are
// added up on the way back. Each hop costs the cloud n³ operations, twice.
type Betweenness struct {
	// Hops is the number of arcs that are followed. If a shortest path is longer,
	// the result is an error.
	Hops int
	// UntilDone ignores Hops, and starts over with twice the hops until they are
	// enough. The cloud then learns the greatest distance from a source, roughly.
	UntilDone bool
	// FromSources counts only the paths that start in the private input "sources". In an
	// undirected graph each counts half.
	FromSources bool
}

// mostPaths bounds the number of shortest paths between two vertices.
const mostPaths = 1e9

// Validate checks the settings.
func (b Betweenness) Validate() error { return notNegative("--hops", b.Hops) }

// Compute implements [vertex.Program].
func (b Betweenness) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const centrality, allPaths, isFinished vertex.Field = "betweenness", "paths so far", "is finished"
	pathsOf := func(hops int) vertex.Field { return vertex.Field(fmt.Sprint("paths of ", hops)) }
	zero, one, n := ctx.Const(0), ctx.Const(1), float64(ctx.NumVertices())
	limit, step := b.position(ctx)
	switch {
	case step == 0:
		v.SetRow(allPaths, b.sources(v).Row())
		v.SendRow(v.Out(), b.sources(v).Row())
		v.Set(centrality, zero)
	case step <= limit+1: // a path that comes first to a vertex is a shortest one
		paths := msgs.SumRows().Mul(v.GetRow(allPaths).Equal(zero.Row()).Row()).Within(0, mostPaths)
		v.SetRow(pathsOf(step), paths)
		v.SetRow(allPaths, v.GetRow(allPaths).Add(paths))
		v.Set(isFinished, zero.Row().Less(paths).Count().Equal(zero))
		if step <= limit {
			v.SendRow(v.Out(), paths)
		}
	default: // each path to a vertex has a share in the pair that ends there, and in those beyond
		paths := v.GetRow(pathsOf(2*limit + 2 - step))
		beyond := msgs.SumRows().Mul(zero.Row().Less(paths).Row()).Within(0, n)
		v.Set(centrality, v.Get(centrality).Add(beyond.Mul(paths).Sum()).Within(0, n*n))
		v.SendRow(v.In(), beyond.Add(one.Row().Div(paths)))
	}
	if step == 2*limit+1 {
		b.finish(ctx, v, v.Get(centrality), v.Get(isFinished), limit)
	}
	return nil
}

func (b Betweenness) sources(v *vertex.Vertex) vertex.Mask {
	if b.FromSources {
		return v.Self().If(v.Input("sources"))
	}
	return v.Self()
}

// position returns the hops that the searches now go, and their step, which ends at 2·limit+1.
func (b Betweenness) position(ctx *vertex.Context) (limit, step int) {
	const firstTry = 4
	if limit = b.Hops; b.UntilDone {
		limit = firstTry
	}
	for step = ctx.Superstep(); ; limit *= 2 {
		if limit = min(limit, ctx.NumVertices()-1); step <= 2*limit+1 {
			return limit, step
		}
		step -= 2*limit + 2
	}
}

func (b Betweenness) finish(ctx *vertex.Context, v *vertex.Vertex, sum, finished vertex.Value, limit int) {
	if !ctx.Directed() {
		sum = sum.Scale(0.5)
	}
	v.Output("betweenness", sum)
	switch {
	case limit == ctx.NumVertices()-1: // no path is longer
		v.VoteToHalt()
	case b.UntilDone:
		v.HaltIf(finished)
	default:
		v.Check(finished, tooFewHops(limit))
		v.VoteToHalt()
	}
}
