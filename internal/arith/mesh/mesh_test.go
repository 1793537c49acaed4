package mesh

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

func init() {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
}

func anySet(t *rapid.T) scheme.Set { return scheme.Set(rapid.IntRange(0, 1).Draw(t, "set")) }

func TestChooseHoldsTheGraph(t *testing.T) {
	size := func(t *rapid.T, name string, bits int) int {
		most := 1 << (rapid.Uint().Draw(t, "bits of "+name) * 7 % uint(bits+1))
		return most - rapid.IntRange(0, most/2).Draw(t, "fewer "+name)
	}
	rapid.Check(t, func(t *rapid.T) {
		set, sources, targets, arcs := anySet(t), size(t, "sources", 22), size(t, "targets", 22), size(t, "arcs", 22)
		m, err := Choose(set, sources, targets, arcs)
		require.NoError(t, err)
		require.NoError(t, m.Validate(set))
		require.GreaterOrEqual(t, m.Capacity(), arcs)
		in, out := m.Places(Forward)
		require.GreaterOrEqual(t, in, min(sources, arcs))
		require.GreaterOrEqual(t, out, min(targets, arcs))
		require.LessOrEqual(t, max(in, out), max(sources, targets)+2*set.Parameters().Slots(), "the owner's numbers follow the vertices")
	})
}

func TestChooseRefuses(t *testing.T) {
	for _, c := range [][3]int{{0, 1, 1}, {1, -1, 1}, {1, 1, -1}, {1 << 24, 1, 1 << 24}, {9999, 9999, 1 << 28}, {math.MaxInt, math.MaxInt, math.MaxInt}} {
		_, err := Choose(scheme.Standard, c[0], c[1], c[2])
		assert.ErrorContains(t, err, "sparse matrix", "%v", c)
	}
}

func TestTinyGraphsAreCheap(t *testing.T) {
	m, err := Choose(scheme.Standard, 5, 5, 8)
	require.NoError(t, err)
	assert.Equal(t, 3, m.Stored(1))
	assert.Equal(t, []int{1, 2, 4}, m.Keys(scheme.Standard)[:3])
	assert.Len(t, m.Keys(scheme.Standard), 3)
}

// Stored graphs depend on the choices and on the rotations, so neither can ever change.
func TestChoicesAreFixed(t *testing.T) {
	for size, want := range map[[2]int][2]Mesh{
		{62, 256}:            {straight(256), straight(256)},
		{1490, 1 << 15}:      {{4096, 2, 2, 10, 8, 1, 15}, {4096, 2, 2, 15, 8, 1, 13}},
		{22963, 1 << 16}:     {{8192, 4, 4, 12, 8, 1, 19}, {16384, 3, 3, 19, 16, 1, 15}},
		{62586, 1 << 18}:     {{8192, 9, 9, 4, 8, 1, 41}, {16384, 5, 5, 11, 8, 1, 29}},
		{100_000, 1 << 20}:   {{8192, 14, 14, 4, 4, 6, 27}, {16384, 8, 8, 5, 8, 2, 41}},
		{1_000_000, 1 << 23}: {{8192, 124, 124, 1, 1, 13, 99}, {16384, 63, 63, 1, 2, 6, 107}},
	} {
		for set := range want {
			m, err := Choose(scheme.Set(set), size[0], size[0], size[1])
			require.NoError(t, err)
			assert.Equal(t, want[set], m)
		}
	}
}

func TestRotationsAreFixed(t *testing.T) {
	for m, want := range map[Mesh]string{
		{8192, 4, 4, 12, 8, 1, 19}:  "3c411cebd723b7f1",
		{8192, 14, 14, 4, 4, 6, 27}: "adfcdcdf2a9e4e75",
		{512, 2, 2, 4, 8, 1, 9}:     "38af5f3b7d4e893a",
	} {
		digest := sha256.Sum256(fmt.Append(nil, m.Turns(), m.Keys(scheme.Standard), m.Keys(scheme.Wide), m.Shift(Source, 1), m.Shift(Target, 3)))
		assert.Equal(t, want, fmt.Sprintf("%x", digest[:8]), "%v", m)
	}
}

// Whatever is valid has sizes that cannot overflow, few keys, and short chains of them.
func TestValidMeshesAreBounded(t *testing.T) {
	field := rapid.SampledFrom([]int{1, 2, 3, 4, 8, 13, 64, 255, 256, 0, -1, 4096, 1 << 32, math.MaxInt, math.MinInt})
	rapid.Check(t, func(t *rapid.T) {
		set, m := anySet(t), Mesh{1 << rapid.IntRange(2, 15).Draw(t, "bits"), 2, 2, 1, 1, 1, 1}
		for _, p := range []*int{&m.Sources, &m.Targets, &m.D1, &m.D2, &m.Groups, &m.Group} {
			was := *p
			if *p = field.Draw(t, "field"); m.Validate(set) != nil {
				*p = was
			}
		}
		if m.Validate(set) != nil {
			require.True(t, m.Period < 8 || m.Period > set.Parameters().Slots())
			return
		}
		require.True(t, 0 < m.Wires() && m.Wires() < math.MaxInt32 && 0 < m.Stored(2) && m.Stored(2) < math.MaxInt32)
		keys := map[int]*scheme.SwitchKey{}
		for _, step := range m.Keys(set) {
			keys[step] = nil
		}
		require.LessOrEqual(t, len(keys), []int{86, 34}[set])
		evaluator, turns := set.Parameters().NewEvaluator(nil, keys), m.Turns()
		for side := range turns {
			for a := range m.Shifts(side) {
				turns[side] = append(turns[side], m.Shift(side, a))
			}
		}
		all := slices.Concat(turns[:]...)
		slices.Sort(all)
		for _, r := range slices.Compact(all) {
			most := []int{3, 7}[set]
			if m.keyed(set) {
				most = 1
			}
			require.LessOrEqual(t, max(evaluator.Switches(m.Step(set, r)), evaluator.Switches(m.Step(set, -r))), most, "%v by %d", m, r)
		}
	})
}
