package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// A precision is a way of spending all the primes between two refreshes: the bits to
// start from, and the primes to drop after each product. The last is left to the opening.
type precision struct {
	bits  float64
	drops []int
}

var (
	coarse = precision{68.4, []int{1, 2, 0}}
	usual  = precision{98.4, []int{2, 0}}
	fine   = precision{138.4, []int{0}}
)

// A circuit evaluates a polynomial for one node, with refreshes where its primes run out.
type circuit struct {
	*pool
	n *node
	precision
}

// A wire is a value of a circuit. A refresh replaces it for all its readers.
type wire struct {
	*cipher
	depth int // of products, since its refresh
}

// input returns x, with the bits that suit it once it is brought to magnitudes of 1 by a factor.
func (c *circuit) input(x *node, factor float64) *wire {
	bits := c.bits + portable.Log2(factor*x.Bound())
	w := want{layout: tile.ByRow, clean: true, primes: c.maxPrimes, bits: bits, prefer: bits}
	return &wire{cipher: c.anew(x, w)}
}

// take returns the error that w has gathered since it was last taken, and takes it as
// exact from here on, with magnitudes up to limit. The caller follows what errors do.
func (c *circuit) take(w *wire, limit float64) float64 {
	off, taken := c.worst(w.past).Error(), *w.cipher
	taken.bound, taken.past = limit, bounded(c.rules.Flat(interval.Between(-limit, limit)))
	w.cipher = &taken
	return off
}

// ready refreshes w if it cannot be multiplied again.
func (c *circuit) ready(w *wire) {
	if w.depth >= len(c.drops) {
		c.renew(w)
	}
}

func (c *circuit) renew(w *wire) {
	t, of := c.refresh(c.n, w.cipher, max(c.most, math.Ceil(c.bits)), true)
	form := barrier.Form{Layout: w.Layout, Primes: c.maxPrimes, Scale: scheme.NewScale(portable.Exp2(c.bits) / w.bound)}
	w.cipher, w.depth = c.answer(t, form, w.bound, of), 0
}

// line returns a·w + b.
func (c *circuit) line(a float64, w *wire, b float64) *wire {
	x := w.times(a)
	if b == 0 {
		return &wire{x, w.depth}
	}
	sum := c.combine(c.n, x, one, c.encode(c.n.constant(b, c.n.Dims.Rows), x.Form), one)
	sum.bound = x.bound + math.Abs(b)
	return &wire{sum, w.depth}
}

func (c *circuit) mul(x, y *wire) *wire {
	c.ready(x)
	c.ready(y)
	product := joint(c.n, x.cipher, y.cipher)
	product.Scale, product.bound = x.Scale.Times(y.Scale), x.bound*y.bound
	product.past = x.past.with(accuracy.Mul, y.past).noisy(c.noise.relinearise, product.Scale)
	c.emit(c.n, product, plan.Instr{Op: plan.Mul, Primes: product.Primes}, x.cipher, y.cipher)
	depth := max(x.depth, y.depth)
	return &wire{c.rescale(c.n, product, one, c.drops[depth]), depth + 1}
}
