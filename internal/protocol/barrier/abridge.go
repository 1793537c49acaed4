package barrier

import (
	"cmp"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// The cloud chooses how far to abridge a vector, from its history, which is part of the
// plan. The owner works out the noise of that choice and adds it to the history. So a
// poor choice could cost digits, but never give a wrong one.

const (
	// negligible is the share of a value's own noise that abridging may add. Their
	// squares add, so the deviation grows by less than a hundredth.
	negligible = 1.0 / 8
	// Whole numbers are exact while their deviation is below 0.5/accuracy.Sigmas. Those
	// that stay below safeWhole on any graph can take spareWhole more.
	safeWhole, spareWhole = 0.016, 0.008
	// fullest is the share of the modulus up to which values are raised. From 3/8 on, the
	// owner takes them to have overflowed.
	fullest = 0.3
)

// A survey is what the plan says of a value on any graph.
type survey struct {
	// largest bounds every slot, padding and leftovers too. It rests on no promise.
	largest float64
	// least is noise that the value has at every vertex, and usual at any with an arc.
	least, usual float64
	// stray bounds the noise that differs between a vertex's copies, in layout ByCol.
	stray float64
	// shared is set if vertices may have that noise in common, as they have a total's.
	shared bool
}

// surveyOf returns the survey of the last step of a history, or the worst one if that is malformed.
func surveyOf(h accuracy.History) survey {
	unknown := survey{largest: math.Inf(1), stray: math.Inf(1)}
	all := make([]survey, len(h))
	for i, s := range h {
		var operands [2]survey
		for k, at := range []int{s.A, s.B}[:s.Operands()] {
			if at < 0 || at >= i {
				return unknown
			}
			operands[k] = all[at]
		}
		a, b := operands[0], operands[1]
		switch s.Kind {
		case accuracy.Noted: // what should be 0 may have kept some noise, and has the scale of a 1
			a = survey{largest: cmp.Or(s.Known.Max(), 1)}
		case accuracy.Public:
			a = survey{largest: s.Known.Max(), stray: s.Known.Noise}
		case accuracy.Add:
			a = survey{a.largest + b.largest, max(a.least, b.least), max(a.usual, b.usual), a.stray + b.stray, a.shared || b.shared}
		case accuracy.Mul:
			a = survey{
				largest: a.largest * b.largest, least: max(a.least*constant(h[s.B]), b.least*constant(h[s.A])),
				usual: max(a.usual*constant(h[s.B]), b.usual*constant(h[s.A])),
				stray: a.stray*b.largest + b.stray*a.largest + accuracy.Sigmas*a.stray*b.stray, shared: a.shared || b.shared,
			}
		case accuracy.Dot:
			a = summed(s, a, b)
		case accuracy.Noisy:
			a.least, a.usual, a.stray = math.Hypot(a.least, s.X), math.Hypot(a.usual, s.X), math.Hypot(a.stray, s.X)
		case accuracy.Spread:
			a = survey{largest: a.largest, stray: math.Inf(1)}
		case accuracy.Skewed, accuracy.Within: // a promise may be the very thing to check
		default:
			a = unknown
		}
		all[i] = a
	}
	if len(h) == 0 {
		return unknown
	}
	return all[len(h)-1]
}

// constant returns the magnitude of a step that is one public number, and otherwise 0.
func constant(s accuracy.Step) float64 {
	if s.Kind == accuracy.Public && s.Known.Lo == s.Known.Hi {
		return s.Known.Max()
	}
	return 0
}

// summed surveys the sums of the products of a matrix and x.
func summed(s accuracy.Step, matrix, x survey) survey {
	sum := survey{largest: s.X * matrix.largest * x.largest}
	switch plane, _ := s.Sum.Over.Plane(); {
	case s.Sum.Over == accuracy.Everyone: // each copy has a total of its own
		if sum.least, sum.usual, sum.stray, sum.shared = x.least, x.least, math.Sqrt(s.X)*x.stray, true; x.shared {
			sum.stray = s.X * x.stray
		}
	case s.Sum.From == 0:
		sum.stray = math.Inf(1)
	case s.Sum.Over >= accuracy.Stored && shape.Plane(plane) != shape.Weights:
		sum.usual = x.usual
	default: // a weight, or an entry that is computed, may be as small as any
	}
	return sum // a product ends by adding up the copies, which makes them equal
}

// worstDeviation bounds the noise of o on any graph. For whole numbers that is all their error.
func (o Operand) worstDeviation(g tile.Geometry, vertices int) float64 {
	notes := make([]accuracy.Tracked, len(o.History))
	for _, s := range o.History {
		if s.Kind == accuracy.Noted && s.A < len(notes) {
			e := accuracy.Estimate{Lo: s.Known.Lo, Hi: s.Known.Hi, Norm: s.Known.Max() * math.Sqrt(float64(vertices))}
			notes[s.A].Estimate = e.Encoded(g.Set)
		}
	}
	steps, err := o.History.Replay(notes, false)
	if err != nil {
		return math.Inf(1)
	}
	last := steps[len(steps)-1].Encoded(g.Set)
	return last.At(last.Max())
}

// addedNoise returns the deviation that an abridgement adds to each value of o, whose survey is s.
func (o Operand) addedNoise(g tile.Geometry, s survey, how tile.Abridgement) float64 {
	noise := g.RoundingNoise(how) / math.Abs(o.Scale.Float())
	if how.Together > 1 {
		return math.Hypot(noise, 2*s.stray)
	}
	return noise
}

// Abridgement returns the shortest form of o that costs it no accuracy, and whether that is
// shorter than its ciphertexts.
func (o Operand) Abridgement(p shape.Packing, seeded bool) (how tile.Abridgement, shorter bool) {
	g := p.Geometry
	if p.Sparse() || p.Pooled() || o.Dims.Cols > 0 || len(o.History)+1 >= accuracy.MaxFollowed {
		return how, false
	}
	s, worst := surveyOf(o.History), o.worstDeviation(g, p.Vertices)
	allowed := negligible * s.least
	if o.Claim.Whole && worst <= safeWhole {
		allowed = max(allowed, spareWhole)
	}
	harmless := func(how tile.Abridgement) bool { return o.addedNoise(g, s, how) <= allowed }
	how = tile.Abridgement{Layout: o.Layout, Primes: o.Primes, Together: min(g.MostTogether(o.Layout), g.Blocks(o.Dims.Rows))}
	reach := (s.largest + accuracy.Sigmas*worst) * math.Abs(o.Scale.Float())
	// A promise may be broken, and then needs all its room to show.
	if room := fullest * math.Exp2(float64(kernel.Bits*o.Primes)) / reach; o.Claim.Basis == Derived && room >= 2 {
		how.Raised = int(min(math.Log2(room), float64(scheme.MostDropped(o.Primes))))
	}
	if shared := o.addedNoise(g, s, how); o.Unfolded || !(shared <= max(allowed, negligible*s.usual)) {
		how.Together = 1
	} else {
		allowed = max(allowed, (1+negligible)*shared)
	}
	for how.Dropped = scheme.MostDropped(o.Primes); how.Dropped > 0 && !harmless(how); {
		how.Dropped--
	}
	return how, g.AbridgedBytes(o.Dims.Rows, how) < g.WireBytes(o.Dims, o.Primes, seeded)
}

// Book adds the noise of an abridgement to the history of o, and reports whether o can take it.
func (o *Operand) Book(g tile.Geometry, how tile.Abridgement) bool {
	noise := o.addedNoise(g, surveyOf(o.History), how)
	o.History = append(slices.Clip(o.History), accuracy.Step{Kind: accuracy.Noisy, A: len(o.History) - 1, X: noise})
	return noise <= math.MaxFloat64 && (how.Raised == 0 || o.Claim.Basis == Derived)
}
