// Package launch turns what a caller of package pregel gives, a program, an
// owner and options, into what the recorder, the engine and the simulator take.
// It joins the two sides, so neither of them may import it.
package launch

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Config is what a pregel.Option sets. The public API holds its name.
type Config struct {
	engine.Config
	MaxSupersteps int
	// Inputs are for a simulation. An owner has its own.
	Inputs []roster.Input
	// Precise and Sparse are for a simulation too. An encrypted graph has its own.
	Precise, Sparse bool
	// Census is for a server's metrics. It counts the workers behind Hire.
	Census func(context.Context) (int, error)
}

// Compute checks a program's settings, and returns what records a superstep of it.
func Compute(program vertex.Program) (func(*record.Superstep) error, error) {
	if program == nil {
		return nil, errors.New("no program was given")
	}
	if err := Validate(program); err != nil {
		return nil, err
	}
	return func(s *record.Superstep) error {
		msgs := opaque.Wrap[vertex.Messages](&record.Inbox{Superstep: s})
		return program.Compute(opaque.Wrap[vertex.Context](s), opaque.Wrap[vertex.Vertex](s), *msgs)
	}, nil
}

// Answer returns an owner as the engine and the client call it.
func Answer(owner outsource.Owner) engine.Owner {
	return func(ctx context.Context, batch *barrier.Batch) (*barrier.Reply, error) {
		reply, err := owner.Answer(ctx, opaque.Wrap[outsource.Batch](batch))
		return opaque.Open(reply), err
	}
}
