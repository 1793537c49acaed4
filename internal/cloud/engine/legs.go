package engine

import (
	"context"
	"encoding/binary"
	"maps"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
)

// A mark says how far the sum in a register of a saved state has got. It is among
// the notes, under markKey.
type mark struct {
	Plan [32]byte // the fingerprint that includes the stage under way
	Rows uint32   // of blocks
}

func markKey(id plan.Register) int { return detailKeys/2 + int(id) }

// productSums runs a ProductSums, which can be nearly all of a run, in legs of one
// or more block rows, and saves the sum so far after each.
func (r *run) productSums(ctx context.Context, in plan.Instr, operands [3]*tile.Array) (*tile.Array, error) {
	sum, done := r.takeUp(in.Out)
	for rows := r.graph.Geometry.Blocks(operands[0].Dims().Rows); done < rows; {
		leg, more, err := r.advance(ctx, in, operands, done, rows)
		if err != nil {
			return nil, err
		}
		if sum != nil {
			one, part := scheme.NewScale(1), leg
			if leg, err = r.machine.Combine(ctx, part.Primes(), sum, one, part, one); err != nil {
				return nil, err
			}
			part.Release()
		}
		done += more
		work.Progress(ctx, float64(done)/float64(rows))
		if err := r.keep(in.Out, leg, done); err != nil {
			return nil, err
		}
		sum.Release()
		sum = leg
	}
	return sum, nil
}

// advance returns the sum of the next leg, and how many block rows that has.
func (r *run) advance(ctx context.Context, in plan.Instr, operands [3]*tile.Array, done, rows int) (*tile.Array, int, error) {
	if r.Hire != nil && in.Spreads() {
		return r.crew.Advance(ctx, in, r.needs, done)
	}
	m, more := r.machine.Share(done, rows), 1
	// Each leg prepares its own part of Y, and rounds its own sums. So a run that nobody
	// saves takes only one, unless a pool's witness must get the bits of a cluster.
	if done == 0 && r.Save == nil && !r.graph.Keys.Joint() {
		m, more = r.machine, rows
	}
	sum, err := m.Symmetric(in.Symmetric).ProductSums(ctx, operands[0], operands[1], operands[2], in.Scale)
	return sum, more, err
}

// takeUp returns what a saved run had of a register that this stage computes.
func (r *run) takeUp(id plan.Register) (sum *tile.Array, rows int) {
	var m mark
	if _, err := binary.Decode(r.state.Notes[markKey(id)], binary.LittleEndian, &m); err != nil || m.Plan != r.plan || r.state.Registers[id] == nil {
		return nil, 0
	}
	return r.state.Registers[id], int(m.Rows)
}

// keep saves the state from before this stage, with the sums that are under way.
func (r *run) keep(id plan.Register, sum *tile.Array, rows int) error {
	if r.Save == nil {
		return nil
	}
	r.saving.Lock()
	defer r.saving.Unlock()
	// Append cannot fail: a mark has a fixed size.
	r.unfinished.Notes[markKey(id)], _ = binary.Append(nil, binary.LittleEndian, mark{r.plan, uint32(rows)})
	r.unfinished.Registers[id] = sum
	state := *r.state
	state.Registers, state.Notes = maps.Clone(state.Registers), maps.Clone(state.Notes)
	maps.Copy(state.Registers, r.unfinished.Registers)
	maps.Copy(state.Notes, r.unfinished.Notes)
	return r.Save(&state)
}
