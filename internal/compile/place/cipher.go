package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// A cipher is one encrypted form of a node.
type cipher struct {
	barrier.Form
	reg *schedule.Register
	// anyLayout is set if both layouts read the same: a total, or a symmetric matrix.
	anyLayout bool
	// bound limits the values. pad limits what lies in the padding, and lanes
	// what a row sum leaves in the slots beside its result. Such leftovers
	// mean nothing, but they take up bits, and must not be summed.
	bound, pad, lanes float64
	past              *past
}

func (c *cipher) size() float64  { return math.Abs(c.Scale.Float()) }
func (c *cipher) reach() float64 { return max(c.bound, c.pad, c.lanes) }
func (c *cipher) bits() float64  { return portable.Log2(c.size() * c.reach()) }
func (c *cipher) clean() bool    { return c.pad == 0 && c.lanes == 0 }

func (c *cipher) in(layout tile.Layout) bool { return c.anyLayout || c.Layout == layout }

func other(layout tile.Layout) tile.Layout { return tile.ByRow + tile.ByCol - layout }

// transposed returns the same ciphertext, read as the transposed matrix.
func (c *cipher) transposed() *cipher {
	t := *c
	if !t.anyLayout {
		t.Layout = other(t.Layout)
	}
	return &t
}

// scaled returns the same ciphertext, read as n, which is a multiple of it.
func (c *cipher) scaled(n *node) *cipher {
	s := c.times(n.Factor)
	s.bound, s.past.growth = min(s.bound, n.Bound()), n.Growth
	return s
}

// times returns the same ciphertext, read as factor times its values.
func (c *cipher) times(factor float64) *cipher {
	s, f := *c, math.Abs(factor)
	s.Scale = c.Scale.Over(scheme.NewScale(factor))
	s.bound, s.pad, s.lanes = c.bound*f, c.pad*f, c.lanes*f
	s.past = c.past.with(accuracy.Mul, known(accuracy.Estimate{Lo: factor, Hi: factor, Least: f, Norm: math.MaxFloat32 * f}))
	// Each factor lengthens the exact scale, which must fit in a request. Two floats stand for a long one.
	if len(s.Scale.Bytes()) > scheme.MaxScaleBytes/4 {
		near := scheme.NewScale(s.Scale.Float())
		s.Scale, s.past = near.Minus(scheme.NewScale(near.Minus(s.Scale).Float())), s.past.skewed(0x1p-105)
	}
	return &s
}

// A want is the form in which a reader would have a node.
type want struct {
	layout    tile.Layout
	anyLayout bool
	clean     bool
	primes    int     // at least
	bits      float64 // at most
	prefer    float64 // bits, where there is a free choice
	// span is the magnitude that the bits must hold. It exceeds the node's own
	// bound where the node is one term of a larger sum.
	span float64
}

func (w want) in(layout tile.Layout) want {
	w.layout, w.anyLayout = layout, false
	return w
}

// beside asks for the layout of c.
func (w want) beside(c *cipher) want {
	if c.anyLayout {
		return w
	}
	return w.in(c.Layout)
}

// scale returns the largest scale that w allows c's values.
func (w want) scale(reach float64) float64 { return portable.Exp2(w.bits) / max(w.span, reach) }

// suits reports whether c is what w wants, primes and scale aside.
func (w want) suits(c *cipher) bool {
	return (w.anyLayout || c.in(w.layout)) && (!w.clean || c.clean())
}
