package pool

import (
	"context"
	"errors"
	"fmt"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/gather"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Gathering is all the members of a pool in one process. They send what they would
// over a network, but nothing is hidden from the process itself.
type Gathering opaque.Ref[gather.Pool]

var errNoGathering = errors.New("no gathering was given: make one with pool.Gather")

// Gather joins a graph for each member, under new keys. One may be nil, for a member
// without edges. The vertices are all that the graphs have, matched by identifier.
//
// If programs are given, no more is encrypted than they read, and one that a pool cannot
// run is refused before any work. Otherwise the union serves every program.
func Gather(ctx context.Context, graphs []*graph.Graph, rules Rules, programs ...vertex.Program) (*Gathering, error) {
	var holdings []charter.Holding
	for i, g := range graphs {
		holdings = append(holdings, charter.Holding{Source: fmt.Sprint("graph ", i+1), Graph: g})
	}
	union, err := charter.Unite(holdings)
	if err != nil {
		return nil, err
	}
	frame, err := union.Frame(rules.of(union.Kind))
	if err != nil {
		return nil, err
	}
	needs, err := needsOf(ctx, frame.Shape, programs)
	if err != nil {
		return nil, err
	}
	shares, err := union.Shares(frame, needs.Primes[shape.Weights] > 0)
	if err != nil {
		return nil, err
	}
	joined, err := gather.Local(ctx, frame, shares, needs, 0, nil)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Gathering](joined), nil
}

func needsOf(ctx context.Context, of shape.Shape, programs []vertex.Program) (all shape.Needs, err error) {
	if len(programs) == 0 {
		return of.All(), nil
	}
	for _, program := range programs {
		cost, err := pregel.Estimate(ctx, enc.Shape(of), program)
		if err != nil {
			return all, err
		}
		needs := opaque.Open(&cost.Needs)
		for plane, primes := range needs.Primes {
			all.Primes[plane] = max(all.Primes[plane], primes)
		}
		all.Products = all.Products || needs.Products
	}
	return all, nil
}

// Graph returns the encrypted union, which is all that the cloud gets.
func (g *Gathering) Graph() *enc.Graph {
	if inner := opaque.Open(g); inner != nil {
		return opaque.Wrap[enc.Graph](inner.Graph())
	}
	return nil
}

// Consent is what a member brings to a run.
type Consent struct {
	// Inputs are its private inputs. Those of all members count: sets are united, and scores add.
	Inputs []outsource.Input
	// AllowHalt is as [outsource.AllowHalt]. Every member must allow it.
	AllowHalt bool
}

// An Approval is the members' leave for one run of one program, and the [outsource.Owner]
// of that run. It answers nothing but what the program's plan asks.
type Approval opaque.Ref[gather.Approval]

var errNoApproval = errors.New("no approval was given: get one with Gathering.Approve")

// Approve has each member plan a run of the program. The inputs are the first member's.
func (g *Gathering) Approve(ctx context.Context, program vertex.Program, c Consent) (*Approval, error) {
	if opaque.Open(g) == nil {
		return nil, errNoGathering
	}
	compute, err := launch.Compute(program)
	if err != nil {
		return nil, err
	}
	approval, err := opaque.Open(g).Approve(ctx, gather.Job{
		Program: fmt.Sprintf("%T", program), Inputs: opaque.OpenAll(c.Inputs), AllowHalt: c.AllowHalt,
		Record: func(of shape.Shape, _ []string) (*record.Run, error) {
			return record.NewRun(of, compute, engine.DefaultMaxSupersteps, zerolog.Nop()), nil
		},
	})
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Approval](approval), nil
}

// Answer implements [outsource.Owner].
func (a *Approval) Answer(ctx context.Context, batch *outsource.Batch) (*outsource.Reply, error) {
	switch {
	case opaque.Open(a) == nil:
		return nil, errNoApproval
	case opaque.Open(batch) == nil:
		return nil, errors.New("no batch was given")
	}
	reply, err := opaque.Open(a).Answer(ctx, opaque.Open(batch))
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[outsource.Reply](reply), nil
}

// Open releases the result of the approved run. It does so once, since each
// release would take away some of the noise that hides the edges.
func (a *Approval) Open(ctx context.Context, sealed *enc.Sealed) (*enc.Result, error) {
	switch {
	case opaque.Open(a) == nil:
		return nil, errNoApproval
	case opaque.Open(sealed) == nil:
		return nil, errors.New("no result was given: get one from pregel.Run")
	}
	table, err := opaque.Open(a).Open(ctx, opaque.Open(sealed))
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[enc.Result](table), nil
}
