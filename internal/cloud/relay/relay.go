// Package relay is the cloud's side of a pool's sitting: it words each batch, and adds up
// the members' answers. All that it does follows from the hellos and the answers, bit for
// bit. So a witness can repeat it, and a server that has restarted can catch up.
package relay

import (
	"context"
	"fmt"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// A Chair leads the rounds of one sitting.
type Chair struct {
	sitting  *pact.Sitting
	exchange pact.Exchange
	geometry tile.Geometry
	pool     *work.Pool
	round    int
}

// New returns the chair of a sitting, which works on so many goroutines.
func New(s *pact.Sitting, x pact.Exchange, workers int) *Chair {
	return &Chair{sitting: s, exchange: x, geometry: s.Shape.Pack().Geometry, pool: work.NewPool(workers)}
}

// answers are those of one round.
type answers struct {
	common pact.ID
	signed [][]byte   // by seat
	parts  [][][]byte // by part, then by seat
	// checking is the time that the signatures took.
	checking time.Duration
}

// ask holds a round in which each member answers with so many parts.
func (c *Chair) ask(ctx context.Context, f pact.Frame, parts int) (*answers, error) {
	batch, round := f.Encode(), c.round
	c.round++
	signed, err := c.exchange(ctx, round, batch)
	if err != nil {
		return nil, err
	}
	if len(signed) != len(c.sitting.Keys) {
		return nil, pact.ErrMalformed
	}
	start, digest := time.Now(), pact.Digest(batch)
	a := &answers{common: c.sitting.Common(round, digest), signed: signed, parts: make([][][]byte, parts)}
	for seat, message := range signed {
		body, err := c.sitting.Verify(pact.Slot{Round: round, Kind: pact.Answer, Seat: seat}, digest, message)
		if err != nil {
			return nil, fmt.Errorf("the answer of member %d in round %d: %w", seat+1, round, err)
		}
		own, err := pact.Unpack(body)
		if err != nil || len(own) != parts {
			return nil, fmt.Errorf("the answer of member %d in round %d: %w", seat+1, round, pact.ErrMalformed)
		}
		for i, part := range own {
			a.parts[i] = append(a.parts[i], part)
		}
	}
	a.checking = time.Since(start)
	return a, nil
}

// release gives the members some operands, in two rounds. A member opens each under a mask,
// and adds a sealed part for each recipient. The cloud passes those on, after its own.
func (c *Chair) release(ctx context.Context, plan pact.ID, operands []barrier.Operand) error {
	ask, deliver := pact.Frame{Step: pact.Release, Plan: plan}, pact.Frame{Step: pact.Deliver, Plan: plan}
	for _, o := range operands {
		ask.Parts = append(ask.Parts, merge.Challenge(o))
	}
	a, err := c.ask(ctx, ask, len(operands)+len(c.sitting.Keys))
	if err != nil {
		return err
	}
	for i, o := range operands {
		part, err := merge.Release(ctx, c.pool, c.geometry, o, a.parts[i])
		if err != nil {
			return err
		}
		deliver.Parts = append(deliver.Parts, part)
	}
	for _, sealed := range a.parts[len(operands):] {
		deliver.Parts = append(deliver.Parts, sealed...)
	}
	_, err = c.ask(ctx, deliver, 0)
	return err
}
