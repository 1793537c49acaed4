package joining

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// capacity returns the bits that can be opened at so many primes.
func capacity(primes int) int { return kernel.Bits*primes - barrier.Headroom }

// A wire is a ciphertext with its scale.
type wire struct {
	c      scheme.Ciphertext
	primes int
	scale  scheme.Scale
}

// A circuit computes on wires and leaves its operands alone. Without an evaluator it
// follows only primes and scales, which is how a member knows what it is to open.
//
// Every party must come to the same scales. So they are exact, or else rest on single
// operations in floating point, and on none that processors round differently.
type circuit struct {
	params    *scheme.Parameters
	evaluator *scheme.Evaluator
	made      []scheme.Ciphertext
}

// emit returns the wire that compute makes out of a copy of w at so many primes.
func (c *circuit) emit(w wire, primes int, out wire, compute func(*scheme.Ciphertext)) wire {
	if c.evaluator != nil {
		out.c = w.c.Prefix(primes)
		compute(&out.c)
		c.made = append(c.made, out.c)
	}
	return out
}

func (c *circuit) release() {
	for _, made := range c.made {
		made.Release()
	}
}

// line returns a·w + b, for a whole a.
func (c *circuit) line(a float64, w wire, b float64) wire {
	return c.emit(w, w.primes, w, func(x *scheme.Ciphertext) {
		x.Scale(scheme.NewScale(a))
		x.Shift(w.scale.Times(scheme.NewScale(b)).Round())
	})
}

// add returns the sum of two wires with the same primes and scale.
func (c *circuit) add(a, b wire) wire {
	return c.emit(a, a.primes, a, func(x *scheme.Ciphertext) {
		x.C0.Add(b.c.C0)
		x.C1.Add(b.c.C1)
	})
}

// mul returns a·b at the primes of a, which has no more than b.
func (c *circuit) mul(a, b wire) wire {
	return c.emit(b, a.primes, wire{primes: a.primes, scale: a.scale.Times(b.scale)}, func(x *scheme.Ciphertext) {
		product := c.evaluator.Tensor(a.c, *x)
		x.Release()
		*x = c.evaluator.Relinearize(product)
	})
}

// dropped returns the scale of w once it is rescaled to so many primes.
func (c *circuit) dropped(w wire, primes int) scheme.Scale {
	for i := primes; i < w.primes; i++ {
		w.scale = w.scale.Over(scheme.NewScale(float64(c.params.Prime(i))))
	}
	return w.scale
}

// rescale returns w at fewer primes, with its scale multiplied by a whole k on the way.
func (c *circuit) rescale(w wire, k float64, primes int) wire {
	return c.emit(w, w.primes, wire{primes: primes, scale: c.dropped(w, primes).Times(scheme.NewScale(k))}, func(x *scheme.Ciphertext) {
		for x.Scale(scheme.NewScale(k)); x.Primes() > primes; {
			c.evaluator.Rescale(x)
		}
	})
}

// spare leaves room for noise, and for primes that are a little below 2^50.
const spare = 0.99

// land returns w, whose values are at most bound, as large as can be opened at so many primes.
func (c *circuit) land(w wire, bound float64, primes int) wire {
	k := math.Ldexp(spare, capacity(primes)) / bound / c.dropped(w, primes).Float()
	return c.rescale(w, max(1, math.Floor(k)), primes)
}
