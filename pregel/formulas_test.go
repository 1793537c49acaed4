package pregel_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	gonum "gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/community"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// truss gives the edges that are each in k−2 triangles of such edges, with their triangles.
func truss(k int) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		edges := v.Neighbors()
		if ctx.Superstep() > 0 {
			triangles, before := msgs.SumRows(), v.GetMask("edges")
			edges = ctx.Const(float64(k - 3)).Row().Less(triangles.Mul(before.Row()))
			v.OutputPairs("other", edges)
			v.OutputEach("triangles", triangles)
			v.HaltIf(edges.Count().Equal(before.Count()))
		}
		v.SetMask("edges", edges)
		v.SendRow(edges, edges.Row())
	}
}

// modularity is that of the private partition "group", whose groups count from 0.
func modularity(groups int) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		var members []vertex.Value
		for g := range groups {
			members = append(members, v.InputScores("group", 0, float64(groups)).Round().Equal(ctx.Const(float64(g))))
		}
		if ctx.Superstep() == 0 {
			v.SendFeatures(v.Neighbors(), members)
			return
		}
		q, degree := ctx.Const(0), v.Neighbors().Count()
		for g, neighbours := range msgs.SumFeatures(groups) {
			inside := members[g].Mul(neighbours).Total().Div(degree.Total()).Within(0, 1)
			ends := members[g].Mul(degree).Total().Div(degree.Total()).Within(0, 1)
			q = q.Add(inside).Sub(ends.Mul(ends))
		}
		v.OutputScalar("modularity", q)
		v.VoteToHalt()
	}
}

// luby finds a maximal independent set: an open vertex joins it if it draws less than
// its open neighbours, which are then out.
func luby(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
	chosen, open := ctx.Const(0), ctx.Const(1)
	if ctx.Superstep() > 0 {
		chosen, open = v.Get("chosen"), v.Get("open")
	}
	if ctx.Superstep()%2 == 0 {
		open = open.Mul(chosen.Not()).Mul(msgs.On("chosen").Any().Not())
		v.Set("draw", v.Random("seed"))
		v.Send(v.Neighbors().If(open), v.Get("draw"))
		v.Output("chosen", chosen)
		v.HaltIf(open.Not())
	} else {
		chosen = open.Select(v.Get("draw").Less(msgs.Min(ctx.Const(2))), chosen)
		v.On("chosen").Send(v.Neighbors(), chosen)
	}
	v.Set("chosen", chosen)
	v.Set("open", open)
}

// eachWay gives a program's result simulated, and then encrypted in the given ways.
func eachWay(t *testing.T, g *graph.Graph, program vertex.Program, ways []runner, inputs ...outsource.Input) []*enc.Result {
	result, err := pregel.Simulate(t.Context(), g, program, pregel.Inputs(inputs...))
	require.NoError(t, err)
	results := []*enc.Result{result}
	for _, way := range ways {
		result, err = way.encrypted(t.Context(), g, program, outsource.Inputs(inputs...), outsource.AllowHalt())
		require.NoError(t, err)
		results = append(results, result)
	}
	return results
}

func TestTruss(t *testing.T) {
	const k, n = 4, 16
	g := awkward.Random(undirected, n, 0.22, 5)
	a := conformance.Adjacency(g, false)
	shared := func(i, j int) (count float64) {
		for w := range n {
			count += a.At(i, w) * a.At(j, w)
		}
		return count
	}
	for range g.NumEdges() { // each pass drops an edge, or none ever will
		for e := range g.Edges() {
			if shared(e.From, e.To) < k-2 {
				a.Set(e.From, e.To, 0)
				a.Set(e.To, e.From, 0)
			}
		}
	}
	var first []string
	var other, triangles []float64
	for at := range n * n {
		if i, j := at/n, at%n; a.At(i, j) == 1 {
			first, other, triangles = append(first, g.IDs()[i]), append(other, float64(j)), append(triangles, shared(i, j))
		}
	}
	require.NotEmpty(t, first)
	require.Less(t, len(first), 2*g.NumEdges())
	for _, result := range eachWay(t, g, truss(k), []runner{abridged}) {
		assert.Equal(t, first, result.IDs())
		assert.Equal(t, other, result.Column("other"))
		assert.Equal(t, triangles, result.Column("triangles"))
	}
}

