package pregel_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/gather"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

var pools = flag.Int("pools", 2, "how many random pools to run under encryption")

// split deals g's edges out to all members but the last, which has none. Unless they
// are disjoint, any number of them hold an edge, and share its weight.
func split(g *graph.Graph, members int, disjoint bool, seed uint64) []charter.Holding {
	random, ids := rand.New(rand.NewPCG(seed, 0)), g.IDs()
	first, _ := g.Parts()
	builders := make([]*graph.Builder, members-1)
	for i := range builders {
		builders[i] = graph.NewBuilder(g.Kind())
		for v, id := range ids {
			if g.Kind().Bipartite && v >= first {
				builders[i].AddSecondVertex(id)
			} else {
				builders[i].AddVertex(id)
			}
		}
	}
	for e := range g.Edges() {
		holders := random.Perm(len(builders))[:1+random.IntN(len(builders))]
		if disjoint || g.Kind().Weighted && e.Weight < 1 {
			holders = holders[:1]
		}
		for _, i := range holders {
			if g.Kind().Weighted {
				builders[i].AddWeightedEdge(ids[e.From], ids[e.To], e.Weight/float64(len(holders)))
			} else {
				builders[i].AddEdge(ids[e.From], ids[e.To])
			}
		}
	}
	holdings := make([]charter.Holding, members)
	for i, b := range builders {
		holdings[i].Graph, _ = b.Build() // g was built alike
	}
	return holdings
}

func joinSplit(t *testing.T, g *graph.Graph, members int, disjoint bool, seed uint64) (*gather.Pool, error) {
	union, err := charter.Unite(split(g, members, disjoint, seed))
	if err != nil {
		return nil, err
	}
	frame, err := union.Frame(charter.Rules{Disjoint: disjoint})
	if err != nil {
		return nil, err
	}
	shares, err := union.Shares(frame, true)
	if err != nil {
		return nil, err
	}
	return gather.Local(t.Context(), frame, shares, frame.Shape.All(), 0, nil)
}

// holdPool returns an error unless every digit that a pool gives is the simulator's on g.
func holdPool(t *testing.T, p *gather.Pool, g *graph.Graph, program vertex.Program) error {
	_, inputs := poolInputs(g, 1)
	want, err := pregel.Simulate(t.Context(), g, program, pregel.Inputs(inputs...), pregel.Precise(), pregel.MaxSupersteps(1000))
	if err != nil {
		return fmt.Errorf("%w by the simulator: %w", errRefused, err)
	}
	got, err := p.Run(t.Context(), gather.Job{Program: "test", Inputs: opaque.OpenAll(inputs), AllowHalt: true, Digits: new(0),
		Record: func(of shape.Shape, _ []string) (*record.Run, error) {
			compute, err := launch.Compute(program)
			return record.NewRun(of, compute, 1000, zerolog.Nop()), err
		}}, engine.Config{})
	if errors.As(err, new(*record.Refusal)) {
		return fmt.Errorf("%w: %w", errRefused, err)
	} else if err != nil {
		return err
	}
	for _, c := range got.Columns {
		truth, largest := want.Column(c.Name), 0.0
		for _, x := range truth {
			if !math.IsInf(x, 0) {
				largest = max(largest, math.Abs(x))
			}
		}
		for i, x := range c.Values {
			digits, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 64), "e")
			place, _ := strconv.Atoi(exponent)
			allowed := min(5*math.Pow10(place-max(0, len(digits)-2))+1e-11*largest, 1e-4*max(largest, 1))
			if x != truth[i] && !(math.Abs(x-truth[i]) <= allowed) {
				return fmt.Errorf("%s is %v at vertex %d, want %v", c.Name, x, i, truth[i])
			}
		}
	}
	return nil
}

func TestPoolsOfRandomSplitsMatchTheSimulatorOnTheUnion(t *testing.T) {
	checks := flag.Lookup("rapid.checks").Value
	defer func(was string) { _ = checks.Set(was) }(checks.String())
	_ = checks.Set(strconv.Itoa(*pools))
	rapid.Check(t, func(r *rapid.T) {
		kind := drawKind(r)
		g, members := drawPoolGraph(r, kind), rapid.SampledFrom([]int{3, 2, 4, 5, 9}).Draw(r, "members")
		p, err := joinSplit(t, g, members, rapid.Bool().Draw(r, "disjoint"), rapid.Uint64().Draw(r, "split"))
		if err != nil {
			r.Fatal(err)
		}
		for _, program := range []vertex.Program{drawShipped(r, kind, 3), drawBlind(r), drawBlind(r)} {
			if err := holdPool(t, p, g, program); err != nil && !errors.Is(err, errRefused) {
				r.Fatalf("%#v: %v", program, err)
			}
		}
	})
}

func TestAPoolOfSixteenMatchesTheSimulatorOnTheUnion(t *testing.T) {
	g := awkward.Random(graph.Kind{}, 12, 0.6, 1)
	p, err := joinSplit(t, g, shape.MaxMembers, false, 1)
	if err != nil {
		t.Fatal(err)
	}
	if err := holdPool(t, p, g, programs.Clustering{}); err != nil {
		t.Error(err)
	}
}

func TestPolynomialsAreRightUnderEncryption(t *testing.T) {
	p, err := joinSplit(t, staircase, 2, true, 1)
	if err != nil {
		t.Fatal(err)
	}
	for name, program := range polynomials() {
		if err := holdPool(t, p, staircase, program); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
