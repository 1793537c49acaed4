package profile

import (
	"fmt"
	"math"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// equal takes numbers within their errors of each other for equal, and counts each such tie.
func equal(r barrier.Request, a, b *Numbers, found *Findings) *Numbers {
	result, errorA, errorB := Exact(make([]float64, len(a.Values))), a.local(), b.local()
	apart, unit := a.common.distance(b.common), min(1, max(r.Operands[0].Claim.Bound(), r.Operands[1].Claim.Bound()))
	var ties, widest float64
	for i, x := range a.Values {
		y := b.Values[i]
		size := max(math.Abs(x), math.Abs(y))
		tolerance := sigmas * (errorA.at(i) + errorB.at(i) + apart*size)
		result.Values[i] = 1 - below(max(tolerance, barrier.Dust*size), math.Abs(x-y))
		tie := nonzero(tolerance) * result.Values[i]
		ties, widest = ties+tie, max(widest, tie*tolerance/(max(size, unit)+tiny))
	}
	found.tie(r, ties, widest)
	return result
}

// magnitude keeps the sign of an error only where that of the value is sure.
func magnitude(a *Numbers) *Numbers {
	result, factor := a.derived()
	deviation := a.local()
	result.common = a.common
	for i, x := range a.Values {
		sure := below(sigmas*deviation.at(i), math.Abs(x))
		result.Values[i], factor[i] = math.Abs(x), math.Copysign(sure, x)*a.terms[0].factor.at(i)
		result.own[i] = choose(sure, a.own.at(i), deviation.at(i))
	}
	return result
}

func exponential(a *Numbers) *Numbers {
	// No range holds the power of the highest exponent, and that of the lowest is still
	// a float64. A result that is raised to it has all of itself for an error.
	const lowest, highest = -500, 40
	result, factor := a.derived()
	deviation, relative := a.deviations(), a.common.size()
	for i, x := range a.Values {
		power := math.Exp(min(max(x, lowest), highest))
		// The slope is steepest where the true exponent is as large as it may be.
		slope := math.Exp(min(max(x+sigmas*deviation.at(i), lowest), highest))
		result.Values[i], factor[i] = power, slope*a.terms[0].factor.at(i)
		result.own[i] = slope*(a.own.at(i)+relative*math.Abs(x)) + power*(2*accuracy.Rounding+below(x, lowest))
	}
	return result
}

func (c *Context) logarithm(r barrier.Request, a *Numbers) (*Numbers, error) {
	result, factor := a.derived()
	deviation, relative := a.local(), a.common.size()
	var outside, lost float64
	for i, x := range a.Values {
		tolerance := sigmas * deviation.at(i)
		sure := below(tolerance, x)
		outside, lost = max(outside, 1-below(0, x+tolerance)), max(lost, (1-sure)*deviation.at(i))
		// The true number may be nearer to 0, where the slope is steeper.
		slope := 1 / choose(sure, x-tolerance/2, 1)
		result.Values[i], factor[i] = math.Log(choose(sure, x, 1)), slope*a.terms[0].factor.at(i)
		result.own[i] = slope*a.own.at(i) + relative + 2*accuracy.Rounding*math.Abs(result.Values[i])
	}
	switch {
	case outside > 0:
		return nil, fmt.Errorf("%s: %s", r.Claim.Site, barrier.NoLogarithm)
	case lost > 0:
		return nil, refuse(r, "Log of a number that cannot be told from 0 beside its error of %.1g: "+
			"take the Max with a constant above %.1g first, or promise tighter ranges with Within where it is made%s", lost, 1e5*lost, c.orPrecise(0))
	}
	return result, nil
}
