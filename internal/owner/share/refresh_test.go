package share

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// littered returns the slots of pattern, with leftovers wherever a single owner would not read.
func littered(g tile.Geometry, d tile.Dims, l tile.Layout) [][]float64 {
	slots := laidOut(g, d, l, pattern)
	for _, x := range slots {
		for i := range x {
			if x[i] == 0 || d.Cols == 0 && l == tile.ByRow && i%(len(x)/g.Block) != 0 {
				x[i] = pattern(i, 5)
			}
		}
	}
	return slots
}

func TestRefreshGivesWhatASingleOwnerWould(t *testing.T) {
	negative := scheme.NewScale(-1).Times(third)
	// These scales are far enough below the operand's that its noise vanishes.
	forms := []barrier.Form{{Layout: tile.ByRow, Primes: 7, Scale: power(120).Times(third)}, {Layout: tile.ByCol, Primes: 2, Scale: power(70).Times(negative)}}
	for _, c := range []struct {
		members int
		dims    tile.Dims
	}{{2, tile.Dims{Rows: 1}}, {16, tile.Dims{Rows: 300}}, {3, tile.Dims{Rows: 40, Cols: 270}}} {
		for _, l := range []tile.Layout{tile.ByRow, tile.ByCol} {
			t.Run(fmt.Sprint(c, l), func(t *testing.T) {
				p := newParty(packing(c.members, small), workers)
				o := p.operand(c.dims, barrier.Form{Layout: l, Primes: 5, Scale: power(137).Times(negative)}, 140, littered(small, c.dims, l))
				o.Primes = 4
				for i, a := range p.refresh(o, forms...) {
					require.Equal(t, forms[i].Stored(c.dims), a.Dims())
					p.wantFresh(t, a, forms[i], laidOut(small, c.dims, forms[i].Layout, pattern))
				}
			})
		}
	}
}

func TestRefreshAsIsKeepsEverySlot(t *testing.T) {
	p, d := newParty(packing(3, small), workers), tile.Dims{Rows: 300}
	slots := littered(small, d, tile.ByRow)
	o := p.operand(d, barrier.Form{Primes: 3, Scale: power(94)}, 98, slots)
	o.Opening.AsIs = true
	forms := []barrier.Form{{Primes: 7, Scale: power(80).Times(third)}, {Layout: tile.ByCol, Primes: 3, Scale: power(80)}}
	out := p.refresh(o, forms...)
	p.wantFresh(t, out[0], forms[0], slots)
	p.wantFresh(t, out[1], forms[1], laidOut(small, d, tile.ByCol, pattern))
}

// The bound on an operand may be far above that on its value, and so its masks, at the
// new scale, far above 140 bits.
func TestRefreshToALargerScale(t *testing.T) {
	p, d := newParty(packing(16, small), workers), tile.Dims{Rows: 256}
	slots := laidOut(small, d, tile.ByRow, pattern)
	for _, bits := range []int{110, 140} {
		for _, asIs := range []bool{false, true} {
			o := p.operand(d, barrier.Form{Primes: 4, Scale: power(106)}, bits, slots)
			o.Opening.AsIs = asIs
			noise := p.noise(t, must(p.refresh(o, barrier.Form{Primes: 7, Scale: power(136)})[0].Ciphertext(0, 7)), slots[0], power(136))
			require.InEpsilon(t, 0x1p30*4*wide.Noise().Fresh, deviation(noise), 0.15, "the operand's own noise, and no more")
		}
	}
}

func TestInputsAdd(t *testing.T) {
	p, d := newParty(packing(3, small), workers), tile.Dims{Rows: 300}
	forms := []barrier.Form{{Primes: 7, Scale: power(133)}, {Layout: tile.ByCol, Primes: 2, Scale: third.Times(scheme.NewScale(-0x1p70))}}
	common, answers := p.ask(func(k int, seeds joint.Seeds) ([]byte, error) {
		values := make([]float64, d.Rows)
		for i := range values {
			values[i] = pattern(i, k)
		}
		return p.members[k].Input(t.Context(), values, forms, seeds)
	})
	for i, a := range must(merge.Input(t.Context(), workers, small, d, forms, common, answers)) {
		p.wantFresh(t, a, forms[i], laidOut(small, d, forms[i].Layout, func(row, _ int) float64 { return pattern(row, 0) + pattern(row, 1) + pattern(row, 2) }))
	}
}

func TestReleaseIsFlooded(t *testing.T) {
	const flood = 0x1p-30
	for members, l := range map[int]tile.Layout{2: tile.ByRow, 16: tile.ByCol} {
		p, d := newParty(packing(members, small), workers), tile.Dims{Rows: 1000}
		o := p.operand(d, barrier.Form{Layout: l, Primes: 4, Scale: third.Times(scheme.NewScale(-0x1p137))}, 140, littered(small, d, l))
		o.Opening.Flood = flood
		parts := p.release(o)
		values := must(joint.Reveal(o.Scale, parts...))
		require.Len(t, values, d.Rows)
		noise := slices.Clone(values)
		for i := range noise {
			noise[i] -= pattern(i, 0)
		}
		require.InEpsilon(t, flood*math.Sqrt(float64(members)), deviation(noise), 0.1)

		require.Greater(t, deviation(must(joint.Reveal(o.Scale, parts[:members]...))), 0x1p50, "all but one part say nothing")
		for k := range parts {
			parts[k] = parts[k][7*joint.NumberBytes : 9*joint.NumberBytes]
		}
		require.Equal(t, values[7:9], must(joint.Reveal(o.Scale, parts...)))
	}
}