func TestModularity(t *testing.T) {
	g := awkward.Make(undirected, 30, func(i, j int) bool { return i/10 == j/10 && (i+j)%3 > 0 || j == i+11 })
	groups, partition := map[string]float64{}, make([][]gonum.Node, 3)
	for i, id := range g.IDs() {
		groups[id], partition[i/10] = float64(i/10), append(partition[i/10], simple.Node(i))
	}
	want := community.Q(gonum.Undirect{G: conformance.Directed(g, false)}, partition, 1)
	for _, result := range eachWay(t, g, modularity(3), []runner{abridged, sparse}, outsource.Scores("group", groups)) {
		assert.Empty(t, result.Columns())
		assert.InEpsilon(t, want, result.Scalars()["modularity"], 1e-6)
	}
}

// draws outputs what Random gives in its first so many calls.
func draws(count int) compute {
	return func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
		for i := range count {
			v.Output(vertex.Field(rune('a'+i)), v.Random("seed"))
		}
		v.VoteToHalt()
	}
}

func TestLuby(t *testing.T) {
	g, seed := awkward.Random(undirected, 40, 0.1, 2), outsource.Seed("seed", "7")
	a, drawn := conformance.Adjacency(g, false), eachWay(t, g, draws(12), nil, seed)[0]
	want, open := make([]float64, 40), slices.Repeat([]bool{true}, 40)
	for _, round := range drawn.Columns() {
		draw := drawn.Column(round)
		for i := range want {
			least := open[i]
			for j := range want {
				least = least && !(open[j] && a.At(i, j) == 1 && draw[j] < draw[i])
			}
			if least {
				want[i] = 1
			}
		}
		for i := range want {
			for j := range want {
				open[i] = open[i] && !(want[j] == 1 && (i == j || a.At(i, j) == 1))
			}
		}
	}
	require.NotContains(t, open, true)
	for _, result := range eachWay(t, g, compute(luby), []runner{abridged, sparse}, seed) {
		assert.Equal(t, want, result.Column("chosen"))
	}
}

func TestRandomNumbersRepeatOnlyWithTheirSeed(t *testing.T) {
	g := awkward.Random(graph.Kind{Bipartite: true}, 400, 0, 1)
	drawn := func(inputs ...outsource.Input) []*enc.Result {
		return eachWay(t, g, draws(2), []runner{standard}, inputs...)
	}
	one, two, none := drawn(outsource.Seed("seed", "1")), drawn(outsource.Seed("seed", "2")), drawn()
	assert.InDeltaSlice(t, one[0].Column("b"), one[1].Column("b"), 1e-9)
	var all []float64
	for _, result := range []*enc.Result{one[1], two[1], none[0], none[1], drawn()[1]} {
		all = slices.Concat(all, result.Column("a"), result.Column("b"))
	}
	// Kolmogorov and Smirnov's bound, which uniform numbers pass but once in a billion times.
	slices.Sort(all)
	for i, x := range all {
		require.InDelta(t, float64(i)/float64(len(all)), x, 3.3/math.Sqrt(float64(len(all))))
	}
	assert.Greater(t, len(slices.Compact(all)), len(all)-10)
}

func TestFunctionsAgreeWithPackageMath(t *testing.T) {
	program := compute(func(ctx *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
		x := v.Out().Count().Scale(0.25).Shift(-5)
		v.Output("abs", x.Abs())
		v.Output("exp", x.Exp())
		v.Output("log", x.Shift(5.125).Log())
		v.Output("sqrt", x.Abs().Shift(1).Sqrt())
		v.Output("select", x.Less(ctx.Const(0.1)).Select(x.Mul(x), x.Total()))
		largest, index := x.Abs().Scale(-1).Row().Largest()
		v.OutputScalar("largest", largest.Shift(2))
		v.OutputScalar("index", index)
		v.VoteToHalt()
	})
	for _, result := range eachWay(t, staircase, program, []runner{standard, sparse}) {
		assert.InDeltaMapValues(t, map[string]float64{"largest": 2, "index": 20}, result.Scalars(), 1e-8)
		for i := range 40 {
			x, selected := float64(i)/4-5, -5.0
			if x < 0.1 {
				selected = x * x
			}
			for name, want := range map[string]float64{
				"abs": math.Abs(x), "exp": math.Exp(x), "log": math.Log(x + 5.125), "sqrt": math.Sqrt(math.Abs(x) + 1), "select": selected,
			} {
				assert.InDelta(t, want, result.Column(name)[i], 1e-7*max(1, want), "%s of %v", name, x)
			}
		}
	}
}

