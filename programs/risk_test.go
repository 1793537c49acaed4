package programs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// weighing returns a directed graph that has an arc wherever weight is not negative.
func weighing(t *testing.T, n int, weight func(i, j int) float64) *graph.Graph {
	b := graph.NewBuilder(graph.Kind{Directed: true, Weighted: true})
	for i := range n {
		b.AddVertex(fmt.Sprint(i))
		for j := range n {
			if w := weight(i, j); i != j && w >= 0 {
				b.AddWeightedEdge(fmt.Sprint(i), fmt.Sprint(j), w)
			}
		}
	}
	g, err := b.Build()
	require.NoError(t, err)
	return g
}

func TestRiskOnHubsAndWeightsOfAllSizes(t *testing.T) {
	const n = 300
	random := rand.New(rand.NewPCG(1, 2))
	anyWeight := func() float64 { return math.Pow(10, 9*random.Float64()-3) }
	where := func(arc bool, weight float64) float64 {
		if arc {
			return weight
		}
		return -1
	}
	scores := map[int]float64{0: 1}
	for i := 1; i < n; i += 2 {
		scores[i] = random.Float64()
	}
	for _, c := range []struct {
		name   string
		weight func(i, j int) float64
	}{
		{"star in", func(_, j int) float64 { return where(j == 0, anyWeight()) }},
		{"star out", func(i, _ int) float64 { return where(i == 0, anyWeight()) }},
		{"heavy in and light out", func(i, j int) float64 { return max(where(j == 0 && i <= 10, 1e6), where(i == 0, 1e-3)) }},
		{"hubs", func(i, j int) float64 { return where(i < 3 || j < 3 || j == i+1, anyWeight()) }},
		{"sparse", func(int, int) float64 { return where(random.IntN(n) < 2, anyWeight()) }},
		{"all light", func(int, int) float64 { return where(random.IntN(n) < 2, 1e-3) }},
		{"complete and heavy", func(int, int) float64 { return 1e6 }},
		{"weights of 0", func(i, j int) float64 { return where(j == i+1 || j == i+2, float64(j%3)) }},
	} {
		g := weighing(t, n, c.weight)
		for _, weighted := range []bool{false, true} {
			t.Run(fmt.Sprint(c.name, "/weighted=", weighted), func(t *testing.T) {
				s := conformance.Spreading{Iterations: 3, Delta: 0.5, Weighted: weighted, Scores: scores}
				job, err := conformance.Parse(conformance.RiskCase(g, s).Line)
				require.NoError(t, err)
				result, err := encrypted(t.Context(), g, job)
				require.NoError(t, err)
				tolerance := 1e-7
				if weighted { // over nine orders of magnitude fewer digits are given
					tolerance = 1e-4
				}
				assert.InDeltaSlice(t, conformance.Risk(g, s), result.Column("risk"), tolerance)
			})
		}
	}
}

// A hub takes in 3e11 times the weight that a leaf does.
func TestRiskBeyondTheStandardSet(t *testing.T) {
	g := weighing(t, 300, func(i, j int) float64 {
		switch {
		case j == 0:
			return 1e6
		case i == 0:
			return 1e-3
		}
		return -1
	})
	s := conformance.Spreading{Iterations: 3, Delta: 0.5, Weighted: true, Scores: map[int]float64{}}
	for i := range 300 {
		s.Scores[i] = float64(i%8+1) / 8
	}
	c := conformance.RiskCase(g, s)
	job, err := conformance.Parse(c.Line)
	require.NoError(t, err)
	if result, err := encrypted(t.Context(), g, job); err != nil {
		assert.ErrorContains(t, err, "--precise")
	} else {
		assert.InDeltaSlice(t, c.Want, result.Column("risk"), 1e-3)
	}

	key, err := testKey()
	require.NoError(t, err)
	cost, err := pregel.Estimate(t.Context(), enc.ShapeOf(g, enc.Precise()), job.Program)
	require.NoError(t, err)
	hidden, err := key.Encrypt(t.Context(), g, enc.Precise(), enc.Only(cost.Needs))
	require.NoError(t, err)
	defer hidden.Close()
	sealed, err := pregel.Run(t.Context(), hidden, job.Program, outsource.NewOwner(key, job.Policy()...))
	require.NoError(t, err)
	c.Precise = true
	assert.NoError(t, c.Check(key.Decrypt(sealed)))
}

func TestRiskAtTheEndsOfItsSettings(t *testing.T) {
	g := weighing(t, 9, func(i, j int) float64 { return float64((i*j+j)%4 - 1) })
	all := map[int]float64{}
	for i := range 9 {
		all[i] = 1
	}
	some := map[int]float64{1: 1, 4: 0.25}
	for _, s := range []conformance.Spreading{
		{Delta: 0.5, Scores: some},
		{Iterations: 2, Scores: some},
		{Iterations: 2, Delta: 1, Scores: some},
		{Iterations: 30, Delta: 0.5, Scores: some},
		{Iterations: 3, Delta: 0.3, Scores: all},
		{Iterations: 3, Delta: 0.5, Scores: map[int]float64{0: 0}},
	} {
		for _, s.Weighted = range []bool{false, true} {
			assert.NoError(t, check(t.Context(), g, conformance.RiskCase(g, s)))
		}
	}
}
