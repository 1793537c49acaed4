package pregel_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

var precise = flag.Bool("precise", false, "run all the random cases on the wide set too")

var allSparse = flag.Bool("sparse", false, "run all the random and hard cases on sparse graphs too")

var allLinked = flag.Bool("link", false, "run all the random and hard cases with the batches as they cross a link too")

var survey = flag.Bool("survey", false, "count wrong results and go on, to compare the shares of two builds")

// A refusal names a line, and is for a reason that the author can mend.
var refusal = regexp.MustCompile(`^\w+\.go:\d+: .*(Within|tighter ranges|--digits|without --sparse)`)

// A verdict is how an encrypted run compares with its simulation.
type verdict string

const (
	right      verdict = "right"
	rightlyOut verdict = "refused, as by the simulator"
	needless   verdict = "refused"
	wrong      verdict = "wrong"
)

var errOnlySimulator = errors.New("only the simulator refuses")

// A runner is a way of encrypting.
type runner struct {
	encrypted func(context.Context, *graph.Graph, vertex.Program, ...outsource.Option) (*enc.Result, error)
	options   []pregel.Option // for the simulator
}

var (
	standard   = runner{encrypted, nil}
	abridged   = runner{overALink, nil}
	wide       = runner{precisely, []pregel.Option{pregel.Precise()}}
	sparse     = runner{sparsely(), []pregel.Option{pregel.Sparse()}}
	sparseWide = runner{sparsely(enc.Precise()), []pregel.Option{pregel.Sparse(), pregel.Precise()}}
)

type contexter interface{ Context() context.Context }

func judge(t contexter, g *graph.Graph, program vertex.Program, inputs ...outsource.Input) (verdict, error) {
	return judgeRun(t, standard, g, program, inputs...)
}

// inEachWay runs a property dense and sparse, on both sets. The slower ways take its
// first few cases, unless -precise or -sparse asks for all.
func inEachWay(t *testing.T, refused float64, property func(*rapid.T, runner, tally)) {
	for _, way := range []struct {
		name string
		run  runner
		all  bool
		few  int
	}{{"standard", standard, true, 0}, {"link", abridged, *allLinked, 15}, {"wide", wide, *precise, 15}, {"sparse", sparse, *allSparse, 15}, {"both", sparseWide, *precise && *allSparse, 4}} {
		t.Run(way.name, func(t *testing.T) {
			count, cases := tally{}, 0
			rapid.Check(t, func(t *rapid.T) {
				if cases++; way.all || cases <= way.few || count[wrong] > 0 {
					property(t, way.run, count)
				}
			})
			count.close(t, refused)
		})
	}
}

func judgeRun(t contexter, run runner, g *graph.Graph, program vertex.Program, inputs ...outsource.Input) (verdict, error) {
	want, simulationErr := pregel.Simulate(t.Context(), g, program, append(run.options, pregel.Inputs(inputs...))...)
	got, err := run.encrypted(t.Context(), g, program, outsource.Inputs(inputs...), outsource.AllowHalt())
	switch {
	case err != nil && !refusal.MatchString(err.Error()):
		return wrong, err
	case err != nil && simulationErr != nil:
		return rightlyOut, err
	case err != nil:
		return needless, err
	case simulationErr != nil:
		return wrong, fmt.Errorf("%w: %w", errOnlySimulator, simulationErr)
	}
	if err := agree(got, want); err != nil {
		return wrong, err
	}
	return right, nil
}

// A tally counts verdicts, and fails the test at the first wrong one.
type tally map[verdict]int

func (c tally) add(t rapid.TB, v verdict, err error) {
	if c[v]++; v == wrong && !*survey {
		t.Fatal(err)
	}
	if *survey && (v == wrong || v == needless) {
		fmt.Println(v, err)
	}
}

// close fails the test if a share of the runs, and one more, were refused needlessly.
func (c tally) close(t *testing.T, share float64) {
	if t.Log(c); float64(c[needless]) > 1+share*float64(c[right]+c[needless]) {
		t.Errorf("%d programs ran, and %d were refused", c[right], c[needless])
	}
}

// weighted returns g with weights from lo to hi, evenly spread in their logarithm.
func weighted(g *graph.Graph, lo, hi float64) *graph.Graph {
	b, r := graph.NewBuilder(graph.Kind{Directed: g.Kind().Directed, Weighted: true}), rand.New(rand.NewPCG(1, 1))
	for _, id := range g.IDs() {
		b.AddVertex(id)
	}
	for e := range g.Edges() {
		b.AddWeightedEdge(strconv.Itoa(e.From), strconv.Itoa(e.To), lo*math.Pow(hi/lo, r.Float64()))
	}
	g, err := b.Build()
	if err != nil {
		panic(err)
	}
	return g
}

var (
	undirected = graph.Kind{}
	seedZero   = outsource.Vertices("seeds", "0")
)

func promisedDegree(limit float64) compute {
	return func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) { end(v, v.In().Count().Within(0, limit)) }
}

func anyWeight(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
	if v.SendEach(v.Out(), v.OutWeights()); ctx.Superstep() == 1 {
		end(v, msgs.Any())
	}
}

