package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// dense stores every entry of a plane, in tiles. docs/packing.md has the layout.
// The cloud keeps each value as a ciphertext, and computes on that.
type dense struct{ *Placer }

func (p dense) read(n *node) (plan.Read, []*schedule.Register) { return p.holder.read(n) }
func (p dense) check(n *node)                                  { p.holder.check(n) }
func (p dense) settle(n *node)                                 { p.loose(n, p.toRead(n)) }

// stored returns a Plane node as it is kept.
func (p dense) stored(n *node) *cipher {
	scale := scheme.NewScale(p.packing.Scales[n.Plane])
	return &cipher{
		Form:      barrier.Form{Layout: tile.ByRow, Primes: p.maxPrimes, Scale: scale},
		reg:       &schedule.Register{ID: plan.Register(n.Plane), Dims: n.Dims, Seeded: true},
		anyLayout: p.packing.Symmetric(n.Plane), bound: n.Bound(),
		past: p.holder.plane(n, scale),
	}
}

// sumsOf returns the result of summing m, as yet without scale or register,
// and the instruction that does it. The way that m is stored decides.
func sumsOf(n *node, m *cipher) (*cipher, plan.Instr) {
	c := &cipher{bound: n.Bound()}
	if m.in(tile.ByRow) {
		c.Layout = tile.ByCol
		return c, plan.Instr{Op: plan.ColSums}
	}
	c.Layout, c.lanes = tile.ByRow, rowSumLanes(n)
	return c, plan.Instr{Op: plan.RowSums}
}

// sum describes a dot node to the owner.
func (n *node) sum() accuracy.Sum {
	m := n.args[0]
	s, transposed := accuracy.Sum{From: m.Dims.Rows, To: m.Dims.Cols}, m.Kind == algebra.Transpose
	if transposed {
		m = m.args[0]
	}
	if m.Kind == algebra.Plane {
		s.Over = accuracy.OverPlane(int(m.Plane), transposed)
	}
	return s
}

// rowSumLanes bounds the leftovers of a row sum, which are made of terms from
// two neighbouring sums. Only without cancellation does a promise bound those.
func rowSumLanes(n *node) float64 {
	terms, oneSign := float64(n.args[0].Dims.Rows), true
	if n.Kind == algebra.Closed {
		terms = float64(n.args[0].Dims.Cols) * float64(n.args[2].Dims.Cols)
	}
	for _, a := range n.args {
		terms, oneSign = terms*a.Bound(), oneSign && a.Span.OneSign()
	}
	// The owner cannot rule out that a count of triangles overflows, so it gets room.
	if oneSign && n.Kind != algebra.Closed {
		return min(terms, 2*n.Bound())
	}
	return terms
}

func (p dense) sums(n *node, w want) *cipher {
	n.args[0].mustHold()
	matrix := want{anyLayout: true, clean: true, primes: p.maxPrimes, prefer: p.floorBits(n.args[0]) + 3}
	matrix.bits = max(2*p.maskBits-2, matrix.prefer) // a product of two masks
	m := p.loose(n.args[0], matrix)
	if !m.clean() {
		m = p.strict(n.args[0], matrix)
	}
	switch {
	case len(n.args) == 2:
		return p.matrixVector(n, m, n.args[1], w)
	case p.sumByProduct:
		return p.matrixVector(n, m, n.constant(1, n.args[0].Dims.Rows), w)
	default:
		return p.plainSums(n, m, w)
	}
}

// like asks for a clean matrix that is stored as m is.
func (p dense) like(m *cipher, primes int, bits float64) want {
	return want{anyLayout: true, clean: true, primes: primes, bits: bits, prefer: min(bits, p.most+7)}.beside(m)
}

func (p dense) plainSums(n *node, m *cipher, w want) *cipher {
	c, instr := sumsOf(n, m)
	growth := max(0, portable.Log2(c.reach()/m.bound))
	if !p.fits(m.bits()+growth, m.Primes) {
		m = p.strict(n.args[0], p.like(m, p.readPrimes, p.capacity(p.readPrimes)-growth))
	}
	c.Primes, c.Scale = min(m.Primes, max(w.primes, p.primesFor(m.bits()+growth))), m.Scale
	terms := p.padded(n.args[0].Dims.Rows)
	c.past = m.past.dot(ones(terms), terms, n.sum()).noisy(p.foldNoise(0), c.Scale)
	instr.Primes = c.Primes
	return p.emit(n, c, instr, m)
}

