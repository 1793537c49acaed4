package bench

import (
	"context"
	"runtime"
	"slices"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pool"
)

// A subject is an encrypted graph with whoever answers for it.
type subject struct {
	graph *enc.Graph
	owner func() (outsource.Owner, error)
	open  func(*enc.Sealed) (*enc.Result, error)
}

func (t trial) encrypt(ctx context.Context, workers int) (*subject, error) {
	if t.Members > 0 {
		return t.gather(ctx, workers)
	}
	key, err := enc.GenerateKey()
	if err != nil {
		return nil, err
	}
	hidden, err := key.Encrypt(ctx, t.graph, append(slices.Clip(t.Encrypt), enc.Only(t.needs), enc.Workers(workers))...)
	return &subject{hidden, func() (outsource.Owner, error) { return outsource.NewOwner(key, t.Owner...), nil }, key.Decrypt}, err
}

// leastWeight is a pool's floor under weights, as a share of their bound.
const leastWeight = 1e-9

// gather gives the first member all the edges, which changes no time.
func (t trial) gather(ctx context.Context, workers int) (*subject, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(workers)) // a gathering has a worker for each
	shares := append([]*graph.Graph{t.graph}, make([]*graph.Graph, t.Members-1)...)
	members, err := pool.Gather(ctx, shares, pool.Rules{MaxWeight: t.shape.MaxWeight, MinWeight: t.shape.LeastWeight}, t.program)
	if err != nil {
		return nil, err
	}
	var approval *pool.Approval
	return &subject{
		graph: members.Graph(),
		owner: func() (_ outsource.Owner, err error) {
			approval, err = members.Approve(ctx, t.program, t.Consent)
			return approval, err
		},
		open: func(sealed *enc.Sealed) (*enc.Result, error) { return approval.Open(ctx, sealed) },
	}, nil
}

// modeOf names the way in which a graph is encrypted.
func modeOf(s enc.Shape) string {
	switch {
	case s.Members > 0:
		return "pool"
	case s.MaxEdges > 0 && s.Precise:
		return "sparse and precise"
	case s.MaxEdges > 0:
		return "sparse"
	case s.Precise:
		return "precise"
	default:
		return dense
	}
}

const dense = "dense"
