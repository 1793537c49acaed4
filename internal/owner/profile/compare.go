package profile

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// less compares. Numbers within their errors of each other count as equal, and
// each such tie is counted.
func (c *Context) less(r barrier.Request, a, b *Numbers, mayHalt bool, found *Findings) (*Numbers, error) {
	result, errorA, errorB := Exact(make([]float64, len(a.Values))), a.local(), b.local()
	apart, halting := a.common.distance(b.common), 0.0
	if mayHalt {
		halting = 1
	}
	unit := min(1, max(r.Operands[0].Claim.Bound(), r.Operands[1].Claim.Bound()))
	var ties, widest, widestSeen, unmet, unclear, noes, excess, lost float64
	for i, x := range a.Values {
		y := b.Values[i]
		size := max(math.Abs(x), math.Abs(y))
		tolerance := sigmas * (errorA.at(i) + errorB.at(i) + apart*size)
		tie := nonzero(tolerance) * (1 - below(tolerance, math.Abs(x-y)))
		// A tolerance is a number that is sure not to be 0, but is lost in the error
		// of the other. Its tie is no equality, and a halt may be waiting for it.
		isTolerance := func(z, deviation float64) float64 {
			return halting * below(sigmas*deviation, z) * below(z, 2*tolerance)
		}
		first, second := isTolerance(x, errorA.at(i)), isTolerance(y, errorB.at(i))
		seen, over := max(first, second), choose(first, y-x, x-y)
		result.Values[i] = below(barrier.Dust*size, y-x) * max(1-tie, seen)

		ties, lost = ties+tie, max(lost, tie*tolerance)
		width := tie * tolerance / (max(size, unit) + tiny)
		widest, widestSeen = max(widest, (1-seen)*width), max(widestSeen, seen*width)
		unmet, excess = max(unmet, seen*tie*below(0, over)), max(excess, seen*over)
		unclear, noes = max(unclear, tie*(1-seen)), max(noes, (1-tie)*below(0, over))
	}
	if r.Certain && ties > 0 {
		return nil, refuse(r, "Any cannot tell whether a sum of messages is 0, beside its error of %.1g: "+
			"send whole numbers, such as a mask's Row, or scale the messages up or promise tighter ranges with Within%s", lost/sigmas, c.orPrecise(0))
	}
	found.tie(r, ties, widest)
	found.ties.Tolerance = tie{widestSeen, placeOf(r.Claim)}
	found.wait = wait{Place: placeOf(r.Claim), Tolerance: unmet > 0, Excess: excess, Error: lost / sigmas}
	found.waits = noes == 0 && max(unmet, unclear) > 0
	return result, nil
}

// round takes what is within its error of a half for a half, and counts that as a tie.
func round(r barrier.Request, a *Numbers, found *Findings) *Numbers {
	result, deviation := Exact(make([]float64, len(a.Values))), a.deviations()
	var ties, widest float64
	for i, x := range a.Values {
		tolerance := sigmas * deviation.at(i)
		tie := below(math.Abs(x-math.Floor(x)-0.5), tolerance)
		result.Values[i] = math.Copysign(math.Floor(math.Abs(x)+0.5+min(tolerance+barrier.Dust*math.Abs(x), 0.01)), x) + 0
		ties, widest = ties+tie, max(widest, tie*tolerance)
	}
	found.tie(r, ties, widest)
	return result
}