// timesWhole multiplies a sum over a computed matrix by numbers whose first is 0.
func timesWhole(ctx *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
	if v.Outsource("whole", outsource.Round, v.Index().Scale(1.5).Mul(v.In().Count().Scale(0.5))); ctx.Superstep() == 1 {
		end(v, v.Out().Row().Mul(v.Out().Row().Scale(2)).Sum().Mul(v.Get("whole")).Shift(1e-3))
	}
}

func lessItself(ctx *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
	if v.Outsource("x", outsource.Reciprocal, v.In().Count()); ctx.Superstep() == 1 {
		end(v, v.Get("x").Sub(v.Get("x")))
	}
}

func netFlow(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
	end(v, v.InWeights().Sum().Sub(v.OutWeights().Sum()))
}

func rank(iterations int, seeded, weights bool) programs.PageRank {
	return programs.PageRank{Iterations: iterations, Damping: 0.85, Seeded: seeded, UseWeights: weights}
}

// storages returns the ways in which to run a hard case. A mesh for many edges takes
// seconds to encrypt.
func storages(g *graph.Graph) map[string]runner {
	ways := map[string]runner{"dense": standard}
	if g.NumEdges() <= 1024 || *allSparse {
		ways["sparse"] = sparse
	}
	if *allLinked {
		ways["link"] = abridged
	}
	return ways
}

func TestHardCasesAreRightOrRefused(t *testing.T) {
	tiny := graph.NewBuilder(graph.Kind{Directed: true, Weighted: true})
	tiny.AddWeightedEdge("0", "1", 1e-6)
	tiny.AddWeightedEdge("0", "2", 1)
	tinyWeight, _ := tiny.Build()
	for name, c := range map[string]struct {
		g       *graph.Graph
		program vertex.Program
	}{
		"a sum that wraps into range":        {awkward.Regular(directed, 128, 70), katz(everywhere, 2, 1, 30, 1)},
		"a count that wraps into range":      {awkward.Regular(directed, 128, 70), promisedDegree(10)},
		"growth behind a faint path":         {awkward.Lollipop(directed, 14, 40), katz(atVertexZero, 0.1, 0, 1e9, 40)},
		"a divisor lost in noise":            {awkward.Random(undirected, 62, 0.04, 1), shrinking(1.0/62, 14)},
		"a divisor lost in noise, on a path": {awkward.Regular(undirected, 200, 1), shrinking(1.0/200, 6)},
		"a product whose first factor is 0":  {awkward.Random(directed, 9, 0.4, 1), compute(timesWhole)},
		"a tiny weight":                      {tinyWeight, compute(anyWeight)},
	} {
		for way, run := range storages(c.g) {
			if v, err := judgeRun(t, run, c.g, c.program); v == wrong {
				t.Errorf("%s, %s: %v", name, way, err)
			}
		}
	}
}

func TestHardCasesThatMustRun(t *testing.T) {
	for name, c := range map[string]struct {
		g       *graph.Graph
		program vertex.Program
	}{
		"faint ranks that gather at a hub": {awkward.Funnel(directed, 1000, 2), rank(20, true, false)},
		"ranks that no seed reaches":       {awkward.Skewed(directed, 400, 1), rank(60, true, false)},
		"equal leaves":                     {awkward.Star(directed, 1000), rank(20, false, false)},
		"a star of equal weights":          {weighted(awkward.Star(directed, 200), 1, 1), rank(20, false, true)},
		"weights from 1 to 1e6":            {weighted(awkward.Random(directed, 400, 0.01, 1), 1, 1e6), rank(20, false, true)},
		"the same, from a seed":            {weighted(awkward.Random(directed, 400, 0.01, 1), 1, 1e6), rank(40, true, true)},
		"power iteration on one arc":       {awkward.Star(directed, 2), eigenvector(20)},
		"an epidemic":                      {awkward.Random(undirected, 62, 0.04, 1), epidemic(0.1, 30)},
		"an epidemic among 300":            {awkward.Random(undirected, 300, 0.01, 1), epidemic(0.1, 30)},
		"betweenness":                      {awkward.Random(undirected, 62, 0.04, 1), brandes(8, 1000)},
		"a net flow of 0":                  {weighted(awkward.Regular(directed, 9, 8), 0.3, 0.3), compute(netFlow)},
		"a value less itself":              {awkward.Grid(undirected, 3), compute(lessItself)},
		"terms that cancel":                {awkward.Grid(undirected, 6), heat(0.1, 100)},
	} {
		for way, run := range storages(c.g) {
			if v, err := judgeRun(t, run, c.g, c.program, seedZero); v != right {
				t.Errorf("%s, %s: %s: %v", name, way, v, err)
			}
		}
	}
}

func TestTextbookProgramsOnTheDolphins(t *testing.T) {
	g, err := graph.ReadFile(dataset.Path(t, "paper", "dolphins.gml"))
	if err != nil {
		t.Fatal(err)
	}
	for name, program := range map[string]compute{
		"epidemic": epidemic(0.1, 30), "betweenness": brandes(8, 1000), "loosely bounded betweenness": brandes(8, 1e6),
	} {
		if v, err := judge(t, g, program); v != right {
			t.Errorf("%s: %s: %v", name, v, err)
		}
	}
	if v, err := judge(t, g, shrinking(1.0/62, 14)); v == wrong {
		t.Error(err)
	}
}

