package charter

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/graph"
)

func read(t require.TestingT, text string, opts ...graph.Option) *graph.Graph {
	g, err := graph.Read(strings.NewReader(text), opts...)
	require.NoError(t, err)
	return g
}

// gml is a directed graph of one arc, between two vertices with labels.
func gml(fromLabel, toLabel string) string {
	return fmt.Sprintf("graph [ directed 1 node [ id 0 label %q ] node [ id 1 label %q ] edge [ source 0 target 1 ] ]", fromLabel, toLabel)
}

// edgesOf returns the weight of each edge, as "from>to".
func edgesOf(g *graph.Graph) map[string]float64 {
	all, ids := map[string]float64{}, g.IDs()
	for e := range g.Edges() {
		all[ids[e.From]+">"+ids[e.To]] = e.Weight
	}
	return all
}

func frameOf(t *testing.T, rules Rules, ids ...string) *Frame {
	var vertices []Vertex
	for _, id := range ids {
		id, label, _ := strings.Cut(id, "=")
		vertices = append(vertices, Vertex{ID: id, Label: label})
	}
	f, err := NewFrame(rules, 2, vertices)
	require.NoError(t, err)
	return f
}

var (
	arcs         = Rules{Kind: graph.Kind{Directed: true}}
	weightedArcs = Rules{Kind: graph.Kind{Directed: true, Weighted: true}, MaxWeight: 100, MinWeight: 0.5}
)

func TestFitPutsEdgesOnTheAgreedVertices(t *testing.T) {
	f := frameOf(t, weightedArcs, "10", "9", "2", "9")
	share, err := f.Fit(read(t, "10 2 100\n2 10 0\n"))
	require.NoError(t, err)
	assert.Equal(t, []string{"2", "9", "10"}, share.IDs())
	assert.Equal(t, map[string]float64{"10>2": 100, "2>10": 0}, edgesOf(share.Graph))

	share, err = f.Fit(nil)
	require.NoError(t, err)
	assert.Equal(t, f.Roster.IDs, share.IDs())
	assert.Zero(t, share.NumEdges())

	share, err = frameOf(t, arcs, "a", "b").Fit(read(t, "a b -7\n"))
	require.NoError(t, err)
	assert.False(t, share.Kind().Weighted)
	assert.Contains(t, strings.Join(share.Notes, ""), "weights were left out")
}

func TestFitGoesByLabelsWhereIdentifiersAreTheFilesOwn(t *testing.T) {
	share, err := frameOf(t, arcs, "ann", "bo").Fit(read(t, gml("bo", "ann")))
	require.NoError(t, err)
	assert.Contains(t, edgesOf(share.Graph), "bo>ann")
	assert.Contains(t, strings.Join(share.Notes, ""), "matched by their labels")

	share, err = frameOf(t, arcs, "0=ann", "1=bo").Fit(read(t, gml("bo", "ann")))
	require.NoError(t, err)
	assert.Contains(t, edgesOf(share.Graph), "1>0")

	_, err = frameOf(t, arcs, "0", "1").Fit(read(t, gml("1", "0")))
	require.ErrorContains(t, err, "both the identifiers and the labels")
	_, err = frameOf(t, arcs, "0=ann", "1=bo").Fit(read(t, gml("cy", "bo")))
	require.ErrorContains(t, err, `vertex "0" has the label "cy" here and "ann" in the pool`)
}

func TestFitRefusesWhatBreaksTheRules(t *testing.T) {
	for want, g := range map[string]*graph.Graph{
		`no vertex "c", nor 1 more`: read(t, "a c 1\nc d 1\n"),
		"no negative weights":       read(t, "a b -1\n"),
		"above the pool's bound":    read(t, "a b 100.5\n"),
		"--min-weight 0.1 or less":  read(t, "a b 0.3\n"),
		"this graph has none":       read(t, "a b\n"),
		"read it with --directed":   read(t, "a b 1\n", graph.Directed(false)),
		"with --bipartite=false":    read(t, "a b 1\n", graph.Bipartite(true)),
		"--merge":                   read(t, "a b 1\na b 2\n"),
	} {
		_, err := frameOf(t, weightedArcs, "a", "b").Fit(g)
		assert.ErrorContains(t, err, want)
	}
	parted, err := NewFrame(Rules{Kind: graph.Kind{Bipartite: true}}, 2, []Vertex{{ID: "ann", Part: 1}, {ID: "tea", Part: 2}})
	require.NoError(t, err)
	_, err = parted.Fit(read(t, "tea ann\n", graph.Bipartite(true)))
	require.ErrorContains(t, err, "has it in the other part")
}

