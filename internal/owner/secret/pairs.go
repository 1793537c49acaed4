package secret

import (
	"context"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
)

// pairs gives the table its rows, if they are pairs of vertices.
func (o *opening) pairs(table *result.Table, columns []encrypted.Column) error {
	if !slices.ContainsFunc(columns, encrypted.Column.HasMatrices) {
		return nil
	}
	at := slices.IndexFunc(columns, func(c encrypted.Column) bool { return c.IsVertex && c.HasMatrices() })
	if at < 0 || slices.ContainsFunc(columns, func(c encrypted.Column) bool { return c.IsScalar && c.HasMatrices() }) {
		return errResult
	}
	mask, err := o.readMatrix(columns[at].Values)
	table.SetPairs(mask.values)
	return err
}

// readMatrix puts a row-major matrix together from its block for each two parts of the graph.
func (o *opening) readMatrix(blocks []barrier.Operand) (all reading, err error) {
	parts, n := o.Parts(), o.Vertices
	if len(blocks) != len(parts)*len(parts) || o.Sparse() {
		return all, errResult
	}
	all.values, all.deviations = make([]float64, n*n), make([]float64, n*n)
	worst := -1.0
	for k, block := range blocks {
		down, across := parts[k/len(parts)], parts[k%len(parts)]
		if block.Dims != (tile.Dims{Rows: down.Size, Cols: across.Size}) {
			return reading{}, errResult
		}
		numbers, err := o.Read(context.Background(), o.run, block, profile.ForResult, &o.found)
		if err != nil {
			return reading{}, err
		}
		for i, deviation := range numbers.Entries().Deviations() {
			at := (down.Offset+i/across.Size)*n + across.Offset + i%across.Size
			if all.values[at], all.deviations[at] = numbers.Values[i], deviation; deviation > 0 {
				all.values[at] = block.Claim.Clamp(all.values[at])
			}
			if deviation > worst {
				worst, all.worst, all.claim = deviation, numbers, block.Claim
			}
		}
	}
	return all, nil
}
