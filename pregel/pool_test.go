package pregel_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/ideal"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// These tests hold the plans of pools to the simulator, and their bounds to errors that
// are made to add up. poolrun_test.go runs such plans under encryption.

func pooled(s enc.Shape, members int) enc.Shape {
	if s.Members, s.Precise = members, true; s.Kind.Weighted {
		s.MaxWeight, s.LeastWeight = shape.DefaultMaxWeight, shape.DefaultMaxWeight/shape.PoolWeightSpan
	}
	return s
}

// poolInputs gives every private input that these tests' programs read, as the sum of the
// members' and as a single owner's.
func poolInputs(g *graph.Graph, members int) (sums map[string][]float64, inputs []outsource.Input) {
	ids, n := g.IDs(), g.NumVertices()
	sums = map[string][]float64{"scores": make([]float64, n)}
	for _, name := range []string{"set", "seeds", "source"} {
		sums[name] = make([]float64, n)
		sums[name][n/2], sums[name][0] = 1, float64(members)
		inputs = append(inputs, outsource.Vertices(name, ids[0], ids[n/2]))
	}
	scores := map[string]float64{}
	for i, id := range ids {
		sums["scores"][i] = float64(i*i%5) / 4
		scores[id] = sums["scores"][i]
	}
	features := map[string][]float64{}
	for i, id := range ids {
		features[id] = []float64{scores[id], float64(i % 2)}
		for k, x := range features[id] {
			name := barrier.Feature{Input: "features", Column: k + 1, Of: 2}.String()
			sums[name] = append(sums[name], x)
		}
	}
	return sums, append(inputs, outsource.Scores("scores", scores), outsource.Features("features", features))
}

var errRefused = errors.New("refused")

// holdPlan returns an error unless a pool's plan gives the simulator's result, with errors
// that its flooding covers. It wraps errRefused if the simulator or the planner refuses.
func holdPlan(g *graph.Graph, members int, program vertex.Program) error {
	ctx, of := context.Background(), shape.Shape(pooled(enc.ShapeOf(g), members))
	sums, inputs := poolInputs(g, members)
	want, err := pregel.Simulate(ctx, g, program, pregel.Inputs(inputs...), pregel.Precise(), pregel.MaxSupersteps(1000))
	if err != nil {
		return fmt.Errorf("%w by the simulator: %w", errRefused, err)
	}
	var runs [2]*ideal.Result
	for noise := range runs {
		compute, _ := launch.Compute(program) // the simulator took it
		runs[noise], err = ideal.Run(ctx, g, of, record.NewRun(of, compute, 1000, zerolog.Nop()), sums, ideal.Noise(noise))
		if refusal := new(record.Refusal); errors.As(err, &refusal) {
			return fmt.Errorf("%w: %w", errRefused, err)
		} else if err != nil {
			return err
		}
	}
	if len(runs[ideal.Slanted].Failed) > 0 {
		return fmt.Errorf("checks failed: %q", runs[ideal.Slanted].Failed)
	}
	for k, noisy := range runs[ideal.Slanted].Columns {
		if err := holdColumn(noisy, runs[ideal.Silent].Columns[k], want.Column(noisy.Name)); err != nil {
			return fmt.Errorf("%s: %w", noisy.Name, err)
		}
	}
	return nil
}

