package graph_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/graph"
)

// describe writes a whole graph on one line: its edges as a>b or a-b, with
// ":weight" if it has weights, then its vertices without edges. A vertex of the
// second part ends in ', and a label follows its vertex in brackets.
func describe(g *graph.Graph) string {
	names := g.IDs()
	first, _ := g.Parts()
	for v, label := range g.Labels() {
		if label != "" {
			names[v] += "(" + label + ")"
		}
	}
	for v := first; v < len(names); v++ {
		names[v] += "'"
	}
	join := "-"
	if g.Kind().Directed {
		join = ">"
	}
	var items []string
	touched := make([]bool, len(names))
	for e := range g.Edges() {
		touched[e.From], touched[e.To] = true, true
		item := names[e.From] + join + names[e.To]
		if g.Kind().Weighted || e.Weight != 1 {
			item += fmt.Sprint(":", e.Weight)
		}
		items = append(items, item)
	}
	for v, name := range names {
		if !touched[v] {
			items = append(items, name)
		}
	}
	return strings.Join(items, " ")
}

func mustRead(t *testing.T, text string, opts ...graph.Option) *graph.Graph {
	t.Helper()
	g, err := graph.Read(strings.NewReader(text), opts...)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func mustBuild(t *testing.T, b *graph.Builder, opts ...graph.Option) *graph.Graph {
	t.Helper()
	g, err := b.Build(opts...)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestVertexOrder(t *testing.T) {
	for _, want := range [][]string{
		{"-3", "0.5", "01", "1", "1.0", "2", "10", "1e3"},
		{"10", "2", "a"},
		{"10", "2", "inf"},
		{"0x1p1", "10", "2"},
		{"9999999999999999999", "10000000000000000000", "10000000000000000001"},
	} {
		b := graph.NewBuilder(graph.Kind{})
		for _, id := range slices.Backward(want) {
			b.AddVertex(id)
		}
		if got := mustBuild(t, b).IDs(); !slices.Equal(got, want) {
			t.Errorf("order %q, want %q", got, want)
		}
	}
}

func TestBuilderKeepsPartsApart(t *testing.T) {
	b := graph.NewBuilder(graph.Kind{Bipartite: true})
	b.AddEdge("10", "10")
	b.AddEdge("9", "x")
	b.AddVertex("x2")
	b.AddSecondVertex("9")
	g := mustBuild(t, b)
	if got, want := describe(g), "10-10' 9-x' x2 9'"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	b.AddEdge("x2", "9")
	if g.NumEdges() != 2 || mustBuild(t, b).NumEdges() != 3 {
		t.Error("a built graph and its builder are not independent")
	}
}

func TestBuilderErrors(t *testing.T) {
	for want, misuse := range map[string]func(*graph.Builder){
		"no vertices":    func(*graph.Builder) {},
		"Kind.Bipartite": func(b *graph.Builder) { b.AddSecondVertex("a") },
		"finite":         func(b *graph.Builder) { b.AddWeightedEdge("a", "b", math.NaN()) },
	} {
		b := graph.NewBuilder(graph.Kind{Weighted: true})
		misuse(b)
		if _, err := b.Build(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
	b := graph.NewBuilder(graph.Kind{})
	b.AddWeightedEdge("a", "b", 2)
	if _, err := b.Build(); err == nil {
		t.Error("a weight was accepted for an unweighted graph")
	}
}

func TestGraphIsImmutable(t *testing.T) {
	g := mustRead(t, `graph { a [label=A]; a -- b [weight=2] }`)
	g.IDs()[0], g.Labels()[0], g.Report().Notes[0] = "x", "x", "x"
	if got := describe(g); got != "a(A)-b:2" || g.Report().Notes[0] == "x" {
		t.Errorf("a caller changed the graph to %s", got)
	}
}

func TestRepeats(t *testing.T) {
	for _, c := range []struct {
		text     string
		directed bool
		rule     graph.MergeRule
		want     string // the graph, or a part of the error of CheckWeights
	}{
		{"a b 2\nb a 2", false, "", "a-b:2"},
		{"a b 2\nb a 2", false, graph.MergeSum, "a-b:2"},
		{"a b 2\nb a 3", true, "", "a>b:2 b>a:3"},
		{"a b 2\nb a 3", false, "", `line 2: the edge from "b" to "a" is repeated with weight 3, after weight 2 on line 1; say how to combine them with --merge sum|min|max`},
		{"a b 2\na b 2", true, "", "line 2: the edge"},
		{"y z 1\na b 1\ny z 1\na b 1", true, "", `line 3: the edge from "y"`},
		{"a b 2\na b 5\na b -1", true, graph.MergeSum, "a>b:6"},
		{"a b 2\na b 5\na b -1", true, graph.MergeMin, "a>b:-1"},
		{"a b 2\na b 5\na b -1", true, graph.MergeMax, "a>b:5"},
		{"a b 2\nb a 2\nc d 1\nd c 3", false, graph.MergeSum, "a-b:4 c-d:4"},
		{"a a 1\na a 2\na b 0", true, "", "a>b:0"},
	} {
		g := mustRead(t, c.text, graph.Directed(c.directed), graph.Merge(c.rule))
		if err := g.CheckWeights(); err != nil && !strings.Contains(err.Error(), c.want) || err == nil && describe(g) != c.want {
			t.Errorf("%q with %q: graph %s, error %v; want %s", c.text, c.rule, describe(g), err, c.want)
		}
	}
}
