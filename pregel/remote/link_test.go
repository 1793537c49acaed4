package remote_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

func TestAVectorOfSeveralBlocksTravelsAbridged(t *testing.T) {
	const line = "pagerank --iterations=8"
	g := awkward.Random(graph.Kind{Directed: true}, 1100, 0.005, 1)
	cost := must(pregel.Estimate(t.Context(), enc.ShapeOf(g), must(conformance.Parse(line)).Program))
	c := newCloud(t, remote.Config{}).add("g", g, enc.Only(cost.Needs), enc.NameBytes(8))
	link := proxy.New(t, c.accessFile, proxy.Link{})
	far := must(remote.Dial(link.AccessFile))
	defer far.Close()

	want := conformance.PageRank(g, conformance.Ranking{Iterations: 8, Damping: 0.85})
	require.NoError(t, conformance.Case{Line: line, Want: want}.Check(far.Run(t.Context(), key(), job(line))))
	// Whole ciphertexts would take a third more than those of the owner.
	require.Less(t, link.Received(), link.Sent()/3)
	require.InEpsilon(t, cost.BytesToOwner, link.Received(), 0.3, "the estimate leaves out only names, notes and framing")
}
