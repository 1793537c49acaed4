package share

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// holds says whether member k has the arc of an entry.
type holds func(k, row, col int) bool

func poolOf(members, rows, cols int, kind graph.Kind) shape.Packing {
	s := shape.Shape{Vertices: rows, Kind: kind, Precise: true, Members: members}
	if kind.Bipartite {
		s.Vertices, s.FirstPart = rows+cols, rows
	}
	if kind.Weighted {
		s.MaxWeight, s.LeastWeight = 1000, 1
	}
	return s.Pack()
}

func weight(k, row, col int) float64 { return float64(1 + (k+row+col)%9) }

func graphOf(p shape.Packing, k int, has holds) *graph.Graph {
	b, d := graph.NewBuilder(p.Kind), p.Dims()
	for row := range d.Rows {
		b.AddVertex(strconv.Itoa(row))
	}
	for col := 0; col < d.Cols && p.Kind.Bipartite; col++ {
		b.AddSecondVertex(strconv.Itoa(col))
	}
	for at := range d.Rows * d.Cols {
		row, col := at/d.Cols, at%d.Cols
		switch {
		case !has(k, row, col) || p.Symmetric(shape.Arcs) && col < row:
		case p.Kind.Weighted:
			b.AddWeightedEdge(strconv.Itoa(row), strconv.Itoa(col), weight(k, row, col))
		default:
			b.AddEdge(strconv.Itoa(row), strconv.Itoa(col))
		}
	}
	return must(b.Build())
}

// join has the members join. See, if set, is shown each round.
func (p *party) join(t testing.TB, needs shape.Needs, disjoint bool, has holds, see func(batch []byte, answers [][]byte)) (*encrypted.Graph, *barrier.Operand) {
	t.Helper()
	var joiners []*Joiner
	for k, m := range p.members {
		joiners = append(joiners, m.Joiner(needs, disjoint, graphOf(p.Packing, k, has)))
	}
	var round int
	var up, down int64
	g, overlap, err := merge.Join(t.Context(), p.Packing, needs, disjoint, p.pool, func(ctx context.Context, batch []byte) ([32]byte, [][]byte, error) {
		common, answers := p.ask(func(k int, seeds joint.Seeds) ([]byte, error) { return joiners[k].Answer(ctx, round, batch, seeds) })
		require.LessOrEqual(t, len(answers[0]), min(32e6, 128e6/p.Members))
		if round, up, down = round+1, up+int64(len(answers[0])), down+int64(len(batch)); see != nil {
			see(batch, answers)
		}
		return common, answers, nil
	})
	require.NoError(t, err)
	rounds, wantUp, wantDown := merge.JoinCost(p.Packing, needs, disjoint)
	require.Equal(t, []int64{int64(rounds), int64(joiners[0].Rounds()), wantUp, wantDown}, []int64{int64(round), int64(round), up, down})
	planned, ok := joiners[0].Overlap()
	require.Equal(t, []bool{disjoint, disjoint}, []bool{ok, overlap != nil})
	if ok {
		planned.Array = overlap.Array
		require.Equal(t, planned, *overlap)
	}
	return g, overlap
}

// wantUnion holds each plane to the union of the members' graphs.
func (p *party) wantUnion(t *testing.T, g *encrypted.Graph, has holds) {
	t.Helper()
	for plane := range shape.NumPlanes {
		if g.Has.Primes[plane] == 0 {
			require.Nil(t, g.Planes[plane])
			continue
		}
		want := laidOut(p.Geometry, p.Dims(), tile.ByRow, func(row, col int) (sum float64) {
			for k := range p.Members {
				switch held := has(k, row, col) || p.Symmetric(plane) && has(k, col, row); {
				case held && plane == shape.Weights:
					sum += weight(k, row, col)
				case held:
					sum = 1
				}
			}
			return sum
		})
		p.wantFresh(t, g.Planes[plane], barrier.Form{Primes: g.Has.Primes[plane], Scale: scheme.NewScale(p.Scales[plane])}, want)
	}
}