func TestNumbersOutsideADomainAreRefused(t *testing.T) {
	type formula = func(*vertex.Context, *vertex.Vertex) vertex.Value
	for want, formulas := range map[string][]formula{
		"Log of": {
			func(_ *vertex.Context, v *vertex.Vertex) vertex.Value { return v.Out().Count().Log() },
			func(_ *vertex.Context, v *vertex.Vertex) vertex.Value { return v.Index().Log() },
			func(_ *vertex.Context, v *vertex.Vertex) vertex.Value {
				return v.Out().Count().Shift(-0.5).Log().Within(-9, 9)
			},
			func(_ *vertex.Context, v *vertex.Vertex) vertex.Value { // a 0 that is left of a cancellation
				return v.Out().Count().Scale(0.3).Sub(v.Index().Scale(0.3)).Abs().Log().Within(-99, 9)
			},
		},
		"Sqrt of a negative":  {func(_ *vertex.Context, v *vertex.Vertex) vertex.Value { return v.Out().Count().Shift(-0.5).Sqrt() }},
		"of Exp has no bound": {func(_ *vertex.Context, v *vertex.Vertex) vertex.Value { return v.Out().Count().Scale(30).Exp() }},
		"Within promised": {
			func(_ *vertex.Context, v *vertex.Vertex) vertex.Value {
				return v.Out().Count().Scale(30).Exp().Within(0, 1e9)
			},
			func(_ *vertex.Context, v *vertex.Vertex) vertex.Value {
				return v.Out().Row().Times(v.Index().Scale(1e6)).Within(0, 1).Sum()
			},
		},
	} {
		for _, f := range formulas {
			program := compute(func(ctx *vertex.Context, v *vertex.Vertex, _ vertex.Messages) { end(v, f(ctx, v)) })
			_, err := pregel.Simulate(t.Context(), staircase, program)
			assert.ErrorContains(t, err, want)
			_, err = encrypted(t.Context(), staircase, program)
			assert.ErrorContains(t, err, want)
			assert.Regexp(t, `^formulas_test.go:\d+: `, err)
		}
	}
}

func TestWhatAShapeCannotRunIsRefusedBeforeAnyWork(t *testing.T) {
	const works = ""
	for name, c := range map[string]struct {
		step         func(*vertex.Vertex)
		sparse, pool string
	}{
		"total":         {func(v *vertex.Vertex) { v.Output("x", v.Out().Count().Total()) }, works, works},
		"equal":         {func(v *vertex.Vertex) { v.Output("x", v.Out().Count().Equal(v.Index())) }, works, works},
		"features":      {func(v *vertex.Vertex) { v.Output("x", v.InputFeatures("f", 2, 0, 1)[1]) }, works, works},
		"self":          {func(v *vertex.Vertex) { v.Output("x", v.Out().Or(v.Self()).Not().Count()) }, works, works},
		"across":        {func(v *vertex.Vertex) { v.Output("x", v.In().Count().Row().Mul(v.Out().Row()).Sum()) }, works, works},
		"abs":           {func(v *vertex.Vertex) { v.Output("x", v.Out().Count().Shift(-2).Abs()) }, works, "cannot compute Abs"},
		"log":           {func(v *vertex.Vertex) { v.Output("x", v.Out().Count().Shift(1).Log()) }, works, "cannot compute Log"},
		"random":        {func(v *vertex.Vertex) { v.Output("x", v.Random("seed")) }, works, "cannot draw Random"},
		"scalar":        {func(v *vertex.Vertex) { v.OutputScalar("x", v.Out().Count().Total()) }, works, "one number for each vertex"},
		"pairs":         {func(v *vertex.Vertex) { v.OutputPairs("x", v.Out()) }, "without --sparse", "one number for each vertex"},
		"less":          {func(v *vertex.Vertex) { v.Output("x", v.Out().Row().Less(v.Index().Row()).Count()) }, "without --sparse", "compare or divide Rows"},
		"self by entry": {func(v *vertex.Vertex) { v.Output("x", v.Out().Or(v.Self()).And(v.In().Not().And(v.Out())).Count()) }, "without --sparse", "entry by entry"},
		"largest": {func(v *vertex.Vertex) {
			_, index := v.Out().Row().Largest()
			v.Output("x", index)
		}, "without --sparse", "cannot compute Largest"},
	} {
		program := compute(func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
			c.step(v)
			v.VoteToHalt()
		})
		for i, of := range []enc.Shape{enc.ShapeOf(staircase, enc.Sparse()), pooled(enc.ShapeOf(staircase), 3)} {
			if _, err := pregel.Estimate(t.Context(), of, program); []string{c.sparse, c.pool}[i] == works {
				assert.NoError(t, err, name)
			} else {
				assert.ErrorContains(t, err, []string{c.sparse, c.pool}[i], name)
			}
		}
	}
}

