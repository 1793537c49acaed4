package graph

import (
	"cmp"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// sortByID sorts members, which are indices into ids: as numbers if all of
// their identifiers are, and as text otherwise.
func sortByID(members []int32, ids []string) {
	type keyed struct {
		number float64
		member int32
	}
	keys := make([]keyed, len(members))
	for i, m := range members {
		x, ok := decimal(ids[m])
		if !ok {
			slices.SortFunc(members, func(a, b int32) int { return strings.Compare(ids[a], ids[b]) })
			return
		}
		keys[i] = keyed{x, m}
	}
	slices.SortFunc(keys, func(a, b keyed) int {
		if a.number != b.number {
			return cmp.Compare(a.number, b.number)
		}
		return compareClose(ids[a.member], ids[b.member])
	})
	for i, k := range keys {
		members[i] = k.member
	}
}

// decimal is ParseFloat without "inf", "nan" and hexadecimal, which are names.
func decimal(s string) (float64, bool) {
	if len(s) > 100 || strings.ContainsAny(s, "xXnN_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil
}

// compareClose orders two numbers that round to one float64: 64-bit
// identifiers by their exact values, and spellings of one value as text.
func compareClose(a, b string) int {
	var x, y big.Int
	_, wholeA := x.SetString(a, 10)
	_, wholeB := y.SetString(b, 10)
	switch {
	case wholeA && wholeB:
		return cmp.Or(x.Cmp(&y), strings.Compare(a, b))
	case wholeA:
		return -1
	case wholeB:
		return 1
	}
	return strings.Compare(a, b)
}
