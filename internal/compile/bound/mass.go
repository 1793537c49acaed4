package bound

import (
	"cmp"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
)

// A source stands for one unknown vector of magnitudes, whose sum is at most total.
type source struct{ total float64 }

// A degree names a number that each vertex has, which is 0 or above a gap: a sum
// over a plane, or the total of a source. The zero degree names none.
type degree struct {
	over accuracy.Over
	of   *source
}

var noDegree degree

// A part is a source's sum, with one weight for the vertices whose degree is 0 and
// another for the rest.
type part struct {
	source      *source
	degree      degree
	zero, other float64
}

func (p part) value() float64 { return times(p.source.total, max(p.zero, p.other)) }

// A mass bounds a sum over vertices. It keeps its parts apart so that what a vertex
// sends along its arcs, and what it gives to a total for want of arcs, count once.
type mass struct {
	parts []part
	rest  float64
}

// maxParts keeps a long sum from making each step slower than the last.
const maxParts = 8

func (m mass) value() float64 {
	total := m.rest
	for _, p := range m.parts {
		total += p.value()
	}
	return total
}

func (m mass) times(k float64) mass {
	scaled := mass{rest: times(m.rest, k)}
	for _, p := range m.parts {
		scaled.parts = append(scaled.parts, part{p.source, p.degree, times(p.zero, k), times(p.other, k)})
	}
	return scaled
}

func (m mass) plus(n mass) mass {
	sum := mass{parts: slices.Clone(m.parts), rest: m.rest + n.rest}
	for _, p := range n.parts {
		if i := slices.IndexFunc(sum.parts, func(q part) bool { return p.source == q.source && p.degree == q.degree }); i >= 0 {
			sum.parts[i].zero, sum.parts[i].other = sum.parts[i].zero+p.zero, sum.parts[i].other+p.other
		} else {
			sum.parts = append(sum.parts, p)
		}
	}
	if len(sum.parts) > maxParts { // the smallest are given up
		slices.SortStableFunc(sum.parts, func(p, q part) int { return cmp.Compare(q.value(), p.value()) })
		sum = mass{sum.parts[:maxParts], mass{sum.parts[maxParts:], sum.rest}.value()}
	}
	return sum
}

// least returns the smallest of some bounds on one sum, and the first of equal ones.
func least(first mass, others ...mass) mass {
	const rounding = 1 + 1e-9
	for _, m := range others {
		if m.value()*rounding < first.value() {
			first = m
		}
	}
	return first
}

// times is a·b, where 0 times no bound at all is 0.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return float64(a * b)
}
