package cmd_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
)

var poolsInFull = flag.Bool("pools", false, "also run the tests of pools that take more than a few seconds")

func needPoolsInFull(t *testing.T) {
	if !*poolsInFull {
		t.Skip("this test is slow: add -pools")
	}
}

// dealOut writes a published graph as a file for each member, and returns the arguments that pool them.
func dealOut(t *testing.T, name string, members int) []string {
	g, err := graph.ReadFile(dataset.Path(t, "paper", name+".gml"))
	if err != nil {
		t.Fatal(err)
	}
	dir, ids := t.TempDir(), g.IDs()
	write := func(name string, lines []string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	args := []string{"--pool", fmt.Sprint("--directed=", g.Kind().Directed), "--vertices", write("vertices.txt", ids)}
	held := 0
	for member, hand := range dataset.Deal(g.Edges(), members) {
		lines := []string{"source,target"}
		for _, e := range hand {
			lines = append(lines, ids[e.From]+","+ids[e.To])
		}
		args, held = append(args, write(fmt.Sprint(member, ".csv"), lines)), held+len(hand)
	}
	if want := g.NumEdges() + g.NumEdges()/3; held != want {
		t.Fatalf("the members hold %d edges, want %d", held, want)
	}
	return args
}

// The graphs of TestPaper, with a third of their edges in two members' files.
func TestPaperInPools(t *testing.T) {
	needPoolsInFull(t)
	for _, c := range []struct {
		expected, args string
		members        int
		tolerance      float64
	}{
		{"dolphins.clustering", "clustering", 5, 1e-5},
		{"polblogs.pagerank-20", "pagerank", 3, 1e-5},
		{"polblogs.components", "components", 3, 0},
		{"polblogs.bfs-155", "bfs --source 155", 3, 0},
	} {
		t.Run(c.expected, func(t *testing.T) {
			name, _, _ := strings.Cut(c.expected, ".")
			got := lastColumn(t, append(strings.Fields(c.args), dealOut(t, name, c.members)...)...)
			mse := compare(t, got, table(t, "paper", c.expected+".tsv")[1:], c.tolerance)
			if t.Logf("mean squared error %.2g", mse); mse >= 1e-10 {
				t.Error("want under 1e-10")
			}
		})
	}
}