func holdColumn(noisy, silent ideal.Column, want []float64) error {
	finite := slices.DeleteFunc(slices.Clone(want), func(x float64) bool { return math.IsInf(x, 0) })
	largest, length := max(slices.Max(append(finite, 0)), -slices.Min(append(finite, 0))), 0.0
	for i, x := range noisy.Values {
		if noisy.Finite != nil && noisy.Finite[i].Cmp(big.NewFloat(0.5)) < 0 != math.IsInf(want[i], 0) {
			return fmt.Errorf("vertex %d is finite or not, unlike %v", i, want[i])
		}
		truth, wanted := silent.Values[i], want[i]
		if math.IsInf(wanted, 0) {
			wanted = 0 // nothing shows behind an infinite value
		}
		if got, _ := x.Float64(); math.Abs(got-wanted) > 1e-11*largest+noisy.Floods[i]/0x1p22+1e-13 {
			return fmt.Errorf("vertex %d has %v, want %v", i, got, wanted)
		}
		if noisy.Whole {
			truth = big.NewFloat(math.Round(wanted))
		}
		if off, _ := new(big.Float).Sub(x, truth).Float64(); off != 0 {
			length = math.Hypot(length, off/noisy.Floods[i])
		}
	}
	if length > 0x1p-22 {
		return fmt.Errorf("the error is 2^%.1f of the flooding, and must be below 2^-22", math.Log2(length))
	}
	return nil
}

func drawPoolGraph(t *rapid.T, kind graph.Kind) *graph.Graph {
	n := rapid.IntRange(1, 12).Draw(t, "n")
	g := awkward.Random(kind, n, rapid.SampledFrom([]float64{0, 0.2, 0.6, 1}).Draw(t, "density"), 1)
	if n > 3 && rapid.IntRange(0, 3).Draw(t, "star") == 3 {
		g = awkward.Star(kind, n)
	}
	if kind.Weighted {
		g = weighted(g, 1e-3, rapid.SampledFrom([]float64{1e-3, 1, 1e6}).Draw(t, "heaviest"))
	}
	return g
}

func drawKind(t *rapid.T) graph.Kind {
	return graph.Kind{
		Directed: rapid.Bool().Draw(t, "directed"), Weighted: rapid.Bool().Draw(t, "weighted"),
		Bipartite: rapid.IntRange(0, 3).Draw(t, "bipartite") == 3,
	}
}

func drawShipped(t *rapid.T, kind graph.Kind, steps int) vertex.Program {
	until := rapid.Bool().Draw(t, "until done")
	return rapid.SampledFrom([]vertex.Program{
		programs.Degree{}, programs.Triangles{}, programs.Clustering{}, programs.BFS{Hops: steps, UntilDone: until},
		programs.Components{Hops: steps, UntilDone: until}, programs.Risk{Iterations: steps / 2, Delta: 0.5, UseWeights: kind.Weighted},
		programs.PageRank{Iterations: 2 * steps, Damping: 0.85, UseWeights: kind.Weighted, Seeded: until},
		programs.PageRank{Iterations: steps, Damping: 1, DropDangling: until},
	}).Draw(t, "program")
}

func drawBlind(t *rapid.T) vertex.Program {
	return randomProgram{
		seed: rapid.Uint64().Draw(t, "seed"), supersteps: rapid.IntRange(2, 4).Draw(t, "supersteps"),
		depth: rapid.IntRange(1, 3).Draw(t, "depth"), halts: rapid.IntRange(0, 3).Draw(t, "halts") == 3, blind: true,
		later: rapid.Bool().Draw(t, "later"),
	}
}

func TestPoolsPlanEveryShippedProgramThatTheyPromise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind := drawKind(t)
		g, program := drawPoolGraph(t, kind), drawShipped(t, kind, 12)
		if err := holdPlan(g, rapid.SampledFrom([]int{2, 3, 16}).Draw(t, "members"), program); err != nil {
			t.Fatal(err)
		}
	})
}

func TestPoolsPlanRandomProgramsSoundlyOrRefuseThem(t *testing.T) {
	var ran, all int
	rapid.Check(t, func(t *rapid.T) {
		g := drawPoolGraph(t, drawKind(t))
		program := drawBlind(t)
		err := holdPlan(g, rapid.SampledFrom([]int{2, 16}).Draw(t, "members"), program)
		if err != nil && !errors.Is(err, errRefused) {
			t.Fatal(err)
		}
		if err == nil || !strings.Contains(err.Error(), "by the simulator") {
			all++
		}
		if err == nil {
			ran++
		}
	})
	if t.Logf("%d of %d ran", ran, all); 3*ran < 2*all {
		t.Errorf("only %d of %d programs ran", ran, all)
	}
}

