package pregel_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A randomProgram draws its operations from the whole API. What it does in a
// superstep follows from its seed and the superstep's number.
type randomProgram struct {
	seed              uint64
	supersteps, depth int
	halts             bool
	blind             bool // it asks only for what a pool can do
	// later has it use the owner's operations inside expressions, Rows as state, features
	// and random numbers. With vectors set, it keeps to what needs no whole rows.
	later, vectors bool
}

// A draw is one superstep of a randomProgram.
type draw struct {
	*rand.Rand
	ctx                   *vertex.Context
	v                     *vertex.Vertex
	msgs                  vertex.Messages
	blind, later, vectors bool
}

var (
	fields    = []vertex.Field{"a", "b", "c"}
	constants = []float64{0, 1, -1, 2, 0.5, -0.85, 3, 1e-3, 17.25, 1000}
)

func pick[T any](d draw, from ...T) T { return from[d.IntN(len(from))] }

func (p randomProgram) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	d := draw{rand.New(rand.NewPCG(p.seed, uint64(ctx.Superstep()))), ctx, v, msgs, p.blind, p.later, p.vectors}
	if ctx.Superstep() == 0 {
		for _, f := range append(fields, "whole", "inverse") {
			v.Set(f, v.Out().Count().Shift(float64(d.IntN(3))))
		}
		v.Set("bit", v.Input("set"))
		v.SetRow("row", v.Out().Row().Scale(0.5))
		v.SetMask("mask", v.Neighbors())
	}
	v.Output("x", d.value(p.depth))
	v.Output("y", d.value(1))
	if ctx.Superstep() == p.supersteps-1 {
		d.outputMore()
		v.VoteToHalt()
		return nil
	}
	if p.halts {
		v.HaltIf(d.bit().Mul(v.Input("set")))
	}

	for range d.IntN(3) {
		if d.IntN(3) == 0 {
			v.SendEach(d.mask(1), d.row(1))
		} else {
			v.Send(d.mask(1), d.value(p.depth-1))
		}
	}
	v.On("whole").Send(d.mask(0), v.Get("whole"))
	if d.IntN(3) == 0 {
		v.On("rows").SendRow(d.mask(0), d.row(0))
	}
	v.Set(pick(d, fields...), d.value(p.depth))
	d.keepMore()
	if p.blind {
		d.askBlindly()
		return nil
	}
	v.Outsource("bit", outsource.Less, d.value(1), d.value(1))
	v.Outsource("whole", outsource.Round, d.value(1))
	v.Outsource("inverse", outsource.Divide, d.value(1), v.Get("whole"))
	switch x := d.value(1); d.IntN(5) {
	case 0:
		v.Aggregate(pick(d, fields...), x)
	case 1:
		v.Outsource(pick(d, fields...), pick(d, outsource.Min, outsource.Max), x, d.value(1))
	case 2:
		v.Outsource(pick(d, fields...), outsource.Sqrt, x.Mul(x))
	case 3:
		v.Outsource(pick(d, fields...), outsource.Reciprocal, x.Mul(x).Shift(0.25))
	}
	return nil
}

func (d draw) askBlindly() {
	v := d.v
	whole := func() vertex.Value {
		return pick(d, v.Get("whole"), d.bit(), d.mask(1).Count(), d.msgs.On("whole").Sum(), v.Index(), d.ctx.Const(pick(d, 0.0, 1, 3)))
	}
	v.Outsource("bit", outsource.Less, whole(), whole())
	v.Outsource("inverse", outsource.Divide, d.value(1), pick(d, whole(), whole().Sub(whole())))
	switch d.IntN(4) {
	case 0:
		v.Aggregate(pick(d, fields...), d.value(1))
	case 1:
		v.Outsource(pick(d, fields...), outsource.Sqrt, d.mask(0).Count().Scale(0.3))
	case 2:
		v.Set("whole", whole().Mul(d.bit()))
	}
}

func (d draw) bit() vertex.Value {
	return pick(d, d.v.Get("bit"), d.v.Get("bit").Not(), d.v.Input("set"), d.msgs.On("whole").Any())
}

