package tile

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A Reading says how much of a resulting vector will be read. An operation may
// then save the key switches that the rest would take, and so has less noise.
type Reading uint8

const (
	// AllSlots promises nothing.
	AllSlots Reading = iota
	// MeanOfCopies is the mean of each vertex's copies ByCol, which is what the owner
	// decrypts. Combine and Rescale keep it right, and so does a Total ByCol.
	MeanOfCopies
	// SumOfBlocks is all that Total reads. The result may have a single block, which Rescale keeps right.
	SumOfBlocks
)

// For returns a machine whose results are right only as far as r reads them.
func (m *Machine) For(r Reading) *Machine {
	with := *m
	with.reading = r
	return &with
}

// unfolded returns c, whose copies are still to be added, so that their mean is their sum.
func (g Geometry) unfolded(c scheme.Ciphertext) scheme.Ciphertext {
	c.Scale(scheme.NewScale(float64(g.lanes())))
	return c
}

// mulBlocks returns the sum of the blocks of the product of two vectors.
func (m *Machine) mulBlocks(ctx context.Context, primes int, a, b *Array) (*Array, error) {
	if a.dims.Cols != 0 {
		return nil, errWantVector
	}
	products := make([]scheme.Quadratic, m.geometry.Blocks(a.dims.Rows))
	err := m.pool.Each(ctx, len(products), func(t int) (err error) {
		products[t], err = m.tensor(primes, a, b, t, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return m.build(ctx, Dims{Rows: m.geometry.extent(a.dims.Rows, 0)}, primes, func(_, _ int) (scheme.Ciphertext, error) {
		var sum scheme.Quadratic
		for _, product := range products {
			sum.Absorb(product)
		}
		return m.evaluator.Relinearize(sum), nil
	})
}