func unite(graphs ...*graph.Graph) (*Union, error) {
	var holdings []Holding
	for i, g := range graphs {
		holdings = append(holdings, Holding{Source: fmt.Sprint("file", i), Graph: g})
	}
	return Unite(holdings)
}

func joined(t require.TestingT, rules Rules, graphs ...*graph.Graph) (*graph.Graph, error) {
	u, err := unite(graphs...)
	require.NoError(t, err)
	f, err := u.Frame(rules)
	require.NoError(t, err)
	shares, err := u.Shares(f, true)
	if err != nil {
		return nil, err
	}
	return f.Join(shares)
}

// The union is the graph of all the files' lines together, with the weights of repeats added.
func TestUnionIsTheFilesEndToEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		directed := rapid.Bool().Draw(t, "directed")
		opts := []graph.Option{
			graph.Directed(directed), graph.Bipartite(rapid.Bool().Draw(t, "bipartite")), graph.Merge(graph.MergeSum), graph.Format("edgelist"),
		}
		var (
			graphs []*graph.Graph
			all    string
		)
		for member := range rapid.IntRange(2, 16).Draw(t, "members") {
			text := ""
			for range rapid.IntRange(max(0, 1-member), 4).Draw(t, "edges") {
				from, step := rapid.IntRange(0, 11).Draw(t, "from"), rapid.IntRange(1, 11).Draw(t, "step")
				to := (from + step) % 12
				if !directed { // one file may list an edge in both directions, and mean it once
					from, to = min(from, to), max(from, to)
				}
				text += fmt.Sprintln(from, to, rapid.IntRange(0, 9).Draw(t, "weight"))
			}
			if all, graphs = all+text, append(graphs, nil); text != "" {
				graphs[member] = read(t, text, opts...)
			}
		}
		got, err := joined(t, Rules{}, graphs...)
		require.NoError(t, err)
		want := read(t, all, opts...)
		require.Equal(t, want.IDs(), got.IDs())
		require.Equal(t, want.Kind(), got.Kind())
		require.Equal(t, edgesOf(want), edgesOf(got))
	})
}

func TestUniteFindsWhatDoesNotBelongTogether(t *testing.T) {
	_, err := unite(read(t, "a b\n"), read(t, "b c\n", graph.Directed(false)))
	require.ErrorContains(t, err, "file0 is read as directed, and file1 is not")
	_, err = unite(nil, nil)
	require.ErrorContains(t, err, "no member has a vertex")
	_, err = joined(t, Rules{}, read(t, "a b 2\n"), read(t, "b c\n"))
	require.ErrorContains(t, err, "file1: the pool has weights, and this graph has none")
	_, err = joined(t, Rules{Disjoint: true}, read(t, "a b\n", graph.Directed(false)), read(t, "b a\n", graph.Directed(false)))
	require.ErrorContains(t, err, `both file0 and file1 hold the edge from "a" to "b"`)

	u, err := unite(read(t, "a b\n"), read(t, "A B\n"))
	require.NoError(t, err)
	assert.Contains(t, strings.Join(u.Warnings, ""), "shares no vertex")

	g, err := joined(t, Rules{}, read(t, gml("ann", "bo")), read(t, gml("bo", "cy")), read(t, "cy ann\n"))
	require.NoError(t, err)
	assert.Equal(t, map[string]float64{"ann>bo": 1, "bo>cy": 1, "cy>ann": 1}, edgesOf(g))
}
