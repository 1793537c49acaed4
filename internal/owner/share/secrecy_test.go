package share

import (
	"encoding/binary"
	"fmt"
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

// The cloud and all members but one can open an operand under that one's mask alone.
func TestEveryOpenedCoefficientIsMasked(t *testing.T) {
	const bits = 98
	p, d := newParty(packing(3, small), workers), tile.Dims{Rows: 300}
	for l, period := range map[tile.Layout]int{tile.ByRow: wide.Slots(), tile.ByCol: small.Block} {
		o := p.operand(d, barrier.Form{Layout: l, Primes: 3, Scale: power(94)}, bits, laidOut(small, d, l, pattern))
		o.Opening.Flood = 1
		_, refreshed := p.answers(o)
		released, _, err := p.members[0].Release(t.Context(), o, merge.Challenge(o), joint.Seeds{})
		require.NoError(t, err)
		var seen []float64
		for _, answer := range [][]byte{refreshed[0], released} {
			require.Len(t, answer, 2*3*period*50/8, "nothing else is opened")
			for i, piece := range slices.Collect(slices.Chunk(answer, len(answer)/2)) {
				c, numbers := must(o.Array.Ciphertext(i, 3)), make([]scheme.Number, period)
				c.C0.Thin(period)
				for _, m := range p.members[1:] {
					c.C0.Add(m.key.Open(c.C1, numbers))
				}
				require.NoError(t, c.C0.AddPacked(piece))
				c.C0.Numbers(numbers)
				// Reveal takes them for slots, which have 32 more bits.
				seen = append(seen, must(joint.Reveal(power(bits+barrier.MaskMargin-32), scheme.NumbersBytes(numbers)))...)
			}
		}
		slices.Sort(seen)
		for i, x := range seen {
			require.Greater(t, math.Abs(x), 0x1p-30)
			require.InDelta(t, 2*float64(i)/float64(len(seen))-1, x, 4/math.Sqrt(float64(len(seen))), "they are uniform")
			require.True(t, i == 0 || x-seen[i-1] > 0x1p-45, "no mask serves twice")
		}
	}
}

// wantUnrelated fails if any eight bytes occur twice, at the start of a group of four residues.
func wantUnrelated(t *testing.T, messages ...[]byte) {
	t.Helper()
	var words []uint64
	for _, m := range messages {
		for ; len(m) >= 8; m = m[min(len(m), 25*64):] {
			words = append(words, binary.LittleEndian.Uint64(m))
		}
	}
	slices.Sort(words)
	require.Equal(t, len(words), len(slices.Compact(words)))
}

func TestOtherSeedsShareNothing(t *testing.T) {
	p, d := newParty(packing(2, small), workers), tile.Dims{Rows: 512}
	form := barrier.Form{Primes: 3, Scale: power(90)}
	o := p.operand(d, form, 98, laidOut(small, d, tile.ByRow, func(int, int) float64 { return 0 }))
	_, first := p.answers(o, form, form)
	_, second := p.answers(o, form, form)
	wantUnrelated(t, append(first, second...)...)

	var halves [][]byte
	for _, o.Array = range append(p.refresh(o, form, form), p.refresh(o, form)...) {
		halves = append(halves, merge.Challenge(o))
	}
	wantUnrelated(t, halves...)

	// Under one common seed, a private one must still change the noise.
	input := func(private byte) []byte {
		return must(p.members[0].Input(t.Context(), make([]float64, 512), []barrier.Form{form, form}, joint.Seeds{Private: [32]byte{private}}))
	}
	wantUnrelated(t, input(1), input(2))
}

func TestSizesHideTheEdges(t *testing.T) {
	p := poolOf(3, 50, 0, graph.Kind{Directed: true, Weighted: true})
	s := New([32]byte{}, p, workers)
	empty := s.Joiner(p.All(), false, graphOf(p, 0, func(_, _, _ int) bool { return false }))
	complete := s.Joiner(p.All(), false, graphOf(p, 0, func(_, row, col int) bool { return row != col }))
	require.Equal(t, empty.Rounds(), complete.Rounds())
	for round := empty.Rounds() - 5; round < empty.Rounds(); round++ { // those of the three planes
		r, _ := empty.plan.Round(round)
		batch := make([]byte, r.Batch.End())
		require.Len(t, must(empty.Answer(t.Context(), round, batch, joint.Seeds{})), len(must(complete.Answer(t.Context(), round, batch, joint.Seeds{}))))
	}
}

func TestASharePrintsNothing(t *testing.T) {
	s := New([32]byte{77, 77}, poolOf(2, 5, 0, graph.Kind{}), workers)
	require.Equal(t, "[share of a key] [share of a key] [share of a key]", fmt.Sprintf("%v %#v %d", s, *s, s.key))
	require.NotContains(t, fmt.Sprint(*s.Joiner(shape.Needs{}, false, nil)), "77 77")
}
