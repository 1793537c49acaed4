package tile

import (
	"errors"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A pool works on an array one ciphertext at a time. They are numbered through its
// blocks, or through its tiles row by row.

// Check reports whether there can be such an array.
func (g Geometry) Check(d Dims, l Layout, primes int) error {
	return errors.Join(g.check(d, primes), g.checkLayout(l))
}

// Ciphertexts returns how many an array has, and how many of them make a block or tile.
func (g Geometry) Ciphertexts(d Dims) (all, each int) {
	n, height := g.shape(d)
	return n * height, height
}

// Period returns the number of slots after which a ciphertext of an array repeats,
// and the gap between those that are sure to be valid.
func (g Geometry) Period(d Dims, l Layout) (period, gap int) {
	if d.Cols > 0 {
		return g.slots(), 1
	}
	return g.period(l), g.period(l) / g.Block
}

// Extent returns the size of block or tile t without its padding. A block has one column.
func (g Geometry) Extent(d Dims, t int) Dims {
	if d.Cols == 0 {
		return Dims{g.extent(d.Rows, t), 1}
	}
	_, _, size := g.corner(d, t)
	return size
}

// EachEntry visits the slots in a period of ciphertext i that are not padding, with
// their place in its block or tile. The layout is that of a vector.
func (g Geometry) EachEntry(d Dims, l Layout, i int, visit func(slot, row, col int)) {
	if d.Cols > 0 {
		size := g.Extent(d, i/g.PerTile())
		g.eachEntry(i%g.PerTile(), size.Rows, size.Cols, visit)
		return
	}
	_, copies := g.Period(d, l)
	for row := range g.extent(d.Rows, i) {
		for first, c := g.slotOf(l, row), 0; c < copies; c++ {
			visit(first+c, row, 0)
		}
	}
}

// Locate returns the ciphertext and the slot that hold an entry of a matrix.
func (g Geometry) Locate(d Dims, row, col int) (i, slot int) {
	t := row/g.Block*g.Blocks(d.Cols) + col/g.Block
	diagonal := (col - row) & (g.PerTile() - 1)
	position := (row + diagonal/g.Baby*g.Baby) % g.Block
	return t*g.PerTile() + g.place(diagonal), position*g.lanes() + col%g.Block/g.PerTile()
}

// Geometry returns that of a.
func (a *Array) Geometry() Geometry { return a.geometry }

// Ciphertext returns a copy of the first primes of ciphertext i.
func (a *Array) Ciphertext(i, primes int) (scheme.Ciphertext, error) {
	if err := usable(a.geometry, primes, a); err != nil {
		return scheme.Ciphertext{}, err
	}
	_, height := a.geometry.shape(a.dims)
	return a.load(i/height, i%height, primes)
}

// Single returns the vector of one vertex whose ciphertext is c, which it releases.
func Single(g Geometry, c scheme.Ciphertext) *Array {
	a := newArray(g, Dims{Rows: 1}, c.Primes())
	a.stacks[0].store(0, c)
	return a
}

// A Common is the second halves of a seeded array, which several parties derive from
// one public seed. It is safe for concurrent use.
type Common struct {
	frame
	geometry Geometry
	dims     Dims
	primes   int
	seed     scheme.Seed
	streams  sync.Map // of func() *kernel.Stream, by stack
}

// NewCommon returns the second halves for an array that passes Check.
func NewCommon(g Geometry, d Dims, primes int, seed scheme.Seed) *Common {
	_, height := g.shape(d)
	return &Common{frame: g.frame(height), geometry: g, dims: d, primes: primes, seed: seed}
}

func (c *Common) stream(t int) *kernel.Stream {
	draw, _ := c.streams.LoadOrStore(t, sync.OnceValue(func() *kernel.Stream {
		return c.params.StreamOf(c.seed.For(t), c.height, c.primes)
	}))
	return draw.(func() *kernel.Stream)()
}

// Half returns that of ciphertext i.
func (c *Common) Half(i int) scheme.Poly { return c.expand(c.stream(i/c.height), i%c.height, c.primes) }

// A Builder fills in the first halves of an array. It is safe for concurrent use.
type Builder struct {
	common *Common
	array  *Array
	begun  []sync.Once
}

// NewBuilder starts an array with the first primes of c.
func (c *Common) NewBuilder(primes int) *Builder {
	n, _ := c.geometry.shape(c.dims)
	return &Builder{c, &Array{geometry: c.geometry, dims: c.dims, primes: primes, seeded: true, stacks: make([]*stack, n)}, make([]sync.Once, n)}
}

// Set copies c0, which may have more primes, to ciphertext i.
func (b *Builder) Set(i int, c0 scheme.Poly) {
	c, a := b.common, b.array
	t, k := i/c.height, i%c.height
	b.begun[t].Do(func() {
		s := c.stackOf(c.stream(t), a.primes)
		for p := 0; p < a.primes && c.keepsStream(); p++ {
			s.stream.Read(s.c1[p].words, c.streamPosition(p, 0, 0))
		}
		a.stacks[t] = s
	})
	for p, limb := range c0.Limbs()[:a.primes] {
		a.stacks[t].c0[p].scatter(k, limb)
	}
}

// Array returns the array, once every ciphertext is set.
func (b *Builder) Array() *Array { return b.array }