// onDegree outputs op of what operands makes of each vertex's degree.
func onDegree(op outsource.Op, operands func(ctx *vertex.Context, degree vertex.Value) []vertex.Value) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
		if ctx.Superstep() == 0 {
			v.Outsource("x", op, operands(ctx, v.Out().Count())...)
		} else {
			end(v, v.Get("x"))
		}
	}
}

var staircase = awkward.Make(directed, 40, func(i, j int) bool { return j < i }) // degrees 0 to 39

func polynomials() map[string]compute {
	type values = []vertex.Value
	return map[string]compute{
		"reciprocal": onDegree(outsource.Reciprocal, func(_ *vertex.Context, k vertex.Value) values { return values{k} }),
		"negative":   onDegree(outsource.Reciprocal, func(_ *vertex.Context, k vertex.Value) values { return values{k.Scale(-0.3)} }),
		"both signs": onDegree(outsource.Divide, func(_ *vertex.Context, k vertex.Value) values { return values{k, k.Shift(-7)} }),
		"root":       onDegree(outsource.Sqrt, func(_ *vertex.Context, k vertex.Value) values { return values{k} }),
		"wide root":  onDegree(outsource.Sqrt, func(_ *vertex.Context, k vertex.Value) values { return values{k.Mul(k).Mul(k).Mul(k).Shift(0.5)} }),
		"any":        onDegree(outsource.Less, func(c *vertex.Context, k vertex.Value) values { return values{c.Const(0), k} }),
		"none":       onDegree(outsource.Less, func(c *vertex.Context, k vertex.Value) values { return values{k, c.Const(1)} }),
		"below":      onDegree(outsource.Less, func(c *vertex.Context, k vertex.Value) values { return values{k, c.Const(17.5)} }),
		"above":      onDegree(outsource.Less, func(c *vertex.Context, k vertex.Value) values { return values{c.Const(17), k} }),
		"squares":    onDegree(outsource.Less, func(_ *vertex.Context, k vertex.Value) values { return values{k.Scale(9), k.Mul(k)} }),
	}
}

func TestPolynomialsAreRightOnEveryWholeNumberOfTheirRange(t *testing.T) {
	for name, program := range polynomials() {
		if err := holdPlan(staircase, 16, program); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// growing is katz from one vertex, whose errors no range bounds.
func growing(factor float64) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		x := msgs.Sum().Scale(0.2).Add(atVertexZero(ctx)).Within(0, 10).Growth(factor)
		if v.Send(v.Out(), x); ctx.Superstep() == 30 {
			end(v, x)
		}
	}
}

func TestPoolsKnowWhichIterationsKeepTheirErrorsSmall(t *testing.T) {
	g := awkward.Regular(directed, 40, 4) // each step multiplies an even error by 0.8
	if err := holdPlan(g, 3, katz(everywhere, 0.2, 0, 10, 30)); err != nil {
		t.Errorf("a monotone iteration above 0: %v", err)
	}
	err := holdPlan(g, 3, katz(atVertexZero, 0.2, 0, 10, 30))
	if !errors.Is(err, errRefused) || !strings.Contains(err.Error(), "textbook_test.go") || !strings.Contains(err.Error(), "Growth") {
		t.Errorf("an iteration with zeros, where errors may grow unseen: %v", err)
	}
	if err := holdPlan(g, 3, growing(4)); err != nil {
		t.Errorf("with a true promise: %v", err)
	}
	if err := holdPlan(g, 3, growing(3)); err == nil || !strings.Contains(err.Error(), "up to 4 times as large on this graph, and Growth promised 3") {
		t.Errorf("with a false promise: %v", err)
	}
	if _, err := encrypted(t.Context(), g, growing(3)); err != nil {
		t.Errorf("a single owner needs no promise: %v", err)
	}
}

