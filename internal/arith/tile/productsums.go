package tile

import (
	"context"
	"errors"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// ProductSums returns t[i] = Σ Z[i][k]·(X·Yᵀ)[i][k] without building the product.
// The operands need every prime, and padding 0. The result is ByRow, valid only
// in lane 0, without the last prime q, at scale (sx·sy/q)·(sz·maskScale/q).
func (m *Machine) ProductSums(ctx context.Context, x, y, z *Array, maskScale scheme.Scale) (*Array, error) {
	g := m.geometry
	if err := m.checkProduct(x, y); err != nil {
		return nil, err
	}
	if err := usableMatrices(g, g.productPrimes(), z); err != nil {
		return nil, err
	}
	if want := (Dims{x.dims.Rows, y.dims.Rows}); z.dims != want {
		return nil, mismatch(z.dims, want)
	}
	if m.symmetric && x != y {
		return nil, errors.New("a symmetric product needs the same matrix on both sides")
	}
	sums, err := m.weighRounds(ctx, x, y, z, maskScale)
	if err != nil {
		return nil, err
	}
	return m.build(ctx, Dims{Rows: x.dims.Rows}, g.productPrimes()-1, func(b, _ int) (scheme.Ciphertext, error) {
		return m.evaluator.Fold(scheme.Raise(sums[b]), 1, g.lanes()), nil
	})
}

// weighRounds runs this machine's share of the rounds, and returns their sum for
// each block row, with the lanes still to be added.
func (m *Machine) weighRounds(ctx context.Context, x, y, z *Array, maskScale scheme.Scale) ([]scheme.Ciphertext, error) {
	g := m.geometry
	part, err := m.pieceOf(x.dims, y.dims)
	if err != nil {
		return nil, err
	}
	masks, err := m.newLaneMasks(ctx, x, y, maskScale)
	defer releaseStacks(masks.stack)
	if err != nil {
		return nil, err
	}
	p, err := m.newMultiplication(ctx, x, y, part)
	if err != nil {
		return nil, err
	}
	defer p.release()
	sums := make([]scheme.Ciphertext, g.Blocks(x.dims.Rows))
	p.mirrors, p.columns = m.symmetric, make([]scheme.Quadratic, len(sums)*g.lanes())
	for b := range sums {
		sums[b] = m.params.Zero(g.productPrimes() - 1)
	}
	for round := part.first; round < part.end; round++ {
		diagonals, err := p.round(ctx, round)
		if err != nil {
			return nil, err
		}
		weights, err := p.unpack(ctx, z, round, diagonals, masks)
		if err != nil {
			return nil, err
		}
		if err := p.weigh(ctx, &sums[round/g.PerTile()], round%g.PerTile(), diagonals, weights); err != nil {
			return nil, err
		}
		p.report(ctx, round)
	}
	return sums, p.addColumns(ctx, sums)
}

// unpack returns, for each diagonal, the same diagonal of Z in every lane.
func (p *multiplication) unpack(ctx context.Context, z *Array, round int, diagonals []diagonal, masks laneMasks) ([]scheme.Ciphertext, error) {
	g := p.geometry
	moved, err := p.moveLanes(ctx, z, round, diagonals, masks)
	defer releaseStacks(moved...)
	if err != nil {
		return nil, err
	}
	weights := p.newCiphertexts(len(diagonals))
	return weights, p.eachChunk(ctx, g.productPrimes(), func(prime, c int) error {
		acc := accumulatorSets.Get().(*accumulators)
		sum, mod := &sized(&acc.sums, 1)[0], p.params.Modulus(prime)
		products := kernel.Products{Terms: masks.height, B: masks.run(prime, c)}
		for i := range diagonals {
			products.A = moved[diagonals[i].block].run(prime, c)
			products.Shuffle = p.params.Ring().Rotation(diagonals[i].h * g.Block).Within(c)
			mod.Accumulate(sum, &products)
			mod.Drain(sum, weights[i].C0.Chunk(prime, c), weights[i].C1.Chunk(prime, c))
		}
		accumulatorSets.Put(acc)
		return nil
	})
}

// moveLanes returns, for each tile of Z that has diagonals, the round's ciphertext
// under the rotation that goes with each mask. Rotating backwards by a few lanes is
// going back a whole position and then forwards, so both directions share keys.
func (p *multiplication) moveLanes(ctx context.Context, z *Array, round int, diagonals []diagonal, masks laneMasks) ([]*stack, error) {
	g := p.geometry
	lanes, across := g.lanes(), g.Blocks(z.dims.Cols)
	row, k := round/g.PerTile(), round%g.PerTile()
	var blocks []int
	moved := make([]*stack, across)
	for _, d := range diagonals {
		if moved[d.block] == nil {
			blocks, moved[d.block] = append(blocks, d.block), g.factors(masks.height).newStack(g.productPrimes())
		}
	}
	for back := range 2 {
		// Rotation j of this pass goes with mask j + offset.
		offset := masks.behind - back*lanes
		err := p.rotateAll(ctx, len(blocks), 1, max(0, -offset), min(lanes, masks.height-offset),
			func(i int) (scheme.Ciphertext, error) {
				return p.loadPlain(z, row*across+blocks[i], k, -(k+back)*lanes)
			},
			func(i, j int, c scheme.Ciphertext) { moved[blocks[i]].store(j+offset, c) })
		if err != nil {
			return moved, err
		}
	}
	return moved, nil
}

// weigh adds the products of a round's diagonals and weights to sum.
func (p *multiplication) weigh(ctx context.Context, sum *scheme.Ciphertext, shift int, diagonals []diagonal, weights []scheme.Ciphertext) error {
	if len(diagonals) == 0 {
		return nil
	}
	// Modular addition is exact, so the order in which tasks arrive changes no bit.
	var (
		mu    sync.Mutex
		total scheme.Quadratic
	)
	err := p.pool.Each(ctx, len(diagonals), func(i int) error {
		entries, weight := p.finish(diagonals[i]), weights[i]
		p.evaluator.Rescale(&entries)
		p.evaluator.Rescale(&weight)
		product := p.evaluator.Tensor(entries, weight)
		entries.Release()
		weight.Release()
		if d := diagonals[i]; d.role == rowsAndColumns {
			p.columns[d.block*p.geometry.lanes()+d.h].Add(product)
		}
		mu.Lock()
		defer mu.Unlock()
		total.Absorb(product)
		return nil
	})
	if err != nil {
		return err
	}
	return p.pool.Each(ctx, 1, func(int) error {
		c := p.evaluator.Relinearize(total)
		p.evaluator.Rotate(&c, shift*p.geometry.lanes())
		sum.Absorb(c)
		return nil
	})
}
