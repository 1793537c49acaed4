package profile

import (
	"slices"
	"testing"
)

func TestScratchOutlivesAllWorkThatOverlaps(t *testing.T) {
	first, second := Begin(), Begin()
	var all []vec
	for i := range 2 * perVector { // more than the slabs hold
		all = append(all, tabulate(slabWords/5+1, func(int) float64 { return float64(i + 1) }))
	}
	first()
	for i, v := range all {
		if slices.Min(v) != float64(i+1) || slices.Max(v) != float64(i+1) {
			t.Fatalf("vector %d was overwritten", i)
		}
	}
	second()
	defer Begin()()
	if v := newVec(100); &v[0] != &all[0][0] || v.largest() != 0 {
		t.Error("the first slab was not wiped and used again")
	}
}