func TestMisusesOfRowsAndResultsAreNamed(t *testing.T) {
	for want, step := range map[string]func(*vertex.Vertex){
		"read it with GetRow or GetMask":     func(v *vertex.Vertex) { v.SetMask("f", v.Out()); v.Get("f") },
		"holds a Value":                      func(v *vertex.Vertex) { v.Set("f", v.Index()); v.GetRow("f") },
		"which is no Mask":                   func(v *vertex.Vertex) { v.SetRow("f", v.Signed()); v.GetMask("f") },
		"may differ between vertices":        func(v *vertex.Vertex) { v.OutputScalar("x", v.Index().Total().Add(v.Random("s"))) },
		"choose them with OutputPairs":       func(v *vertex.Vertex) { v.OutputEach("x", v.Signed()) },
		"one set of pairs":                   func(v *vertex.Vertex) { v.OutputPairs("x", v.Out()); v.OutputPairs("y", v.In()) },
		"ask for 1 or more":                  func(v *vertex.Vertex) { v.InputFeatures("features", 0, 0, 1) },
		"2 columns, and the program reads 3": func(v *vertex.Vertex) { v.Output("x", v.InputFeatures("features", 3, 0, 9)[0]) },
		`at vertex "1", in column 2`:         func(v *vertex.Vertex) { v.Output("x", v.InputFeatures("features", 2, 0, 1)[1]) },
		"give all vertices as many":          func(v *vertex.Vertex) { v.Output("x", v.InputFeatures("ragged", 1, 0, 1)[0]) },
		"has features":                       func(v *vertex.Vertex) { v.Output("x", v.Input("features")) },
		"which is no seed":                   func(v *vertex.Vertex) { v.Output("x", v.Random("features")) },
	} {
		_, err := pregel.Simulate(t.Context(), staircase, compute(func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
			step(v)
			v.VoteToHalt()
		}), pregel.Inputs(
			outsource.Features("features", map[string][]float64{"1": {1, 2}}), outsource.Features("ragged", map[string][]float64{"1": {1}, "2": nil})))
		assert.ErrorContains(t, err, want)
	}
}

func TestIndependentOperationsShareARoundTrip(t *testing.T) {
	cost, err := pregel.Estimate(t.Context(), enc.ShapeOf(staircase), compute(func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
		in, out := v.In().Count(), v.Out().Count()
		end(v, in.Sqrt().Add(out.Shift(1).Log()).Add(in.Div(out)).Max(in.Less(out)))
	}))
	require.NoError(t, err)
	assert.Equal(t, 2, cost.RoundTrips)
}

func TestTheOwnersShareLooksPastTheFirstHalt(t *testing.T) {
	cost, err := pregel.Estimate(t.Context(), enc.Shape{Vertices: 2000}, compute(func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		x := msgs.Min(v.Index())
		v.Output("x", x)
		v.Send(v.Neighbors(), x)
		v.HaltIf(x.Equal(ctx.Const(0)))
	}))
	require.NoError(t, err)
	assert.Greater(t, cost.OwnerShare(), 0.4)
}
