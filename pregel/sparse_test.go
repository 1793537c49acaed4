package pregel_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// sparsely is encrypted for a sparse graph, with only what the program needs.
func sparsely(options ...enc.Option) func(context.Context, *graph.Graph, vertex.Program, ...outsource.Option) (*enc.Result, error) {
	return func(ctx context.Context, g *graph.Graph, program vertex.Program, policy ...outsource.Option) (*enc.Result, error) {
		options := append([]enc.Option{enc.Sparse()}, options...)
		cost, err := pregel.Estimate(ctx, enc.ShapeOf(g, options...), program)
		if err != nil {
			return nil, err
		}
		hidden, err := testKey().Encrypt(ctx, g, append(options, enc.Only(cost.Needs))...)
		if err != nil {
			return nil, err
		}
		sealed, err := pregel.Run(ctx, hidden, program, outsource.NewOwner(testKey(), policy...))
		if err != nil {
			return nil, err
		}
		return testKey().Decrypt(sealed)
	}
}

// once is a program that sends, and then outputs.
func once(send func(*vertex.Context, *vertex.Vertex), read func(*vertex.Context, vertex.Messages) vertex.Value) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		if ctx.Superstep() == 0 {
			send(ctx, v)
			return
		}
		v.Output("x", read(ctx, msgs))
		v.VoteToHalt()
	}
}

func summed(_ *vertex.Context, msgs vertex.Messages) vertex.Value { return msgs.Sum() }

func TestSparseSumsOfLargeWholeNumbersAreExact(t *testing.T) {
	g := awkward.Star(undirected, 900)
	for _, largest := range []float64{1, 300, 1e5, 1e12} {
		program := once(func(ctx *vertex.Context, v *vertex.Vertex) {
			v.Send(v.Out(), ctx.Public(func(i int) float64 { return math.Round(largest * math.Cos(float64(i*i))) }))
		}, summed)
		got := must(sparse.encrypted(t.Context(), g, program))
		require.Equal(t, must(pregel.Simulate(t.Context(), g, program, pregel.Sparse())).Column("x"), got.Column("x"), "up to %g", largest)
	}
}

// A sum is scaled by the heaviest weight at its senders or at its receiver, whichever serves.
func TestSparseWeightsOfAllSizesKeepTheirDigits(t *testing.T) {
	for _, kind := range []graph.Kind{directed, undirected} {
		g := weighted(awkward.Random(kind, 200, 0.015, 1), 1e-5, 1e6)
		risk := programs.Risk{Iterations: 3, Delta: 0.5, UseWeights: true}
		for _, program := range []vertex.Program{rank(10, false, true), risk} {
			v, err := judgeRun(t, sparse, g, program, outsource.Scores("scores", map[string]float64{"0": 1, "7": 0.4, "90": 0.8}))
			require.Equal(t, right, v, "%+v, %T: %v", kind, program, err)
		}
	}
}

func TestAPreciseHubAddsUpItsPlacesWithoutRounding(t *testing.T) {
	hub := awkward.Make(directed, 1000, func(i, j int) bool { return i > 0 && j == 0 })
	program := compute(func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		if ctx.Superstep() == 0 {
			v.Send(v.Out(), ctx.Public(func(i int) float64 { return 0.1 * float64(min(i, 1)) }))
			return
		}
		v.Output("x", msgs.Sum().Sub(v.In().Count().Scale(0.1)).Shift(1e-7))
		v.VoteToHalt()
	})
	got := must(sparseWide.encrypted(t.Context(), hub, program))
	require.InDelta(t, 1e-7, got.Column("x")[0], min(1e-12, 5*lastPlace(got.Text("x")[0])))
}