// drawIteration returns a program whose values may grow or shrink by orders of
// magnitude, and whose promise may be broken by any factor.
func drawIteration(t *rapid.T, n int) (string, vertex.Program) {
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "settings"), 0))
	steps, alpha, limit := 1+r.IntN(30), math.Pow(10, -2.5*r.Float64()), math.Ceil(math.Pow(10, 7*r.Float64()*r.Float64()))
	all := []struct {
		name    string
		program vertex.Program
	}{
		{"degree", promisedDegree(limit)},
		{"one sum", katz(everywhere, 1/alpha, 1, limit, 1)},
		{"katz", katz(everywhere, alpha, 1, limit+1, steps)},
		{"katz from one vertex", katz(atVertexZero, alpha, 0, limit, steps)},
		{"katz of both signs", katz(withBothSigns, alpha, -limit, limit, steps)},
		{"shrinking", shrinking(alpha/4, 1+steps/2)},
		{"eigenvector", eigenvector(steps)},
		{"epidemic", epidemic(alpha, steps)},
		{"heat", heat(1/float64(n), steps)},
		{"betweenness", brandes(1+steps/3, 1e5)},
		{"pagerank", rank(steps, false, r.IntN(2) == 0)},
		{"seeded pagerank", rank(steps, true, r.IntN(2) == 0)},
	}
	drawn := all[r.IntN(len(all))]
	return fmt.Sprintf("%s (%d steps, alpha %.3g, limit %g)", drawn.name, steps, alpha, limit), drawn.program
}

func TestIterationsOnHardGraphs(t *testing.T) {
	graphs := slices.Concat(awkward.Hard(directed, 128), awkward.Hard(undirected, 128))
	inEachWay(t, 0.1, func(t *rapid.T, run runner, count tally) {
		name, program := drawIteration(t, 128)
		hard := graphs[rapid.Uint64().Draw(t, "graph")%uint64(len(graphs))]
		g := hard.Graph
		if p, ok := program.(programs.PageRank); ok && p.UseWeights {
			g = weighted(g, 1, math.Pow10(rapid.IntRange(0, 6).Draw(t, "span")))
		}
		v, err := judgeRun(t, run, g, program, seedZero)
		count.add(t, v, fmt.Errorf("%s on %s, %+v: %w", name, hard.Name, g.Kind(), err))
	})
}

func TestWeightedPageRankTakesAnyBoundOnWeights(t *testing.T) {
	for _, bound := range []float64{1e-5, 1, 1e12} {
		g := weighted(awkward.Random(directed, 30, 0.1, 1), bound/10, bound)
		hidden := must(testKey().Encrypt(t.Context(), g, enc.MaxWeight(bound)))
		got := must(testKey().Decrypt(must(pregel.Run(t.Context(), hidden, rank(5, false, true), outsource.NewOwner(testKey())))))
		if err := agree(got, must(pregel.Simulate(t.Context(), g, rank(5, false, true)))); err != nil {
			t.Errorf("under %g: %v", bound, err)
		}
	}
}

// withoutDegrees returns g as the first release would have encrypted it.
func withoutDegrees(t *testing.T, g *graph.Graph) *enc.Graph {
	hidden := hide(t, g)
	inner := opaque.Open(hidden)
	inner.Roster = must(must(opaque.Open(testKey()).Session(inner.Header, work.NewPool(1))).SealRoster(roster.Of(g), 256, nil, nil))
	return hidden
}

func TestGraphsOfTheFirstReleaseRunAndSayWhatIsTrusted(t *testing.T) {
	for name, c := range map[string]struct {
		g       *graph.Graph
		program vertex.Program
		warns   bool
	}{
		"pagerank":     {awkward.Skewed(directed, 100, 1), rank(20, false, false), false},
		"wide weights": {weighted(awkward.Random(directed, 100, 0.03, 1), 1, 1e6), rank(20, false, true), true},
		"faint ranks":  {awkward.Funnel(directed, 300, 6), rank(30, true, false), true},
		"both signs":   {awkward.Skewed(undirected, 100, 1), katz(withBothSigns, 0.05, -100, 100, 30), true},
	} {
		got := must(testKey().Decrypt(must(pregel.Run(t.Context(), withoutDegrees(t, c.g), c.program, outsource.NewOwner(testKey(), outsource.Inputs(seedZero))))))
		want := must(pregel.Simulate(t.Context(), c.g, c.program, pregel.Inputs(seedZero)))
		column := want.Columns()[0]
		if !floats.EqualApprox(got.Column(column), want.Column(column), 1e-5) || (len(got.Warnings()) > 0) != c.warns {
			t.Errorf("%s: the warnings are %q, and the values %v, want %v", name, got.Warnings(), got.Column(column), want.Column(column))
		}
	}
}
