package tile

import (
	"cmp"
	"context"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// Symmetric returns a machine whose ProductSums, if promised is set, may assume
// that X is Y and that Z is symmetric. Entry (k, i) of the weighted product then
// equals entry (i, k), so it computes one of the two and counts it for both rows.
// The shares of one result must all have the same promise.
func (m *Machine) Symmetric(promised bool) *Machine {
	with := *m
	with.symmetric = promised
	return &with
}

// A role says what a diagonal of a weighted product counts for.
type role int

const (
	rowsAndColumns role = iota - 1
	rowsOnly
	leftOut // its mirror image counts for both
)

// role picks one of each diagonal and its mirror image, which is in the opposite
// tile at the opposite offset. Distances are cyclic, so all block rows get the
// same work.
func (p *multiplication) role(row, block, offset int) role {
	if !p.mirrors {
		return rowsOnly
	}
	blocks, side := p.geometry.Blocks(p.y.dims.Rows), p.geometry.Block
	return role(cmp.Or(
		cmp.Compare((block-row+blocks)%blocks, (row-block+blocks)%blocks),
		cmp.Compare(offset, (side-offset)%side)))
}

// addColumns adds to sums what the diagonals left in p.columns. Diagonal h has
// column g + h·PerTile at position g, whatever its round, so each is moved once.
func (p *multiplication) addColumns(ctx context.Context, sums []scheme.Ciphertext) error {
	if !p.mirrors {
		return nil
	}
	lanes, moved := p.geometry.lanes(), make([]scheme.Raised, len(p.columns))
	err := p.pool.Each(ctx, len(moved), func(i int) error {
		if q := p.columns[i]; q.C0.Primes() > 0 {
			moved[i] = p.evaluator.RotateRaised(p.evaluator.Relinearized(q), -(i%lanes)*p.geometry.Block)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return p.pool.Each(ctx, len(sums), func(b int) error {
		terms := slices.DeleteFunc(moved[b*lanes:][:lanes], scheme.Raised.Empty)
		if len(terms) > 0 {
			sums[b].Absorb(p.evaluator.Lower(absorbAll(terms)))
		}
		return nil
	})
}