// matrixVector is the hot path. It works at few primes where that is accurate
// enough, and gives the vector all the bits that the matrix and the sum leave.
func (p dense) matrixVector(n *node, m *cipher, vector *node, w want) *cipher {
	matrix := n.args[0]
	vector.mustHold()
	c, instr := sumsOf(n, m)
	span := w.span * c.reach() / c.bound
	vectorScale := func(primes int, matrixScale float64) float64 {
		return portable.Exp2(p.capacityFor(n, primes)) / span / matrixScale
	}

	small := min(m.size(), portable.Exp2(p.maskBits)/m.bound)
	if matrix.MaskLike() && vectorScale(p.sumPrimes, small)*min(1, vector.Bound()) >= portable.Exp2(p.vectorBits) {
		c.Primes, m = p.sumPrimes, p.strict(matrix, p.like(m, p.sumPrimes, p.maskBits))
	} else {
		c.Primes = p.sumPrimes + 1
		// The bits that matrix and vector have between them.
		shared := func() float64 { return portable.Log2(vectorScale(c.Primes, 1) * m.bound * vector.Bound()) }
		if shared() < m.bits()+p.floorBits(vector) {
			span = c.reach()
		}
		m = p.strict(matrix, p.like(m, c.Primes, min(p.capacity(c.Primes), max(shared()/2, shared()-p.floorBits(vector)))))
	}

	bits := min(p.capacity(c.Primes), portable.Log2(vectorScale(c.Primes, m.size())*vector.Bound()))
	wanted := want{layout: other(c.Layout), clean: true, primes: c.Primes, bits: bits, prefer: bits}
	x := p.strict(vector, wanted)
	x = p.raise(vector, x, c.Primes, wanted.scale(vector.Bound()))
	c.Scale, instr.Primes = m.Scale.Times(x.Scale), c.Primes
	c.past = m.past.dot(x.past.noisy(p.inputNoise(), x.Scale), p.padded(matrix.Dims.Rows), n.sum()).noisy(p.foldNoise(0), c.Scale)
	return p.emit(n, c, instr, m, x)
}

// factor returns an operand of a matrix product, in at most so many bits.
func (p dense) factor(n *node, bits float64) *cipher {
	p.needs.Products = true
	return p.strict(n, want{layout: tile.ByRow, clean: true, primes: p.maxPrimes, bits: bits, prefer: min(bits, p.floorBits(n)+p.ample)})
}

// paths returns the past of the product of x and y.
func (p dense) paths(x, y *cipher, terms int) *past {
	return x.past.noisy(p.inputNoise(), x.Scale).dot(y.past.noisy(p.inputNoise(), y.Scale), terms, accuracy.Sum{})
}

// maskNoise is the error of the public masks that move entries between lanes.
func (p dense) maskNoise() float64 {
	return p.noise.Encode * math.Sqrt(float64(2*p.slots/p.packing.Geometry.Block))
}

// evenFactors returns the operands of a product of fractions, whose noise no rounding removes.
// It shares so many bits out between them and the masks, so that each adds as much noise. That of
// a factor is multiplied by the other's entries, which it takes for the root of their bound, and that
// of a mask by both. It does nothing if that would leave one of the three too few bits, or is needless.
func (p dense) evenFactors(n *node, bits float64) (x, y *cipher, ok bool) {
	const fewer = 5 // bits for a mask, which is not rotated
	a, b := n.args[0], n.args[1]
	wideA, wideB := portable.Log2(a.Bound()), portable.Log2(b.Bound())
	even := (bits + fewer - 2*(wideA+wideB)) / 3
	bitsA, bitsB := even+wideA+float64(wideB/2), even+wideB+float64(wideA/2)
	if mask := bits - bitsA - bitsB; n.Span.Whole || mask < p.laneMaskBits[0] || mask > p.laneMaskBits[2] || bitsA < p.leastBits(a) || bitsB < p.leastBits(b) {
		return nil, nil, false
	}
	raised := func(f *node, bits float64) *cipher {
		c := p.factor(f, bits)
		return p.multiply(f, c, scheme.NewScale(max(1, math.Floor(portable.Exp2(bits-c.bits())))))
	}
	return raised(a, bitsA), raised(b, bitsB), true
}