func TestPoolsRefuseWhatNeedsEyesWithItsLine(t *testing.T) {
	type values = []vertex.Value
	fraction := func(c *vertex.Context, k vertex.Value) values { return values{k.Scale(0.3).Shift(-1), c.Const(1)} }
	alone := func(_ *vertex.Context, k vertex.Value) values { return values{k.Scale(0.3).Shift(-1)} }
	for want, program := range map[string]vertex.Program{
		"sssp.go:.*cannot compute Min":           programs.SSSP{Hops: 3},
		"communities.go:.*cannot compute Mode":   programs.Communities{Iterations: 2},
		"pool_test.go:.*cannot compute Max":      onDegree(outsource.Max, fraction),
		"pool_test.go:.*cannot compare fraction": onDegree(outsource.Less, fraction),
		"pool_test.go:.*cannot Round":            onDegree(outsource.Round, alone),
		"pool_test.go:.*divides only by":         onDegree(outsource.Reciprocal, alone),
		"pool_test.go:.*takes Sqrt only":         onDegree(outsource.Sqrt, alone),
	} {
		_, err := pregel.Estimate(t.Context(), pooled(enc.Shape{Vertices: 10, Kind: graph.Kind{Weighted: true}}, 2), program)
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// These are the sizes in docs/accuracy.md.
func TestPoolsRefuseFromTheDocumentedSizes(t *testing.T) {
	directed, weighted := graph.Kind{Directed: true}, graph.Kind{Directed: true, Weighted: true}
	rank := func(seeded, weights bool) vertex.Program {
		return programs.PageRank{Iterations: 20, Damping: 0.85, Seeded: seeded, UseWeights: weights}
	}
	for _, c := range []struct {
		program        vertex.Program
		kind           graph.Kind
		three, sixteen int
	}{
		{programs.Triangles{}, directed, 5000, 2600},
		{programs.Clustering{}, directed, 8300, 4000},
		{programs.Risk{Iterations: 3, Delta: 0.5, UseWeights: true}, weighted, 12000, 3800},
		{rank(true, true), weighted, 42000, 7900},
		{rank(true, false), graph.Kind{Bipartite: true}, 3200, 1550},
		{rank(true, true), graph.Kind{Bipartite: true, Weighted: true}, 570, 290},
	} {
		for members, limit := range map[int]int{3: c.three, 16: c.sixteen} {
			for _, n := range []int{limit * 9 / 10, limit * 11 / 10} {
				of := enc.Shape{Vertices: n, Kind: c.kind}
				if c.kind.Bipartite {
					of.FirstPart = n / 2
				}
				if of = pooled(of, members); c.kind.Weighted {
					of.MaxWeight *= float64(members)
				}
				if _, err := pregel.Estimate(t.Context(), of, c.program); (err != nil) != (n > limit) {
					t.Errorf("%#v, %d members, %d vertices: got %v", c.program, members, n, err)
				}
			}
		}
	}
}

// Without these, a change to the bounds could cost digits or round trips unnoticed.
func TestPoolsPlanLargeGraphsForManyIterations(t *testing.T) {
	for _, program := range []vertex.Program{
		programs.PageRank{Iterations: 200, Damping: 0.85}, programs.PageRank{Iterations: 50, Damping: 0.85, Seeded: true, UseWeights: true},
		programs.Risk{Iterations: 100, Delta: 0.9}, programs.Risk{Iterations: 10, Delta: 0.5, UseWeights: true},
		programs.Components{Hops: 10}, programs.Clustering{},
	} {
		of := pooled(enc.Shape{Vertices: 2000, Kind: graph.Kind{Directed: true, Weighted: true}}, 16)
		if _, err := pregel.Estimate(t.Context(), of, program); err != nil {
			t.Errorf("%#v: %v", program, err)
		}
	}
	of := pooled(enc.Shape{Vertices: 2000, FirstPart: 500, Kind: graph.Kind{Bipartite: true}}, 3)
	if _, err := pregel.Estimate(t.Context(), of, programs.PageRank{Iterations: 50, Damping: 0.85, Seeded: true}); err != nil {
		t.Errorf("bipartite: %v", err)
	}
}
