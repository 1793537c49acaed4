package pregel_test

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// advised returns the number that an error gives after some words.
func advised(t *testing.T, err error, words string) float64 {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one with %q", words)
	}
	found := regexp.MustCompile(`^\w+\.go:\d+: in superstep \d+ .*` + words + ` ([0-9.e+-]*[0-9])`).FindStringSubmatch(err.Error())
	if found == nil {
		t.Fatalf("got %v, want a line, a superstep and %q", err, words)
	}
	x, _ := strconv.ParseFloat(found[1], 64)
	return x
}

func TestDigitsCanBeAskedForAndGivenUp(t *testing.T) {
	g := awkward.Regular(undirected, 100, 2)
	for wanted, program := range map[int]vertex.Program{11: rank(5, false, false), 3: shrinking(0.01, 6)} {
		hidden, err := testKey().Encrypt(t.Context(), g)
		if err != nil {
			t.Fatal(err)
		}
		open := func(digits int) error { // each time with other noise
			sealed, err := pregel.Run(t.Context(), hidden, program, outsource.NewOwner(testKey()))
			if err == nil {
				_, err = testKey().DecryptDigits(sealed, digits)
			}
			return err
		}
		err = open(wanted)
		if share := advised(t, err, "an error of up to"); share < 1e-11 {
			t.Errorf("an error of %g was refused", share)
		}
		if err := open(int(advised(t, err, "--digits"))); err != nil {
			t.Errorf("with the advised digits: %v", err)
		}
	}
}

func TestALostDivisorIsRefusedWithAConstantThatServes(t *testing.T) {
	divide := func(constant float64) compute {
		return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
			if ctx.Superstep() == 2 {
				end(v, v.Get("x").Within(0, 1e15))
				return
			}
			v.Send(v.Out(), ctx.Public(func(i int) float64 { return float64(i%2) - 0.5 }))
			v.Outsource("x", outsource.Reciprocal, msgs.Sum().Shift(constant))
		}
	}
	g := awkward.Regular(directed, 20, 2)
	_, err := encrypted(t.Context(), g, divide(1e-13))
	if v, err := judge(t, g, divide(advised(t, err, "a constant above"))); v != right {
		t.Errorf("with the advised constant: %s: %v", v, err)
	}
}

// converge is Katz until no vertex changes by the tolerance.
func converge(tolerance float64) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		x := msgs.Sum().Scale(0.1).Shift(1).Within(1, 10)
		if v.Output("x", x); ctx.Superstep() > 1 {
			v.HaltIf(v.Get("settled"))
		}
		if ctx.Superstep() > 0 {
			change := x.Sub(v.Get("x"))
			v.Outsource("settled", outsource.Less, change.Mul(change), ctx.Const(tolerance*tolerance))
		}
		v.Set("x", x)
		v.Send(v.Out(), x)
	}
}

func TestAHaltThatNoiseForbidsEndsWithTheReason(t *testing.T) {
	g, barriers := awkward.Random(directed, 40, 0.1, 1), 0
	hidden, err := testKey().Encrypt(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	_, err = pregel.Run(t.Context(), hidden, converge(1e-15), outsource.NewOwner(testKey(), outsource.AllowHalt()),
		pregel.MaxSupersteps(1000), pregel.Observe(func(pregel.Step) { barriers++ }))
	square := advised(t, err, "a tolerance above")
	if barriers > 200 {
		t.Errorf("the run ended after %d supersteps", barriers)
	}
	for _, tolerance := range []float64{1e-7, math.Sqrt(square)} {
		if _, err := encrypted(t.Context(), g, converge(tolerance), outsource.AllowHalt()); err != nil {
			t.Errorf("with a tolerance of %g: %v", tolerance, err)
		}
	}
}

func TestTiesAreCountedUnlessTheyAreSure(t *testing.T) {
	// Eight of the star's vertices have no arc in, and one has eight.
	notes := func(than float64) string {
		result, err := encrypted(t.Context(), awkward.Star(directed, 9), compute(func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
			if ctx.Superstep() == 2 {
				end(v, v.Get("less"))
				return
			}
			v.Send(v.Out(), v.Index().Scale(0.3).Shift(0.1))
			v.Outsource("less", outsource.Less, ctx.Const(than), msgs.Sum().Shift(than))
		}))
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(result.Notes(), "\n")
	}
	if got := notes(0); got != "" {
		t.Errorf("values that are sure to be 0 give the note %q", got)
	}
	if got := notes(0.7); !strings.HasPrefix(got, "noise decided 8 of") || !strings.Contains(got, "advice_test.go:") {
		t.Errorf("the note is %q, want one of 8 ties with their line", got)
	}
}

