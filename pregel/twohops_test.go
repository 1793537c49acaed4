package pregel_test

import (
	"flag"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

var floodVertices = flag.Int("flood", 301, "the odd number of vertices in the complete graph that is flooded")

// flood outputs who is so many hops from the seeds. It sends the seeds again at each hop
// if again is set, and counts the hops that came if counts is.
func flood(hops int, again, counts bool) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		wet := msgs.Any()
		if ctx.Superstep() == 0 {
			v.Set("count", ctx.Const(0))
		} else if v.Set("count", v.Get("count").Add(wet)); ctx.Superstep() == hops {
			if v.Output("wet", wet); counts {
				v.Output("count", v.Get("count"))
			}
			v.VoteToHalt()
			return
		}
		if again || ctx.Superstep() == 0 {
			wet = wet.Add(v.Input("seeds"))
		}
		v.Send(v.Neighbors(), wet)
	}
}

func TestAFloodGoesTwoHopsARoundTrip(t *testing.T) {
	path := awkward.Regular(directed, 40, 1)
	for _, c := range []struct {
		program compute
		trips   int // with that of the input
	}{{flood(6, true, false), 4}, {flood(5, true, false), 4}, {flood(4, false, false), 3}, {flood(4, true, true), 5}} {
		require.Equal(t, c.trips, must(pregel.Estimate(t.Context(), enc.ShapeOf(path), c.program)).RoundTrips)
		v, err := judgeRun(t, abridged, path, c.program, outsource.Vertices("seeds", "3", "20"))
		require.Equal(t, right, v, err)
	}
}

func TestTwoHopsAreExactOnTheWorstGraph(t *testing.T) {
	g, program := awkward.Regular(undirected, *floodVertices, *floodVertices/2), flood(2, true, false)
	cost := must(pregel.Estimate(t.Context(), enc.ShapeOf(g), program))
	require.Equal(t, 2, cost.RoundTrips)
	hidden := must(testKey().Encrypt(t.Context(), g, enc.Only(cost.Needs)))
	requireFlood(t, hidden, g, program, g.IDs()...)
}

func TestAGraphWithFewPrimesIsFloodedHopByHop(t *testing.T) {
	g := awkward.Regular(undirected, 40, 1)
	few := must(pregel.Estimate(t.Context(), enc.ShapeOf(g), flood(4, true, true))).Needs
	requireFlood(t, must(testKey().Encrypt(t.Context(), g, enc.Only(few))), g, flood(4, true, false), "3")
}

func requireFlood(t *testing.T, hidden *enc.Graph, g *graph.Graph, program compute, seeds ...string) {
	t.Helper()
	input := outsource.Vertices("seeds", seeds...)
	sealed, err := pregel.Run(t.Context(), hidden, program, outsource.NewOwner(testKey(), outsource.Inputs(input)))
	require.NoError(t, err)
	require.NoError(t, agree(must(testKey().Decrypt(sealed)), must(pregel.Simulate(t.Context(), g, program, pregel.Inputs(input)))))
}
