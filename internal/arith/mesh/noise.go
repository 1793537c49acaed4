package mesh

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A Signal is what the error of a product depends on, of the vector that goes in.
// It is the owner's secret.
type Signal struct {
	Scale   float64 // at which the vector is encrypted
	Peak    float64 // the largest size of a value
	Squares float64 // the sum of the squares of the places' values
	Carried float64 // that sum, with each place counted once for each of its wires
}

// margin covers the slots in which a key, or a placement, makes more error than the mean.
const margin = 1.2

// Measure returns the signal of one side's places, which have so many wires each.
func Measure(x []float64, wires []int32, scale float64) Signal {
	s := Signal{Scale: scale}
	for place, v := range x {
		s.Peak = max(s.Peak, math.Abs(v))
		s.Squares += v * v
		s.Carried += v * v * float64(wires[place])
	}
	return s
}

// Noise returns the variance of the error at a place of the result where so many
// wires end. The way is Forward or Backward: each half of Both is one of those. No
// value of the middle stage may exceed 1 in size. The errors of different places are
// independent, so the variances of a vertex's copies add up. Those of the stages
// are fixed at encryption, so they do not average out over products of like vectors.
//
// A stage's error in each slot multiplies the value that meets it there, selected or
// not. Most of those values are as good as random, and count with their mean square.
// But each of the three stages also meets the place's own messages, and any place may
// meet a few of the largest values. So where a few values outweigh all others, this is
// the variance of the unluckiest places, and far above that of most.
func (m Mesh) Noise(set scheme.Set, way Way, s Signal, wires int) float64 {
	from, p, n := way.From()[0], set.Parameters(), float64(wires)
	onPlace := s.Squares / float64(m.Ciphertexts(from)*m.Period)
	onWire := s.Carried / float64(m.Wires())
	others := n*(float64(m.Columns(from)-1)*onPlace+float64(m.Group-1)*onWire) + float64(m.Rows()*m.Shifts(1-from))*onWire
	own := 3 * min(max(n, 1)*s.Peak*s.Peak, s.Squares)
	stages := square(p.Noise().Fresh/SelectorScale(set).Float()) * (margin*others + own)

	// Only the first key switches count: the others come at a far larger scale. Their
	// errors are products of normal ones, with long tails, for which two more wires count.
	hops, _ := m.hops(set)
	switches := float64(hops * min(1, m.Shifts(from)-1))
	input := margin * (n*square(p.Noise().Fresh) + (n+2*min(n, 1))*switches*square(p.Noise().Switch)) / square(s.Scale)

	// Decryption takes the mean of the repeats.
	return (stages + input) * float64(m.Period) / float64(p.Slots())
}

func square(x float64) float64 { return x * x }
