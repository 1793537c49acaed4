package profile

import (
	"fmt"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// Apply computes a request's operation, and what the operands' errors do to the
// result. The request must be well formed, and not a refresh or an input. If the
// run may halt on a condition, a tolerance below the noise is met by what is seen.
func (c *Context) Apply(r barrier.Request, operands []*Numbers, mayHalt bool, found *Findings) (result *Numbers, err error) {
	if r.Dims.Cols > 0 {
		return c.applyToMatrices(r, operands, mayHalt, found)
	}
	a, b := operands[0], operands[len(operands)-1]
	switch r.Op {
	case barrier.Equal:
		result = equal(r, a, b, found)
	case barrier.Abs:
		result = magnitude(a)
	case barrier.Exp:
		result = exponential(a)
	case barrier.Log:
		result, err = c.logarithm(r, a)
	case barrier.Hold:
		result = a
	case barrier.LargestEntry, barrier.LargestPlace:
		result = scan(r, operands, found)
	case barrier.Reciprocal:
		result, err = c.divide(r, Same(1, len(b.Values)), b)
	case barrier.Divide:
		result, err = c.divide(r, a, b)
	case barrier.Sqrt:
		result, err = root(r, a)
	case barrier.Min:
		result = pick(a, b, 1)
	case barrier.Max:
		result = pick(a, b, -1)
	case barrier.Less:
		result, err = c.less(r, a, b, mayHalt, found)
	case barrier.Round:
		result = round(r, a, found)
	default:
		if r.ReadsEdges() {
			result, err = c.combineEdges(r, operands)
		} else {
			result = combine(r, operands)
		}
	}
	if err != nil {
		return nil, err
	}
	var from origin
	for _, o := range operands {
		from = from.worse(o.origin)
	}
	if err := c.trace(result, from, r.Claim); err != nil {
		return nil, err
	}
	return result, result.Hold(r.Claim)
}

// Hold checks that a vector is in the claimed range.
func (n *Numbers) Hold(c barrier.Claim) error {
	deviation := n.deviations()
	return hold(n.Values, func(i int, _ float64) float64 { return deviation.at(i) }, c)
}

func refuse(r barrier.Request, format string, args ...any) error {
	return fmt.Errorf("%v%s", placeOf(r.Claim), fmt.Sprintf(format, args...))
}

// isZero returns 1 where a value is exactly 0, and not merely small.
func isZero(x, deviation float64) float64 { return 1 - nonzero(math.Abs(x)+deviation) }

func (c *Context) divide(r barrier.Request, a, b *Numbers) (*Numbers, error) {
	b = b.shared()
	result, factor := a.derived()
	errorA, errorB := a.local(), b.local()
	result.uniform = a.uniform && b.uniform
	var rest, lost float64
	if result.common, rest = a.common.plus(-1, b.common); c.Coarse && uniform(b.Values) {
		result.common = skew(max(a.common.size(), b.common.size())) // such a plan does not say whose total b is
	}
	for i, x := range a.Values {
		y := b.Values[i]
		sure := below(sigmas*errorB.at(i), math.Abs(y))
		lost = max(lost, errorB.at(i)*(1-sure)*(1-isZero(x, errorA.at(i))))
		y = choose(sure, y, 1)
		// The true divisor may be nearer to 0.
		inverse := sure / (math.Abs(y) - sure*sigmas/2*errorB.at(i))
		result.Values[i] = sure * x / y
		factor[i] = a.terms[0].factor.at(i) * math.Copysign(inverse, y)
		result.own[i] = (a.own.at(i)+math.Abs(result.Values[i])*errorB.at(i))*inverse + (rest+accuracy.Rounding)*math.Abs(result.Values[i])
	}
	if lost > 0 {
		return nil, refuse(r, "a divisor cannot be told from 0 beside its error of %.1g: "+
			"scale it up or promise tighter ranges with Within where it is made, or add a constant above %.1g to it%s", lost, 1e5*lost, c.orPrecise(0))
	}
	return result, nil
}

// shared returns a divisor whose error is common, if it is a total that is clear of 0.
func (n *Numbers) shared() *Numbers {
	const most = 0.01
	t, shared := n.terms[0], *n
	size := t.factor.largest() * t.deviation.largest() / (vec(n.Values).largest() + tiny)
	if !n.uniform || !t.uniform || size >= most {
		return n
	}
	var rest float64
	shared.common, rest = n.common.plus(1, common{{t.id, math.Copysign(size, t.factor.at(0)*n.Values[0])}})
	shared.terms, shared.own = []term{{t.source, zeros}}, n.own.plus(vec(n.Values).abs().scaled(rest))
	return &shared
}

func uniform(xs []float64) bool { return slices.Max(xs)-slices.Min(xs) <= 1e-4*vec(xs).largest() }

func root(r barrier.Request, a *Numbers) (*Numbers, error) {
	result, factor := a.derived()
	deviation := a.local()
	result.common, _ = common{}.plus(0.5, a.common)
	negative := 0.0
	for i, x := range a.Values {
		tolerance := sigmas * deviation.at(i)
		negative = max(negative, below(x+tolerance, 0))
		// Near 0 a root has no slope. It is then somewhere up to that of the tolerance.
		sure := below(tolerance, x)
		slope := sure / (2 * math.Sqrt(choose(sure, x-tolerance/2, 1)))
		result.Values[i], factor[i] = math.Sqrt(max(x, 0)), slope*a.terms[0].factor.at(i)
		result.own[i] = slope*a.own.at(i) + accuracy.Rounding*result.Values[i] + (1-sure)*math.Sqrt(2*tolerance)/5
	}
	if negative > 0 {
		return nil, fmt.Errorf("%s: %s", r.Claim.Site, barrier.NegativeRoot)
	}
	return result, nil
}

// pick returns the one of a and b that is less when multiplied by sign.
func pick(a, b *Numbers, sign float64) *Numbers {
	if a.deviations().largest() < b.deviations().largest() {
		a, b = b, a
	}
	result, factor := a.derived()
	errorA, errorB, apart := a.local(), b.local(), a.common.distance(b.common)
	result.common, result.uniform = a.common, a.uniform && b.uniform
	for i, x := range a.Values {
		y := b.Values[i]
		other := errorB.at(i) + apart*math.Abs(y)
		first, sure := below(sign*x, sign*y), below(sigmas*(errorA.at(i)+other), math.Abs(x-y))
		result.Values[i], factor[i] = choose(first, x, y), sure*first*a.terms[0].factor.at(i)
		result.own[i] = choose(sure, choose(first, a.own.at(i), other), max(errorA.at(i), other))
	}
	return result
}