func TestSparseRanksFromASeedKeepTheSmallOnes(t *testing.T) {
	g, program := awkward.Random(directed, 400, 0.006, 1), rank(20, true, false)
	seed := outsource.Vertices("seeds", "0", "1", "2")
	got := must(sparse.encrypted(t.Context(), g, program, outsource.Inputs(seed))).Column("rank")
	want := must(pregel.Simulate(t.Context(), g, program, pregel.Inputs(seed))).Column("rank")
	require.InDeltaSlice(t, want, got, 1e-8*slices.Max(want))
}

func TestAPromiseOnASparseModeIsNoneOnItsMessages(t *testing.T) {
	program := once(
		func(ctx *vertex.Context, v *vertex.Vertex) {
			v.Send(v.Out(), ctx.Public(func(i int) float64 { return float64(2 + 98*(i/7)) }))
		},
		func(ctx *vertex.Context, msgs vertex.Messages) vertex.Value {
			return msgs.Mode(ctx.Const(0)).Within(0, 5)
		})
	v, err := judgeRun(t, sparse, awkward.Random(undirected, 8, 1, 1), program)
	require.Equal(t, right, v, err)
}

func TestWhatASparseGraphLacksIsRefusedWithItsLine(t *testing.T) {
	of := enc.Shape{Vertices: 100_000, Kind: directed, MaxEdges: 1 << 20}
	for reason, program := range map[string]vertex.Program{
		`^triangles\.go:\d+: this needs whole rows.*without --sparse$`: programs.Triangles{},
		`^sparse_test\.go:\d+: .*as over Not.*without --sparse$`: once(
			func(_ *vertex.Context, v *vertex.Vertex) { v.Send(v.Out().Not(), v.Index()) },
			func(ctx *vertex.Context, msgs vertex.Messages) vertex.Value { return msgs.Min(ctx.Const(0)) }),
		`^sparse_test\.go:\d+: .*too large for Mode.*Within$`: once(
			func(_ *vertex.Context, v *vertex.Vertex) { v.Send(v.Out(), v.Index().Scale(1e9)) },
			func(ctx *vertex.Context, msgs vertex.Messages) vertex.Value { return msgs.Mode(ctx.Const(0)) }),
	} {
		_, err := pregel.Estimate(t.Context(), of, program)
		require.Error(t, err, reason)
		require.Regexp(t, reason, err.Error())
	}
	_, err := testKey().Encrypt(t.Context(), awkward.Star(directed, 10), enc.MaxEdges(3))
	require.ErrorContains(t, err, "raise --max-edges")
}

func TestTheOwnersShareOfASparseRun(t *testing.T) {
	const n, bound = 100_000, 1 << 20
	// more returns what ten more iterations cost, for each of them.
	more := func(program func(iterations int) vertex.Program) (trips, numbers float64) {
		of := enc.Shape{Vertices: n, Kind: graph.Kind{Directed: true, Weighted: true}, MaxEdges: bound}
		short, long := must(pregel.Estimate(t.Context(), of, program(10))), must(pregel.Estimate(t.Context(), of, program(20)))
		return float64(long.RoundTrips-short.RoundTrips) / 10, float64(long.OwnerNumbers-short.OwnerNumbers) / 10
	}
	for name, c := range map[string]struct {
		program func(int) vertex.Program
		most    float64
	}{
		"pagerank":    {func(k int) vertex.Program { return rank(k, false, false) }, 6 * n},
		"weighted":    {func(k int) vertex.Program { return rank(k, true, true) }, 12 * n},
		"risk":        {func(k int) vertex.Program { return programs.Risk{Iterations: k, Delta: 0.5} }, 12 * n},
		"bfs":         {func(k int) vertex.Program { return programs.BFS{Hops: k} }, 10 * n},
		"sssp":        {func(k int) vertex.Program { return programs.SSSP{Hops: k} }, bound + 14*n},
		"communities": {func(k int) vertex.Program { return programs.Communities{Iterations: k} }, bound + 3*n},
	} {
		trips, numbers := more(c.program)
		require.LessOrEqual(t, trips, 1.0, name)
		require.LessOrEqual(t, numbers, c.most, name)
	}
}
