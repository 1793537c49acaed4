// Package pregel runs vertex programs: on an encrypted graph with [Run], or in
// plain numbers with [Simulate]. [Estimate] tells what a run would cost.
//
// All three record the program first, and plan the whole run from the graph's
// size and kind alone. So a program that cannot be computed accurately is
// refused before any work, with its file and line.
package pregel

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/simulate"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Run is the cloud's side: it runs a program on an encrypted graph, and returns
// the encrypted result. Each superstep's work is spread over goroutines, and
// at its barrier all that needs the owner goes to the owner in one batch.
//
// Run returns promptly when ctx is cancelled, and leaves no goroutine behind.
// A panic in the program is returned as an error.
func Run(ctx context.Context, g *enc.Graph, program vertex.Program, owner outsource.Owner, opts ...Option) (*enc.Sealed, error) {
	hidden, config := opaque.Open(g), apply(opts)
	switch {
	case hidden == nil:
		return nil, errors.New("no encrypted graph was given: make one with Key.Encrypt")
	case owner == nil:
		return nil, errors.New("no owner was given: make one with outsource.NewOwner")
	case len(config.Inputs) > 0:
		return nil, errors.New("private inputs must not be given to the cloud: give them to the owner, with outsource.Inputs")
	}
	recorder, err := newRecorder(hidden.Shape, program, config)
	if err != nil {
		return nil, err
	}
	result, err := engine.Run(ctx, hidden, recorder, launch.Answer(owner), config.Config)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[enc.Sealed](result), nil
}

// Simulate runs a program on a plain graph, with no encryption and no privacy.
// It takes time in proportion to the edges, refuses the programs that Run
// would, and names the vertex that breaks a promise.
func Simulate(ctx context.Context, g *graph.Graph, program vertex.Program, opts ...Option) (*enc.Result, error) {
	if g == nil {
		return nil, errors.New("no graph was given")
	}
	of, config := simulate.ShapeOf(g), apply(opts)
	if of.Precise = config.Precise; config.Sparse {
		of.MaxEdges = shape.DefaultMaxEdges(g.NumEdges())
	}
	recorder, err := newRecorder(of, program, config)
	if err != nil {
		return nil, err
	}
	table, err := simulate.Run(ctx, g, of, recorder, config.Inputs)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[enc.Result](table), nil
}

func newRecorder(of shape.Shape, program vertex.Program, config launch.Config) (*record.Run, error) {
	compute, err := launch.Compute(program)
	if err != nil {
		return nil, err
	}
	return record.NewRun(of, compute, config.MaxSupersteps, config.Log), of.Validate()
}