func (d draw) value(depth int) vertex.Value {
	if d.later && d.IntN(3) == 0 {
		return d.laterValue(depth)
	}
	if depth <= 0 {
		return pick(d,
			d.v.Get("a"), d.v.Get("b"), d.v.Get("c"), d.v.Get("whole"), d.v.Get("inverse"), d.bit(),
			d.msgs.Sum(), d.msgs.Sum(), d.msgs.On("whole").Sum(), d.mask(0).Count(),
			d.v.Index(), d.ctx.Const(pick(d, constants...)), d.v.InputScores("scores", -2, 2))
	}
	a := d.value(depth - 1)
	switch d.IntN(12) {
	case 0, 1:
		return a.Add(d.value(depth - 1))
	case 2:
		return a.Sub(d.value(depth - 1))
	case 3, 4:
		return a.Mul(d.value(depth - 1))
	case 5:
		return a.Scale(pick(d, constants...))
	case 6:
		return a.Shift(pick(d, constants...))
	case 7:
		limit := pick(d, 0.5, 50, 1e4, 1e6, 1e6)
		return a.Within(-limit, limit)
	case 8:
		return d.row(depth).Sum()
	case 9:
		if d.blind {
			return a.Growth(1e6)
		}
		return pick(d, d.msgs.Min(a), d.msgs.Max(a), d.msgs.On("whole").Mode(a))
	case 10:
		return d.mask(depth).Count()
	default:
		return a
	}
}

func (d draw) mask(depth int) vertex.Mask {
	if d.later && d.IntN(4) == 0 {
		return d.laterMask(depth)
	}
	if depth <= 0 {
		return pick(d, d.v.Out(), d.v.In(), d.v.Neighbors())
	}
	m, signed := d.mask(depth-1), d.v.Signed()
	return pick(d, m, m, m.Not(), m.If(d.bit()), m.And(d.mask(depth-1)), m.Or(d.mask(depth-1)),
		pick(d, signed.Inbound(), signed.Outbound(), signed.Neighbor()))
}

func (d draw) row(depth int) vertex.Row {
	if d.later && d.IntN(3) == 0 {
		return d.laterRow(depth)
	}
	if depth <= 0 {
		if d.ctx.Weighted() && d.IntN(3) == 0 {
			return pick(d, d.v.OutWeights(), d.v.InWeights())
		}
		return pick(d, d.mask(0).Row(), d.mask(0).Row(), d.v.Signed(), d.msgs.On("rows").SumRows())
	}
	r, s := d.row(depth-1), d.row(depth-1)
	return pick(d, r, r.Add(s), r.Sub(s), r.Mul(s), r.Scale(pick(d, constants...)), r.Times(d.value(0)), r.Plus(d.value(0)))
}

func TestRandomProgramsMatchTheSimulatorOrAreRefused(t *testing.T) {
	inEachWay(t, 0.02, func(t *rapid.T, run runner, count tally) {
		kind := graph.Kind{
			Directed: rapid.Bool().Draw(t, "directed"), Weighted: rapid.Bool().Draw(t, "weighted"),
			Bipartite: rapid.IntRange(0, 3).Draw(t, "bipartite") == 3,
		}
		g := awkward.Random(kind, rapid.IntRange(1, 24).Draw(t, "n"), rapid.SampledFrom([]float64{0.2, 0.6, 1}).Draw(t, "density"), 1)
		if rapid.IntRange(0, 5).Draw(t, "full block") == 5 {
			g = awkward.Regular(kind, 128, rapid.IntRange(1, 63).Draw(t, "degree"))
		}
		program := randomProgram{
			seed: rapid.Uint64().Draw(t, "seed"), supersteps: rapid.IntRange(2, 5).Draw(t, "supersteps"),
			depth: rapid.IntRange(1, 3).Draw(t, "depth"), halts: rapid.IntRange(0, 3).Draw(t, "halts") == 3,
		}
		if program.later = rapid.Bool().Draw(t, "later"); program.later {
			program.vectors, program.depth = rapid.Bool().Draw(t, "vectors"), min(program.depth, 2)
		}
		ids := g.IDs()
		inputs := []outsource.Input{
			outsource.Vertices("set", ids[0], ids[len(ids)/2]),
			outsource.Scores("scores", map[string]float64{ids[0]: -1.7, ids[len(ids)-1]: 0.3}),
			outsource.Features("features", map[string][]float64{ids[0]: {0.25, 1}, ids[len(ids)/2]: {0.6, 0}}),
			outsource.Seed("seed", "1"),
		}
		v, err := judgeRun(t, run, g, program, inputs...)
		// The estimate plans past a halt, and may find there what no sparse graph can do.
		if program.halts && v == needless && strings.Contains(err.Error(), "without --sparse") {
			v = rightlyOut
		}
		// Past a halt, only the simulator computes what nobody reads.
		if !program.halts || !errors.Is(err, errOnlySimulator) {
			count.add(t, v, err)
		}
	})
}
