package relay

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// Run runs a program on a pool's graph, and returns once every member has its result.
func Run(ctx context.Context, s *pact.Sitting, g *encrypted.Graph, program *record.Run, x pact.Exchange, config engine.Config) error {
	if g.Shape != s.Shape {
		return errors.New("the stored graph is not that of the pool: have every member run 'cryptgraph pool join' again")
	}
	c := New(s, x, config.Workers)
	result, err := engine.Run(ctx, g, program, c.Answer, config)
	if err != nil {
		return err
	}
	return c.Release(ctx, result)
}

// Release gives the members a run's result.
func (c *Chair) Release(ctx context.Context, result *encrypted.Result) error {
	return c.release(ctx, result.Plan, result.Ciphers())
}

// Answer is the members as one [engine.Owner]. A batch has a part for each request, and an
// answer has two: the second is empty but for a halting bit, which is released to the cloud.
func (c *Chair) Answer(ctx context.Context, batch *barrier.Batch) (*barrier.Reply, error) {
	start, frame := time.Now(), pact.Frame{Step: pact.Barrier, Plan: batch.Plan, Parts: make([][]byte, len(batch.Requests))}
	for i, r := range batch.Requests {
		if len(r.Operands) > 0 && r.Operands[0].Plain == nil {
			frame.Parts[i] = merge.Challenge(r.Operands[0])
		}
	}
	reply := &barrier.Reply{Answers: make([]barrier.Answer, len(batch.Requests)), Merging: time.Since(start)}
	a, err := c.ask(ctx, frame, 2*len(batch.Requests))
	if err != nil {
		return nil, err
	}
	start = time.Now()
	for i, r := range batch.Requests {
		answer, common := &reply.Answers[i], joint.Seeds{Common: a.common}.For(i).Common
		switch r.Op {
		case barrier.Refresh:
			answer.Arrays, err = merge.Refresh(ctx, c.pool, c.geometry, r.Operands[0], r.Forms, common, a.parts[2*i])
		case barrier.Input:
			answer.Arrays, err = merge.Input(ctx, c.pool, c.geometry, r.Dims, r.Forms, common, a.parts[2*i])
		case barrier.Halt:
			answer.Halt, err = c.bit(ctx, r.Operands[0], a.parts[2*i], a.parts[2*i+1])
		}
		if err != nil {
			return nil, err
		}
	}
	reply.Merging += a.checking + time.Since(start)
	return reply, nil
}

func (c *Chair) bit(ctx context.Context, o barrier.Operand, opened, parts [][]byte) (bool, error) {
	if o.Plain != nil {
		return slices.Min(o.Plain) == 1, nil
	}
	own, err := merge.Release(ctx, c.pool, c.geometry, o, opened)
	if err != nil {
		return false, err
	}
	xs, err := joint.Reveal(o.Scale, append(parts, own)...)
	if err != nil {
		return false, err
	}
	if x := xs[0]; !(x > -0.5 && x < 1.5) {
		return false, errors.New("the halting bit is neither 0 nor 1, so a promise of the program is false: find it with --simulate on plain graphs")
	}
	return xs[0] > 0.5, nil
}
