package tile

import (
	"context"
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

var errNotWhole = errors.New("a factor is not a whole number")

// A Machine is the cloud's side: it computes on arrays without the secret. It is
// safe for concurrent use, and its results do not depend on the number of
// workers. An operand may have more primes than an operation asks for.
type Machine struct {
	keys      *Keys
	geometry  Geometry
	params    *scheme.Parameters
	evaluator *scheme.Evaluator
	pool      *work.Pool
	share     share
	symmetric bool
	aligned   bool
	reading   Reading
	piece     *piece // in place of share, after Cut
}

// NewMachine returns a machine that runs its tasks on p.
func NewMachine(k *Keys, p *work.Pool) *Machine {
	return &Machine{keys: k, geometry: k.geometry, params: k.geometry.Parameters(), evaluator: k.evaluator.Splitting(p), pool: p, share: share{0, 1}}
}

// Share returns a machine whose ColSums, RowSums and ProductSums do one of count
// even shares of the work. The shares' results add up to the whole. Both sums
// read the same consecutive tiles and no others.
func (m *Machine) Share(index, count int) *Machine {
	part := *m
	part.share = share{index, count}
	return &part
}

// Aligned returns a machine whose shares of ColSums and RowSums, if whole is set,
// are whole blocks of the result. They are less even, and the two sums read
// different tiles, but they add up to the very bits that one machine computes.
func (m *Machine) Aligned(whole bool) *Machine {
	with := *m
	with.aligned = whole
	return &with
}

type share struct{ index, count int }

// of returns the range of n units that falls to s.
func (s share) of(n int) (first, end int, err error) {
	if s.index < 0 || s.index >= s.count {
		return 0, 0, fmt.Errorf("there is no share %d of %d", s.index, s.count)
	}
	return n * s.index / s.count, n * (s.index + 1) / s.count, nil
}

// build returns the array whose ciphertext k of stack t is compute(t, k).
func (m *Machine) build(ctx context.Context, d Dims, primes int, compute func(t, k int) (scheme.Ciphertext, error)) (*Array, error) {
	n, height := m.geometry.shape(d)
	out := &Array{geometry: m.geometry, dims: d, primes: primes, stacks: make([]*stack, n)}
	if height > 1 {
		out = newArray(m.geometry, d, primes)
	}
	err := m.pool.Each(ctx, n*height, func(task int) error {
		t, k := task/height, task%height
		c, err := compute(t, k)
		if err == nil && height > 1 {
			out.stacks[t].store(k, c)
		} else if err == nil {
			out.stacks[t] = m.geometry.adopt(c)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// eachChunk runs a task for each prime and each chunk of a limb.
func (m *Machine) eachChunk(ctx context.Context, primes int, task func(prime, c int) error) error {
	chunks := m.geometry.chunks()
	return m.pool.Each(ctx, primes*chunks, func(i int) error { return task(i/chunks, i%chunks) })
}

// Public returns x·scale as an array that hides nothing.
func (m *Machine) Public(ctx context.Context, x []float64, l Layout, primes int, scale scheme.Scale) (*Array, error) {
	g, d := m.geometry, Dims{Rows: len(x)}
	if err := errors.Join(g.check(d, primes), g.checkLayout(l)); err != nil {
		return nil, err
	}
	return m.build(ctx, d, primes, func(b, _ int) (scheme.Ciphertext, error) {
		buffer := g.borrowSlots()
		defer slotBuffers.Put(buffer)
		plain, err := m.params.EncodePublic(g.spread(*buffer, g.block(x, b), l), primes, scale)
		if err != nil {
			return scheme.Ciphertext{}, err
		}
		return scheme.Trivial(plain), nil
	})
}

// Combine returns ka·a + kb·b for whole ka and kb, or ka·a if b is nil.
func (m *Machine) Combine(ctx context.Context, primes int, a *Array, ka scheme.Scale, b *Array, kb scheme.Scale) (*Array, error) {
	if err := usable(m.geometry, primes, a); err != nil {
		return nil, err
	}
	if b != nil {
		if err := m.matching(primes, a, b); err != nil {
			return nil, err
		}
	}
	if !ka.IsWhole() || b != nil && !kb.IsWhole() {
		return nil, errNotWhole
	}
	return m.build(ctx, a.dims, primes, func(t, k int) (scheme.Ciphertext, error) {
		sum, err := a.load(t, k, primes)
		sum.Scale(ka)
		if err != nil || b == nil {
			return sum, err
		}
		term, err := b.load(t, k, primes)
		if err == nil {
			term.Scale(kb)
			sum.Absorb(term)
		}
		return sum, err
	})
}

func (m *Machine) matching(primes int, a, b *Array) error {
	if err := usable(m.geometry, primes, a, b); err != nil {
		return err
	}
	if a.dims != b.dims {
		return mismatch(a.dims, b.dims)
	}
	return nil
}

// Rescale returns k·a, for a whole k, divided by the last of the given primes.
// The result has one prime fewer.
func (m *Machine) Rescale(ctx context.Context, primes int, a *Array, k scheme.Scale) (*Array, error) {
	if err := usable(m.geometry, primes, a); err != nil {
		return nil, err
	}
	if primes < 2 {
		return nil, errors.New("rescaling needs two primes")
	}
	if !k.IsWhole() {
		return nil, errNotWhole
	}
	return m.build(ctx, a.dims, primes-1, func(t, i int) (scheme.Ciphertext, error) {
		c, err := a.load(t, i, primes)
		if err == nil {
			c.Scale(k)
			m.evaluator.Rescale(&c)
		}
		return c, err
	})
}

// Mul returns the entrywise product, at the product of the scales.
func (m *Machine) Mul(ctx context.Context, primes int, a, b *Array) (*Array, error) {
	if err := m.matching(primes, a, b); err != nil {
		return nil, err
	}
	if m.reading == SumOfBlocks {
		return m.mulBlocks(ctx, primes, a, b)
	}
	return m.build(ctx, a.dims, primes, func(t, k int) (scheme.Ciphertext, error) {
		product, err := m.tensor(primes, a, b, t, k)
		if err != nil {
			return scheme.Ciphertext{}, err
		}
		return m.evaluator.Relinearize(product), nil
	})
}

// tensor returns the product of ciphertext k of stack t of both arrays.
func (m *Machine) tensor(primes int, a, b *Array, t, k int) (scheme.Quadratic, error) {
	x, err := a.load(t, k, primes)
	if err != nil {
		return scheme.Quadratic{}, err
	}
	defer x.Release()
	y, err := b.load(t, k, primes)
	if err != nil {
		return scheme.Quadratic{}, err
	}
	defer y.Release()
	return m.evaluator.Tensor(x, y), nil
}

// Total returns a vector of n vertices with the sum of x in every slot, padding
// included. The vector x must be valid in all slots, with padding 0.
func (m *Machine) Total(ctx context.Context, primes int, x *Array, l Layout, n int) (*Array, error) {
	g, d := m.geometry, Dims{Rows: n}
	if err := errors.Join(usableVector(g, primes, x, l), g.check(d, primes)); err != nil {
		return nil, err
	}
	total := g.frame(1).newStack(primes)
	defer releaseStacks(total)
	err := m.pool.Each(ctx, 1, func(int) error {
		var sum scheme.Ciphertext
		for b := range g.Blocks(x.dims.Rows) {
			c, err := x.load(b, 0, primes)
			if err != nil {
				return err
			}
			sum.Absorb(c)
		}
		if l == ByRow && m.reading == MeanOfCopies {
			total.store(0, g.unfolded(m.evaluator.FoldPeriod(scheme.Raise(sum), g.lanes(), g.PerTile())))
		} else {
			total.store(0, m.evaluator.FoldPeriod(scheme.Raise(sum), g.period(l)/g.Block, g.Block))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m.build(ctx, d, primes, func(_, _ int) (scheme.Ciphertext, error) { return total.load(0, primes), nil })
}
