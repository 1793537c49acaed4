package engine

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Crew is other machines, which work for one run.
type Crew struct {
	// Execute runs a ColSums, RowSums or Relay that spreads, and is safe for concurrent use.
	// The needs are those of the plan so far.
	Execute func(ctx context.Context, in plan.Instr, operands [3]*tile.Array, needs shape.Needs) (*tile.Array, error)
	// Advance is Execute for a ProductSums. It returns the sum of one or more block
	// rows of X after those that are done, and how many it took.
	Advance func(ctx context.Context, in plan.Instr, needs shape.Needs, done int) (sum *tile.Array, rows int, err error)
	// Dismiss is called once, however the run ends.
	Dismiss func()
}

// A Hire returns a crew for one run on a graph.
type Hire func(*encrypted.Graph, *tile.Machine) Crew

// ErrCrew is matched by every failure of a crew. The run itself is sound, and
// can be resumed once the cause is gone.
var ErrCrew = errors.New("the cluster failed")
