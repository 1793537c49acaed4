package profile

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A delivery is one pair of a combiner's operands, in the order of its receivers.
type delivery struct {
	end                       int
	sent, messages, deviation vec
}

// combineEdges is combine for operands that have a value for each entry of the list.
func (c *Context) combineEdges(r barrier.Request, operands []*Numbers) (*Numbers, error) {
	otherwise, size := operands[0], r.Dims.Rows
	var all []delivery
	for i := 1; i < len(operands); i += 2 {
		end := 1
		if r.Operands[i].Layout == tile.ByRow {
			end = 0
		}
		if c.side(end) != size {
			return nil, accuracy.ErrMalformed
		}
		mask, payload, list := operands[i], operands[i+1], c.Edges
		all = append(all, delivery{end, list.inOrder(mask.Values, end), list.inOrder(payload.Values, end), list.inOrder(payload.own, end)})
	}
	var best, came, deviation vec
	switch r.Op {
	case barrier.Summed:
		best, deviation = c.Edges.sums(size, all)
		came = slices.Repeat(ones, size)
	case barrier.Commonest:
		if !barrier.CanVote(size, messageBound(r)) {
			return nil, accuracy.ErrMalformed
		}
		var outside float64
		if best, came, outside = c.Edges.commonest(size, all, messageBound(r)); outside > 0 {
			return nil, broken(r.Operands[2].Claim)
		}
	case barrier.Largest:
		best, came, deviation = c.Edges.least(size, all, -1)
	default:
		best, came, deviation = c.Edges.least(size, all, 1)
	}
	result := otherwise.replaced(best, came)
	result.own = result.own.plus(deviation.orZeros())
	return result, nil
}

// reduce returns what is left at each of n vertices, of a number that starts as first
// and is changed by each of its entries in turn.
func (l *EdgeList) reduce(n, end int, first float64, next func(k int, sofar float64) float64) vec {
	out, vertex, sofar := newVec(n), -1, first
	for k := range l.flags {
		_, starts := l.step(end, k)
		vertex, sofar = vertex+starts, next(k, choose(float64(starts), first, sofar))
		out[vertex] = sofar
	}
	return out
}

func (l *EdgeList) sums(n int, all []delivery) (sum, deviation vec) {
	sum, deviation = zeros, zeros
	for _, d := range all {
		rounding := newVec(len(l.flags))
		sum = sum.plus(l.reduce(n, d.end, 0, func(k int, sofar float64) float64 {
			sum, lost := twoSum(sofar, d.sent.at(k)*d.messages.at(k))
			rounding[k] = math.Abs(lost)
			return sum
		}))
		deviation = deviation.plus(l.reduce(n, d.end, 0, func(k int, sofar float64) float64 {
			return sofar + d.sent.at(k)*d.deviation.at(k) + rounding[k]
		})).plusAbs(sum, vec{accuracy.Rounding})
	}
	return tabulate(n, sum.at), deviation
}

func (l *EdgeList) least(n int, all []delivery, sign float64) (best, came, deviation vec) {
	// lowest is the least that a message may be, less so many deviations.
	lowest := func(less float64) vec {
		low := vec{huge}
		for _, d := range all {
			part := l.reduce(n, d.end, huge, func(k int, sofar float64) float64 {
				return min(sofar, choose(d.sent.at(k), sign*d.messages.at(k)-less*d.deviation.at(k), huge))
			})
			low = tabulate(n, func(i int) float64 { return min(low.at(i), part[i]) })
		}
		return low
	}
	seen, possible := lowest(0), lowest(sigmas)
	came = tabulate(n, func(i int) float64 { return below(seen[i], huge) })
	return seen.scaled(sign), came, tabulate(n, func(i int) float64 { return (seen[i] - possible[i]) / sigmas })
}

// commonest also returns 1 if a message is not within ±bound.
func (l *EdgeList) commonest(n int, all []delivery, bound float64) (best, came vec, outside float64) {
	shift := bits.Len64(uint64(2*bound + 1))
	keys := make([]uint64, 0, len(all)*len(l.flags)) // a receiver, and then a message plus bound plus 1, or 0 for none
	for _, d := range all {
		vertex := -1
		for k := range l.flags {
			_, starts := l.step(d.end, k)
			x := math.RoundToEven(d.sent.at(k) * d.messages.at(k))
			vertex, outside = vertex+starts, max(outside, below(bound, math.Abs(x)))
			keys = append(keys, uint64(vertex)<<shift|uint64(int64(d.sent.at(k)*(x+bound+1)))&(1<<shift-1))
		}
	}
	sortBlindly(keys)
	best, came = newVec(n), newVec(n)
	var winner, longest, previous, run uint64
	for _, key := range keys {
		message, sameVertex := key&(1<<shift-1), 1-min((key^previous)>>shift, 1)
		winner, longest = winner*sameVertex, longest*sameVertex
		run = (run*(1-min(key^previous, 1)) + 1) * min(message, 1)
		longer := (longest - run) >> 63
		winner, longest, previous = winner^(winner^message)&-longer, longest+longer, key
		best[key>>shift], came[key>>shift] = float64(int64(winner))-1-bound, float64(int64(min(winner, 1)))
	}
	return best, came, outside
}
