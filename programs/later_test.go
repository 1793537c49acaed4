package programs_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
)

var networkX = flag.Bool("networkx", false, "hold all programs to NetworkX's results, and try them encrypted on all awkward graphs")

func TestLaterProgramsOnAwkwardGraphs(t *testing.T) {
	for _, kind := range []graph.Kind{{Directed: true}, {}, {Bipartite: true}, {Bipartite: true, Directed: true}} {
		for _, g := range awkward.All(kind) {
			run, way := simulated, "simulated"
			if *networkX && g.NumVertices() < 100 {
				run, way = encrypted, "encrypted"
			} else if g.NumVertices() >= 100 && kind.Bipartite { // the reference lists its paths one by one
				continue
			}
			for _, c := range conformance.LaterCases(g.Graph) {
				job, err := conformance.Parse(c.Line)
				require.NoError(t, err)
				result, err := run(t.Context(), g.Graph, job)
				assert.NoError(t, c.Check(result, err), "%s, %+v, %s, %s", g.Name, kind, c.Line, way)
				if links, _ := conformance.Links(g.Graph); job.Name == "links" && err == nil {
					assert.Equal(t, links, result.Column("link"), "%s, %+v, %s", g.Name, kind, way)
				}
			}
		}
	}
}

func TestLaterProgramsKeepTheirBounds(t *testing.T) {
	// The longest shortest path has 3 hops, and two paths lead from 0 to 3.
	g := awkward.Make(graph.Kind{Directed: true}, 5, func(i, j int) bool { return j == i+1 && i != 1 || j == i+2 && i < 2 || i == 4 && j == 3 })
	for _, c := range []conformance.Case{
		{Line: "harmonic --hops=3", Want: conformance.Harmonic(g)},
		{Line: "betweenness --hops=3", Want: conformance.Betweenness(g)},
		{Line: "cores --rounds=6", Want: conformance.Cores(g)},
		{Line: "strong-components --rounds=9", Want: conformance.StrongComponents(g)},
		{Line: "cores --rounds=2", Error: "--rounds"},
		{Line: "strong-components --rounds=2", Error: "--rounds"},
	} {
		assert.NoError(t, check(t.Context(), g, c))
	}
	for _, line := range []string{"harmonic --hops=2", "betweenness --hops=2", "betweenness --hops=0"} {
		job, err := conformance.Parse(line)
		require.NoError(t, err)
		_, err = simulated(t.Context(), g, job)
		assert.ErrorContains(t, err, "--hops", line)
	}
}

// Each part of a complete bipartite graph has half of the squares.
func TestEigenvectorKeepsItsDigitsOnABipartiteGraph(t *testing.T) {
	g, err := graph.Read(strings.NewReader("a x\na y\na z\nb x\nb y\nb z\n"), graph.Bipartite(true), graph.Directed(false))
	require.NoError(t, err)
	job, err := conformance.Parse("eigenvector --iterations=30")
	require.NoError(t, err)
	result, err := encrypted(t.Context(), g, job)
	require.NoError(t, err)
	second := math.Sqrt(1.0 / 6)
	assert.InDeltaSlice(t, []float64{0.5, 0.5, second, second, second}, result.Column("eigenvector"), 1e-6)
}

// Whole numbers must be exact, and others within 1e-5 of the largest.
func TestAgainstNetworkX(t *testing.T) {
	for _, c := range []struct {
		graph, results, line string
		slow                 bool
	}{
		{"dolphins", "eigenvector-100", "eigenvector", false},
		{"dolphins", "cores", "cores --until-done", false},
		{"dolphins", "", "strong-components --until-done", false},
		{"dolphins", "links", "links", false},
		{"dolphins", "harmonic", "harmonic", true},
		{"dolphins", "betweenness", "betweenness", true},
		{"polblogs", "eigenvector-100", "eigenvector", true},
		{"polblogs", "cores", "cores", true},
		{"polblogs", "strong-components", "strong-components --until-done", true},
		{"polblogs", "links", "links", true},
	} {
		t.Run(c.graph+"/"+c.line, func(t *testing.T) {
			if c.slow && !*networkX {
				t.Skip("it is slow: add -networkx")
			}
			g, err := graph.ReadFile(dataset.Path(t, "paper", c.graph+".gml"))
			require.NoError(t, err)
			job, err := conformance.Parse(c.line)
			require.NoError(t, err)
			result, err := encrypted(t.Context(), g, job)
			require.NoError(t, err)
			got := result.Text(result.Columns()[len(result.Columns())-1])
			if c.results == "" { // the dolphins are connected
				assert.Equal(t, slices.Repeat(g.IDs()[:1], len(got)), got)
				return
			}
			want, tolerance := readResults(t, fmt.Sprint(c.graph, ".", c.results, ".tsv")), 0.0
			for _, x := range want {
				if x != math.Trunc(x) {
					tolerance = max(tolerance, 1e-5*x)
				}
			}
			for i, id := range g.IDs() {
				x, err := strconv.ParseFloat(got[i], 64)
				require.NoError(t, err)
				require.Contains(t, want, id)
				assert.InDelta(t, want[id], x, tolerance, "vertex %s", id)
			}
		})
	}
}

func readResults(t *testing.T, name string) map[string]float64 {
	text, err := os.ReadFile(dataset.Path(t, "paper", name))
	require.NoError(t, err)
	results := map[string]float64{}
	for pair := range slices.Chunk(strings.Fields(string(text))[2:], 2) {
		results[pair[0]], err = strconv.ParseFloat(pair[1], 64)
		require.NoError(t, err)
	}
	return results
}