func (p dense) product(n *node) *cipher {
	minMaskBits, usualMaskBits, maxMaskBits := p.laneMaskBits[0], p.laneMaskBits[1], p.laneMaskBits[2]
	a, b := n.args[0], n.args[1]
	a.mustHold()
	b.mustHold()
	// Partial sums are masked, so a promise on the whole does not bound them.
	growth := portable.Log2(float64(a.Dims.Cols))
	budget := p.capacity(p.maxPrimes) - growth - minMaskBits
	x, y, even := p.evenFactors(n, budget+minMaskBits)
	if !even {
		x = p.factor(a, budget-min(p.leastBits(b), max(budget/2, budget-p.leastBits(a))))
		y = p.factor(b, budget-x.bits())
	}
	room := budget + minMaskBits - x.bits() - y.bits()
	if !even { // where there is room, leave enough for the result's rows to be summed
		room = max(min(room, usualMaskBits), room-portable.Log2(float64(max(n.Dims.Rows, n.Dims.Cols))))
	}
	mask := scheme.NewScale(portable.Exp2(min(maxMaskBits, room)))

	c := &cipher{Form: barrier.Form{Layout: tile.ByRow, Primes: p.maxPrimes - 1}, bound: n.Bound()}
	c.Scale = x.Scale.Times(y.Scale).Times(mask).Over(p.dropped(x, 1))
	masked := known(accuracy.Estimate{Lo: 1, Hi: 1, Least: 1, Norm: math.MaxFloat32, Noise: p.maskNoise() / mask.Float()})
	c.past = p.paths(x, y, p.padded(a.Dims.Cols)).with(accuracy.Mul, masked).noisy(p.foldNoise(0), c.Scale)
	return p.emit(n, c, plan.Instr{Op: plan.Product, Primes: p.maxPrimes, Scale: mask}, x, y)
}

func (p dense) triangles(n *node) *cipher {
	maskBits := portable.Log2(p.packing.Scales[0])
	x, y, z := p.factor(n.args[0], maskBits), p.factor(n.args[1], maskBits), p.factor(n.args[2], maskBits)
	c := &cipher{Form: barrier.Form{Layout: tile.ByRow, Primes: p.maxPrimes - 1}, bound: n.Bound(), lanes: rowSumLanes(n)}

	// Both sides of the last product are rescaled. The scale of the paths is
	// given, and the masks that unpack z bring it to whatever is left.
	last := p.dropped(x, 1)
	pathScale := x.Scale.Times(y.Scale).Over(last)
	mask := scheme.NewScale(last.Float() * min(portable.Exp2(p.triangleMaskSpare), portable.Exp2(p.capacity(c.Primes))/c.reach()/math.Abs(pathScale.Float())/z.size()))
	zScale := z.Scale.Times(mask).Over(last)
	c.Scale = pathScale.Times(zScale)

	lanes := math.Sqrt(float64(p.slots / p.packing.Geometry.Block))
	through := p.paths(x, y, p.padded(n.args[0].Dims.Cols)).noisy(lanes*p.noise.Rescale, pathScale)
	unpacked := z.past.noisy(p.inputNoise(), z.Scale).noisy(p.maskNoise(), mask).noisy(p.noise.Rescale, zScale)
	sum := through.dot(unpacked, p.padded(n.args[2].Dims.Cols), accuracy.Sum{To: n.Dims.Rows})
	mutual := z.reg.ID.Stored() && p.packing.Symmetric(shape.Plane(z.reg.ID))
	if mutual && n.args[0] == n.args[2] && n.args[0].Kind == algebra.Plane {
		sum.closes = accuracy.OverPlane(int(z.reg.ID), false)
	}
	c.past = sum.noisy(p.foldNoise(0), c.Scale)
	symmetric := x.reg.ID == y.reg.ID && mutual
	return p.emit(n, c, plan.Instr{Op: plan.ProductSums, Primes: p.maxPrimes, Scale: mask, Symmetric: symmetric}, x, y, z)
}