// Leave to halt excuses a wide tie only if no column shows what it decided.
func TestLeaveToHaltDoesNotExcuseTiesInAColumn(t *testing.T) {
	const sums vertex.Topic = "sums"
	program := compute(func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		switch ctx.Superstep() {
		case 0:
			v.Send(v.Out(), ctx.Public(func(i int) float64 { return 1e-3 + 1e-5*float64(i) + 1e8*float64(1-min(i, 1)) }))
		case 1:
			v.On(sums).Send(v.Out(), msgs.Sum().Within(0, 1e9))
		case 2:
			v.Outsource("small", outsource.Less, msgs.On(sums).Sum().Within(0, 1e9), ctx.Const(0.00305))
		default:
			v.Output("small", v.Get("small"))
			v.VoteToHalt()
		}
	})
	path := awkward.Make(undirected, 20, func(i, j int) bool { return j == i+1 })
	if _, err := encrypted(t.Context(), path, program, outsource.AllowHalt()); err == nil || !strings.Contains(err.Error(), "--precise") {
		t.Errorf("want a refusal that advises --precise, got %v", err)
	}
	if v, err := judgeRun(t, wide, path, program); v != right {
		t.Errorf("with that advice: %s: %v", v, err)
	}
}

func TestARangeThatUnderflowsIsRefusedWithItsLine(t *testing.T) {
	_, err := encrypted(t.Context(), awkward.Star(directed, 4), compute(func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) {
		v.Output("x", v.Out().Count().Scale(1e-200).Scale(1e-200).Add(v.In().Count()))
		v.VoteToHalt()
	}))
	if err == nil || !strings.Contains(err.Error(), "advice_test.go") || !strings.Contains(err.Error(), "scale it up") {
		t.Errorf("got %v", err)
	}
}

func TestABrokenPromiseOnMessagesNamesItsOwnSuperstep(t *testing.T) {
	_, err := encrypted(t.Context(), awkward.Star(undirected, 20), compute(func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		if v.Send(v.Out(), ctx.Const(1)); ctx.Superstep() == 1 {
			end(v, msgs.Sum().Within(0, 10))
		}
	}))
	if err == nil || !strings.Contains(err.Error(), "in superstep 1 a value") {
		t.Errorf("got %v", err)
	}
}

func TestPromisesOnWhatTheOwnerSuppliesAreChecked(t *testing.T) {
	g := awkward.Star(undirected, 40)
	for name, value := range map[string]func(*vertex.Vertex) vertex.Value{
		"random numbers": func(v *vertex.Vertex) vertex.Value { return v.Random("seed").Within(0, 0.5).Total() },
		"a vertex itself": func(v *vertex.Vertex) vertex.Value {
			return v.Self().Row().Within(0, 0.5).Mul(v.Out().Row().Plus(v.Index())).Sum()
		},
	} {
		for way, run := range storages(g) {
			program := compute(func(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) { end(v, value(v)) })
			if v, err := judgeRun(t, run, g, program, outsource.Seed("seed", "1")); v != rightlyOut {
				t.Errorf("%s, %s: %s: %v", name, way, v, err)
			}
		}
	}
}
