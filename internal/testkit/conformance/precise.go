package conformance

import (
	"flag"
	"slices"
	"testing"
)

var allPrecise = flag.Bool("precise.all", false, "run the whole conformance suite on the wide set")

// fewPrecise reads all three planes, in products with vectors and with matrices.
var fewPrecise = []string{
	"directed/pagerank --iterations=3 --seeds=0,13",
	"directed/pagerank --iterations=3 --use-weights",
	"directed/risk --iterations=2 --delta=0.8 --use-weights --scores=0=1,6=0.3,13=0.85",
	"directed/triangles",
}

// RunPrecise is Run for a runner that encrypts with enc.Precise, and holds it to
// more digits. It takes a few cases, unless the flag -precise.all is set.
func RunPrecise(t *testing.T, run Runner) {
	const severalTiles = 530
	all := trials(t, severalTiles)
	if !*allPrecise {
		all = slices.DeleteFunc(all, func(c trial) bool { return !slices.Contains(fewPrecise, c.name) })
		if len(all) != len(fewPrecise) {
			t.Fatalf("the suite lacks one of %q", fewPrecise)
		}
	}
	for _, c := range all {
		c.Precise = true
		c.run(t, run)
	}
}
