package tile

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// rotateAll loads n ciphertexts and hands each one's rotations by j·step, for j
// from first to end-1, to keep, which owns them.
func (m *Machine) rotateAll(ctx context.Context, n, step, first, end int,
	load func(i int) (scheme.Ciphertext, error), keep func(i, j int, c scheme.Ciphertext),
) error {
	hoisted := make([]scheme.Hoisted, n)
	defer func() {
		for i := range hoisted {
			hoisted[i].Release()
		}
	}()
	err := m.pool.Each(ctx, n, func(i int) error {
		c, err := load(i)
		if err == nil {
			hoisted[i] = m.evaluator.Hoist(c)
		}
		return err
	})
	if err != nil {
		return err
	}
	// Consecutive tasks use the same key, which then stays in cache.
	return m.pool.Each(ctx, n*(end-first), func(task int) error {
		i, j := task%n, end-1-task/n
		keep(i, j, m.evaluator.Rotated(&hoisted[i], j*step))
		return nil
	})
}

// An axis is one of the two indices of diagonal k = γ·Baby + a of a tile. Along
// γ the rows move, and along a the columns.
type axis struct {
	count  int // values of the index
	stride int // what it adds to the place in the stack
	step   int // the rotation that keeps a vector in line with it
}

// axis returns the axis along which a vector in layout l must be rotated.
func (g Geometry) axis(l Layout) axis {
	if l == ByRow {
		return axis{count: g.giant(), stride: 1, step: -g.Baby * g.lanes()}
	}
	return axis{count: g.Baby, stride: g.giant(), step: g.lanes()}
}

// align returns, for each listed block of x, a stack of its rotations along the
// axis of its layout. The stacks of the other blocks are nil.
func (m *Machine) align(ctx context.Context, primes int, x *Array, l Layout, blocks []int) ([]*stack, error) {
	along := m.geometry.axis(l)
	stacks := make([]*stack, m.geometry.Blocks(x.dims.Rows))
	for _, b := range blocks {
		stacks[b] = m.geometry.factors(along.count).newStack(primes)
	}
	return stacks, m.rotateAll(ctx, len(blocks), along.step, 0, along.count,
		func(i int) (scheme.Ciphertext, error) { return x.load(blocks[i], 0, primes) },
		func(i, j int, c scheme.Ciphertext) { stacks[blocks[i]].store(j, c) })
}

// Broadcast returns the matrix of size d with M[i][j] = x[i] if l is ByRow, and
// x[j] if it is ByCol. The vector x must be valid in all slots. The matrix's
// padding may hold copies.
func (m *Machine) Broadcast(ctx context.Context, primes int, x *Array, l Layout, d Dims) (*Array, error) {
	g := m.geometry
	if err := usableVector(g, primes, x, l); err != nil {
		return nil, err
	}
	if g.IsSparse() {
		return nil, errSparse
	}
	if err := g.check(d, primes); err != nil {
		return nil, err
	}
	if d.Cols == 0 || x.dims.Rows != d.along(l) {
		return nil, mismatch(x.dims, d)
	}
	blocks := make([]int, g.Blocks(x.dims.Rows))
	for b := range blocks {
		blocks[b] = b
	}
	aligned, err := m.align(ctx, primes, x, l, blocks)
	defer releaseStacks(aligned...)
	if err != nil {
		return nil, err
	}
	along := g.axis(l)
	return m.build(ctx, d, primes, func(t, k int) (scheme.Ciphertext, error) {
		return aligned[g.blockOf(d, t, l)].load(k/along.stride%along.count, primes), nil
	})
}

// along returns the length of a vector that lines up with a matrix in layout l.
func (d Dims) along(l Layout) int {
	if l == ByRow {
		return d.Rows
	}
	return d.Cols
}

// blockOf returns the block of such a vector that meets tile t.
func (g Geometry) blockOf(d Dims, t int, l Layout) int {
	if l == ByRow {
		return t / g.Blocks(d.Cols)
	}
	return t % g.Blocks(d.Cols)
}