// everyCount gives entries every count from 0 to members, and most of them 0, where a clamp errs most.
func everyCount(members int) holds {
	return func(k, row, col int) bool {
		return row != col && (k+row+col)%members < (row+col)%(4*members) && (row+col)%(4*members) <= members
	}
}

func TestJoinUnitesTheGraphs(t *testing.T) {
	for _, c := range []struct {
		shape.Packing
		shape.Needs
	}{
		{poolOf(2, 70, 0, graph.Kind{Weighted: true}), shape.Needs{Primes: [3]int{5, 0, 6}}},
		{poolOf(3, 30, 200, graph.Kind{Bipartite: true}), shape.Needs{Primes: [3]int{7, 0, 0}, Products: true}},
		// With so many members, one tile takes several rounds.
		{poolOf(16, 256, 0, graph.Kind{}), shape.Needs{Primes: [3]int{5, 0, 0}}},
	} {
		t.Run(fmt.Sprint(c.Members, " members"), func(t *testing.T) {
			p, has := newParty(c.Packing, workers), everyCount(c.Members)
			g, _ := p.join(t, c.Needs, false, has, nil)
			p.wantUnion(t, g, has)
			p.wantKeys(t, g.Keys)
		})
	}
}

// wantKeys holds the noise of the keys to the planner's figures.
func (p *party) wantKeys(t *testing.T, keys *tile.Keys) {
	t.Helper()
	slots, squares := make([]float64, wide.Slots()), make([]float64, wide.Slots())
	for i := range slots {
		slots[i] = pattern(i, i/100)
		squares[i] = slots[i] * slots[i]
	}
	x, k := p.operand(tile.Dims{Rows: 1}, barrier.Form{Primes: 7, Scale: power(0)}, 0, [][]float64{make([]float64, 8)}).Array, float64(p.Members)
	for _, step := range p.Geometry.Rotations(keys.Products()) {
		c := must(x.Ciphertext(0, 7))
		c.C0.Add(must(wide.Encode(slots, 7, power(60))))
		keys.Evaluator().Rotate(&c, step)
		noise, booked := p.noise(t, c, append(slots[step:], slots[:step]...), power(60)), 1.1*math.Sqrt(k)*wide.Noise().Switch
		require.Less(t, deviation(noise), booked, "step %d", step)
		require.Less(t, largest(noise), 16*booked, "step %d", step)
	}
	// The square of an encrypted zero has little noise but that of relinearisation.
	c := must(x.Ciphertext(0, 7))
	noise := p.noise(t, keys.Evaluator().Relinearize(keys.Evaluator().Tensor(c, c)), make([]float64, 8), power(0))
	t.Logf("relinearisation: deviation 2^%.1f, worst 2^%.1f a member", math.Log2(deviation(noise)/k), math.Log2(largest(noise)/k))
	require.Less(t, deviation(noise), 0x1p25*k)
	require.Less(t, largest(noise), 16*0x1p25*k)
}

func TestDisjointGraphs(t *testing.T) {
	kept := func(k, row, col int) bool { return row != col && (row*5+col*col)%7 == k }
	broken := func(k, row, col int) bool { return kept(k, row, col) || row == 3 && col < 3 }
	packing := poolOf(3, 100, 0, graph.Kind{Directed: true})
	p := newParty(packing, workers)
	g, overlap := p.join(t, shape.Needs{Primes: [3]int{3, 7, 0}}, true, kept, nil)
	p.wantUnion(t, g, kept)
	require.InDelta(t, 0, must(joint.Reveal(overlap.Scale, p.release(*overlap)...))[0], 0.25)
	noise := p.noise(t, must(overlap.Array.Ciphertext(0, overlap.Primes)), make([]float64, 8), overlap.Scale)
	require.Less(t, 0x1p22*largest(noise)/overlap.Scale.Float(), overlap.Opening.Flood)

	_, overlap = newParty(packing, workers).join(t, shape.Needs{}, true, broken, nil)
	require.InDelta(t, 3*3*2, must(joint.Reveal(overlap.Scale, p.release(*overlap)...))[0], 0.25)
}
