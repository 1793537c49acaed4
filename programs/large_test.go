package programs_test

import (
	"encoding/csv"
	"flag"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

var large = flag.Bool("large", false, "run the graphs of 60,000 vertices and more, which take minutes and gigabytes")

// A published is a line of the table of expected results, by the names of its columns.
type published map[string]string

func (p published) number(t *testing.T, column string) float64 {
	x, err := strconv.ParseFloat(p[column], 64)
	require.NoError(t, err)
	return x
}

func TestLargeSparseGraphs(t *testing.T) {
	if !*large {
		t.Skip("needs -large")
	}
	file, err := os.Open(dataset.Path(t, "sparse", "expected.tsv"))
	require.NoError(t, err)
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma = '\t'
	lines, err := reader.ReadAll()
	require.NoError(t, err)
	require.Greater(t, len(lines), 1)
	for _, line := range lines[1:] {
		want := published{}
		for i, name := range lines[0] {
			want[name] = line[i]
		}
		t.Run(want["file"], func(t *testing.T) { checkLarge(t, want) })
	}
}

func checkLarge(t *testing.T, want published) {
	g, err := graph.ReadFile(dataset.Path(t, "sparse", want["file"]))
	require.NoError(t, err)
	require.Equal(t, []float64{want.number(t, "vertices"), want.number(t, "edges")}, []float64{float64(g.NumVertices()), float64(g.NumEdges())})
	key, err := testKey()
	require.NoError(t, err)
	hidden, err := key.Encrypt(t.Context(), g, enc.Sparse())
	require.NoError(t, err)
	// run returns the last column, encrypted and simulated.
	run := func(t *testing.T, line string) (got, plain []float64) {
		job, err := conformance.Parse(line)
		require.NoError(t, err)
		sealed, err := pregel.Run(t.Context(), hidden, job.Program, outsource.NewOwner(key, job.Policy()...))
		require.NoError(t, err)
		result, err := key.Decrypt(sealed)
		require.NoError(t, err)
		simulation, err := simulated(t.Context(), g, job)
		require.NoError(t, err)
		name := result.Columns()[len(result.Columns())-1]
		return result.Column(name), simulation.Column(name)
	}

	t.Run("pagerank", func(t *testing.T) {
		got, plain := run(t, "pagerank")
		worst := 0.0
		for i, x := range got {
			worst = max(worst, math.Abs(x/plain[i]-1))
		}
		t.Logf("the largest relative error is %.1e", worst)
		require.Less(t, worst, 1e-4)
		require.Equal(t, want["top_pagerank_vertex"], g.IDs()[slices.Index(got, slices.Max(got))])
		require.InEpsilon(t, want.number(t, "top_pagerank_value"), slices.Max(got), 1e-4)
	})
	t.Run("bfs", func(t *testing.T) {
		got, plain := run(t, "bfs --until-done --source="+want["bfs_source"])
		require.True(t, slices.Equal(got, plain))
		reached := slices.DeleteFunc(got, func(x float64) bool { return math.IsInf(x, 1) })
		require.Equal(t, []float64{want.number(t, "bfs_reached"), want.number(t, "bfs_deepest")}, []float64{float64(len(reached)), slices.Max(reached)})
	})
	if count := want.number(t, "weak_components"); count > 1 {
		t.Run("components", func(t *testing.T) {
			got, plain := run(t, "components --hops=11")
			require.True(t, slices.Equal(got, plain))
			require.Len(t, slices.Compact(slices.Sorted(slices.Values(got))), int(count))
		})
	}
}
