package share

import (
	"bytes"
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

func smallOperand(p *party) barrier.Operand {
	o := p.operand(tile.Dims{Rows: 9}, barrier.Form{Layout: tile.ByCol, Primes: 2, Scale: power(40)}, 44, [][]float64{make([]float64, 8)})
	o.Opening.Flood = 0x1p-10
	return o
}

func TestUnsoundOperandsAreRefused(t *testing.T) {
	p, ctx := newParty(packing(2, small), workers), t.Context()
	sound := smallOperand(p)
	challenge := merge.Challenge(sound)
	for name, spoil := range map[string]func(*barrier.Operand){
		"no bits":      func(o *barrier.Operand) { o.Opening.Bits = 0 },
		"no headroom":  func(o *barrier.Operand) { o.Opening.Bits = 49 },
		"no primes":    func(o *barrier.Operand) { o.Primes = 0 },
		"many primes":  func(o *barrier.Operand) { o.Primes = 8 },
		"no scale":     func(o *barrier.Operand) { o.Scale = scheme.Scale{} },
		"not a number": func(o *barrier.Operand) { o.Scale = scheme.NewScale(math.NaN()) },
		"no layout":    func(o *barrier.Operand) { o.Layout = 2 },
		"no rows":      func(o *barrier.Operand) { o.Dims.Rows = 0 },
		"more rows":    func(o *barrier.Operand) { o.Dims.Rows = 300 },
		"public":       func(o *barrier.Operand) { o.Plain = []float64{1} },
	} {
		o := sound
		spoil(&o)
		require.Nil(t, merge.Challenge(o), name)
		_, err := p.members[0].Refresh(ctx, o, []barrier.Form{sound.Form}, challenge, joint.Seeds{})
		require.Error(t, err, name)
		_, err = merge.Release(ctx, workers, small, o, nil)
		require.Error(t, err, name)
	}
	for _, sound.Opening.Flood = range []float64{0, -1, 0x1p-60, math.Inf(1), math.NaN()} {
		_, _, err := p.members[0].Release(ctx, sound, challenge, joint.Seeds{})
		require.ErrorContains(t, err, "noise")
	}
	_, err := p.members[0].Input(ctx, []float64{math.NaN()}, []barrier.Form{sound.Form}, joint.Seeds{})
	require.ErrorIs(t, err, scheme.ErrNotFinite)
	_, err = p.members[0].Joiner(shape.Needs{}, false, nil).Answer(ctx, 0, nil, joint.Seeds{})
	require.Error(t, err)
	_, err = joint.Reveal(sound.Scale, make([]byte, joint.NumberBytes), nil)
	require.ErrorContains(t, err, "length")
}

// FuzzMessages changes a sound message of each kind. A wrong length, or a residue that is
// all ones, must be an error, and nothing may panic.
func FuzzMessages(f *testing.F) {
	pool, needs, ctx := poolOf(2, 9, 0, graph.Kind{}), shape.Needs{Primes: [3]int{1, 0, 0}}, context.Background()
	p := newParty(pool, workers)
	o, g, member := smallOperand(p), pool.Geometry, p.members[0]
	forms, joiner := []barrier.Form{o.Form}, member.Joiner(needs, false, graphOf(pool, 0, everyCount(2)))
	challenge := merge.Challenge(o)
	_, answers := p.answers(o, forms...)
	opened, fresh := answers[0][:len(answers[0])-len(challenge)], answers[0][len(answers[0])-len(challenge):]
	failure := func(_ any, err error) error { return err }
	type reader struct {
		sound []byte
		read  func([]byte) error
	}
	round := func(n int) reader {
		r, _ := joiner.plan.Round(n)
		return reader{make([]byte, r.Batch.End()), func(m []byte) error { return failure(joiner.Answer(ctx, n, m, joint.Seeds{})) }}
	}
	start, _ := joiner.plan.Round(0)
	readers := []reader{
		{challenge, func(m []byte) error { return failure(member.Refresh(ctx, o, forms, m, joint.Seeds{})) }},
		{challenge, func(m []byte) error { _, _, err := member.Release(ctx, o, m, joint.Seeds{}); return err }},
		{answers[0], func(m []byte) error {
			return failure(merge.Refresh(ctx, workers, g, o, forms, [32]byte{}, [][]byte{answers[1], m}))
		}},
		{fresh, func(m []byte) error {
			return failure(merge.Input(ctx, workers, g, o.Dims, forms, [32]byte{}, [][]byte{m, fresh}))
		}},
		{opened, func(m []byte) error { return failure(merge.Release(ctx, workers, g, o, [][]byte{opened, m})) }},
		round(1), round(joiner.Rounds() - 1),
		{make([]byte, start.Answer.End()), func(m []byte) (err error) {
			ctx, stop := context.WithCancel(ctx)
			defer stop()
			_, _, err = merge.Join(ctx, pool, needs, false, workers, func(_ context.Context, batch []byte) ([32]byte, [][]byte, error) {
				if len(batch) > 0 {
					stop()
				}
				return [32]byte{}, [][]byte{m, m}, ctx.Err()
			})
			if ctx.Err() != nil { // the first round was accepted
				return nil
			}
			return err
		}},
	}
	unreduced := bytes.Repeat([]byte{0xff}, 14)
	for which := range readers {
		f.Add(uint8(which), int8(0), uint32(0), []byte{})
		f.Add(uint8(which), int8(-1), uint32(0), []byte{})
		f.Add(uint8(which), int8(25), uint32(0), []byte{})
		f.Add(uint8(which), int8(0), uint32(0), unreduced)
		f.Add(uint8(which), int8(0), uint32(len(readers[which].sound)-200), unreduced)
	}
	f.Fuzz(func(t *testing.T, which uint8, longer int8, at uint32, patch []byte) {
		r := readers[int(which)%len(readers)]
		m := slices.Concat(r.sound, make([]byte, 127))[:len(r.sound)+int(longer)]
		copied := copy(m[32+int(at)%(len(m)-32):], patch) // after any anchor
		switch err := r.read(m); {
		case longer != 0:
			require.Error(t, err)
		case bytes.Contains(patch[:copied], unreduced):
			require.ErrorIs(t, err, scheme.ErrCoefficient)
		case copied == 0:
			require.NoError(t, err)
		}
	})
}
