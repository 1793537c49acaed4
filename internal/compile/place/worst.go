package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/bound"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// poolNoise returns bounds on the noise under the summed key of so many members. Each
// is exceeded in a slot with a chance below 2^-45.
func poolNoise(single scheme.Noise, members int) noise {
	const (
		// Fresh noise is Gaussian. That of a rotation or a rescaling is multiplied by the
		// key or its noise, and a product of Gaussians has far longer tails.
		gaussian, product = 8, 32
		allowance         = 1.1    // for the rounding of each member's share
		relinearise       = 0x1p25 // for each member
	)
	k := allowance * math.Sqrt(float64(members))
	return noise{
		Noise: scheme.Noise{
			Fresh: gaussian * k * single.Fresh, Encode: gaussian * single.Encode,
			Switch: product * k * single.Switch, Rescale: product * k * single.Rescale,
		},
		relinearise: product * relinearise * float64(members),
	}
}

// bounded returns a past that starts from a known bound.
func bounded(b *bound.Bound) *past {
	return &past{step: accuracy.Step{Kind: accuracy.Public}, size: 1, worst: b}
}

// worst returns the bound at the end of a past.
func (p *pool) worst(at *past) *bound.Bound {
	if at.worst != nil {
		return at.worst
	}
	switch s := at.step; s.Kind {
	case accuracy.Add:
		at.worst = p.rules.Add(p.worst(at.a), p.worst(at.b))
	case accuracy.Mul:
		at.worst = p.rules.Mul(p.worst(at.a), p.worst(at.b))
	case accuracy.Dot:
		s.Sum.Over = max(s.Sum.Over, at.closes)
		at.worst = p.rules.Dot(p.worst(at.a), p.worst(at.b), s.X, s.Sum)
	case accuracy.Spread:
		at.worst = p.rules.Spread(p.worst(at.a))
	case accuracy.Noisy:
		at.worst = p.rules.Noisy(p.worst(at.a), s.X)
	case accuracy.Skewed:
		at.worst = p.rules.Skewed(p.worst(at.a), s.X)
	case accuracy.Within:
		at.worst = p.rules.Within(p.worst(at.a), interval.Between(s.X, s.Y))
	default:
		if at.worst = p.rules.Flat(interval.Between(s.Known.Lo, s.Known.Hi)); s.Plain != nil {
			at.worst = p.rules.Public(s.Plain)
		}
		if s.Known.Noise > 0 {
			at.worst = p.rules.Noisy(at.worst, s.Known.Noise)
		}
	}
	if at.growth > 0 {
		at.worst = p.rules.Growth(at.worst, at.growth)
	}
	return at.worst
}
