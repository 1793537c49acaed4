package merge

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An Exchange is one round: it gives a batch to the members, and returns an answer from each.
type Exchange func(ctx context.Context, batch []byte) (common [32]byte, answers [][]byte, err error)

// Join makes a pool's graph.
func Join(ctx context.Context, p shape.Packing, needs shape.Needs, disjoint bool, pool *work.Pool, x Exchange) (g *encrypted.Graph, overlap *barrier.Operand, err error) {
	return nil, nil, errors.ErrUnsupported
}

// JoinCost returns the rounds of Join, and the bytes that one member sends and receives.
func JoinCost(p shape.Packing, needs shape.Needs, disjoint bool) (rounds int, up, down int64) {
	return 0, 0, 0
}
