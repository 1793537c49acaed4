package profile

import (
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

func TestSortBlindlySorts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(0, 300).Draw(t, "size")
		keys := rapid.SliceOfN(rapid.Uint64Range(0, 1<<63-1), size, size).Draw(t, "keys")
		want := slices.Sorted(slices.Values(keys))
		sortBlindly(keys)
		require.True(t, slices.Equal(want, keys))
	})
}

func TestExactTotalIsRoundedOnce(t *testing.T) {
	xs, want := make(vec, 100_000), new(big.Float).SetPrec(200)
	for i := range xs {
		xs[i] = 0.1 + 1e-9*float64(i%7)
		want.Add(want, big.NewFloat(xs[i]))
	}
	rounded, _ := want.Float64()
	require.Equal(t, rounded, xs.exactTotal(len(xs)))
	require.NotEqual(t, rounded, xs.dot(ones, len(xs)))
}

func TestTheListHasItsEdgesAndOneSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		defer Begin()()
		s := shape.Shape{Vertices: rapid.IntRange(2, 30).Draw(t, "n"), Kind: graph.Kind{Weighted: true, Bipartite: true}, MaxEdges: 40}
		s.FirstPart = rapid.IntRange(0, s.Vertices).Draw(t, "first part")
		size := sides(s)
		want := map[float64][2]int32{} // by weight
		var edges []ListedEdge
		for i := range rapid.IntRange(0, s.MaxEdges).Draw(t, "edges") {
			ends := [2]int32{int32(rapid.IntRange(0, size[0]-1).Draw(t, "tail")), int32(rapid.IntRange(0, size[1]-1).Draw(t, "head"))}
			edges, want[float64(i+1)] = append(edges, ListedEdge{Ends: ends, Weight: float64(i + 1)}), ends
		}
		b := ListEdges(s, edges)
		require.Len(t, b, len(ListEdges(s, nil)))
		list, err := ReadEdges(s, b)
		require.NoError(t, err)

		at := func(end int) vec {
			return list.spread(tabulate(size[end], func(v int) float64 { return float64(v) }), end)
		}
		got, tails, heads, weights := map[float64][2]int32{}, at(0), at(1), list.column(accuracy.Weight)
		for i, isEdge := range list.column(accuracy.IsEdge) {
			if isEdge == 1 {
				got[weights[i]] = [2]int32{int32(tails.at(i)), int32(heads.at(i))}
			}
		}
		require.Equal(t, want, got)
	})
}
