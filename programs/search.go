package programs

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/vertex"
)

// The fields that BFS and SSSP share.
const (
	source  vertex.Field = "source"
	reached vertex.Field = "reached"
)

// either returns a or b, for conditions.
func either(a, b vertex.Value) vertex.Value { return a.Not().Mul(b.Not()).Not() }

// tooFewHops is the error of a search that was cut short.
func tooFewHops(limit int) string {
	return fmt.Sprintf("the graph has paths longer than %d hops: raise --hops, or use --until-done", limit)
}

// finish ends a search, given whether its latest hop changed nothing. The
// search goes one hop past the limit, to find that out.
func finish(ctx *vertex.Context, v *vertex.Vertex, hop int, settled vertex.Value, limit int, untilDone bool) {
	switch {
	case hop >= ctx.NumVertices(): // no path is longer
		v.VoteToHalt()
	case untilDone:
		v.HaltIf(settled)
	case hop > limit:
		v.Check(settled, tooFewHops(limit))
		v.VoteToHalt()
	}
}

// finishRounds ends a program that has a round in each superstep but the first, given
// whether the latest left nothing to do.
func finishRounds(ctx *vertex.Context, v *vertex.Vertex, done vertex.Value, limit int, untilDone bool) {
	switch {
	case untilDone:
		v.HaltIf(done)
	case ctx.Superstep() == limit:
		v.Check(done, fmt.Sprintf("the graph needs more than %d rounds: raise --rounds, or use --until-done", limit))
		v.VoteToHalt()
	}
}
