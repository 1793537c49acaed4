package tile

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// laneMasks move entries between the lanes of a diagonal and the one lane where a
// tile keeps them. Mask i is 1 in lane r of position g if the entry of diagonal 0
// belongs in lane r + i - behind. Rotated by h blocks, it serves diagonal h.
type laneMasks struct {
	*stack
	behind int
}

// newLaneMasks leaves out the masks that would move only padding.
func (m *Machine) newLaneMasks(ctx context.Context, x, y *Array, scale scheme.Scale) (laneMasks, error) {
	g := m.geometry
	lanes, height := g.lanes(), g.PerTile()
	lastLane := func(cols int) int { return (min(cols, g.Block) - 1) / height }
	behind := lastLane(x.dims.Cols)
	masks := laneMasks{g.frame(behind + 1 + lastLane(y.dims.Rows)).newHalfStack(g.productPrimes()), behind}
	return masks, m.pool.Each(ctx, masks.height, func(i int) error {
		buffer := g.borrowSlots()
		defer slotBuffers.Put(buffer)
		slots := *buffer
		clear(slots)
		for position := range g.Block {
			if lane := position/height - (i - behind); 0 <= lane && lane < lanes {
				slots[position*lanes+lane] = 1
			}
		}
		mask, err := m.params.Encode(slots, g.productPrimes(), scale)
		masks.store(i, scheme.Ciphertext{C0: mask})
		return err
	})
}

// Product returns X·Yᵀ at scale sx·sy·maskScale/q. Both operands need every prime,
// and padding 0. The result lacks the last prime, q.
func (m *Machine) Product(ctx context.Context, x, y *Array, maskScale scheme.Scale) (*Array, error) {
	if err := m.checkProduct(x, y); err != nil {
		return nil, err
	}
	masks, err := m.newLaneMasks(ctx, x, y, maskScale)
	defer releaseStacks(masks.stack)
	if err != nil {
		return nil, err
	}
	g := m.geometry
	across := g.Blocks(y.dims.Rows)
	p, err := m.newMultiplication(ctx, x, y, piece{0, g.rounds(x.dims), 0, across, across})
	if err != nil {
		return nil, err
	}
	defer p.release()
	out := newArray(g, Dims{x.dims.Rows, y.dims.Rows}, g.productPrimes()-1)
	for round := range p.part.end {
		diagonals, err := p.round(ctx, round)
		if err != nil {
			return nil, err
		}
		row := out.stacks[round/g.PerTile()*across:][:across]
		if err := p.pack(ctx, row, round%g.PerTile(), diagonals, masks); err != nil {
			return nil, err
		}
		p.report(ctx, round)
	}
	return out, nil
}

// pack turns the diagonals of a round into ciphertext k of each tile in a row.
func (p *multiplication) pack(ctx context.Context, row []*stack, k int, diagonals []diagonal, masks laneMasks) error {
	g := p.geometry
	finished := g.frame(len(row) * g.lanes()).newStack(g.productPrimes())
	defer releaseStacks(finished)
	err := p.pool.Each(ctx, len(diagonals), func(i int) error {
		finished.store(i, p.finish(diagonals[i]))
		return nil
	})
	if err != nil {
		return err
	}
	masked := p.newCiphertexts(len(row) * masks.height)
	err = p.eachChunk(ctx, g.productPrimes(), func(prime, c int) error {
		acc := accumulatorSets.Get().(*accumulators)
		sum, mod := &sized(&acc.sums, 1)[0], p.params.Modulus(prime)
		entries, selectors := finished.run(prime, c), masks.run(prime, c)
		first := 0
		for block := range row {
			var same []diagonal
			if first < len(diagonals) && diagonals[first].block == block {
				same = sameBlock(diagonals[first:])
			}
			for t := range masks.height {
				products := kernel.Products{Terms: 1, B: selectors.From(t, 1)}
				for i := range same {
					products.A, products.Shuffle = entries.From(first+i, 1), p.params.Ring().Rotation(same[i].h*g.Block).Within(c)
					mod.Accumulate(sum, &products)
				}
				out := &masked[block*masks.height+t]
				mod.Drain(sum, out.C0.Chunk(prime, c), out.C1.Chunk(prime, c))
			}
			first += len(same)
		}
		accumulatorSets.Put(acc)
		return nil
	})
	if err != nil {
		return err
	}
	// All rotate forwards, which has keys, and then go back together.
	top, moved := masks.height-1, make([]scheme.Raised, len(masked))
	err = p.pool.Each(ctx, len(masked), func(i int) error {
		moved[i] = p.evaluator.RaiseRotated(masked[i], top-i%masks.height)
		return nil
	})
	if err != nil {
		return err
	}
	return p.pool.Each(ctx, len(row), func(block int) error {
		sum := absorbAll(moved[block*masks.height:][:masks.height])
		c := p.evaluator.Lower(p.evaluator.RotateRaised(sum, masks.behind-top+k%g.Baby*g.lanes()))
		p.evaluator.Rescale(&c)
		row[block].store(g.place(k), c)
		return nil
	})
}

func (p *multiplication) newCiphertexts(n int) []scheme.Ciphertext {
	all := make([]scheme.Ciphertext, n)
	for i := range all {
		all[i] = p.params.NewCiphertext(p.geometry.productPrimes())
	}
	return all
}
