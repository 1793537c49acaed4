package pregel_test

import (
	"context"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// sparsely is encrypted for a sparse graph, with only what the program needs.
func sparsely(options ...enc.Option) func(context.Context, *graph.Graph, vertex.Program, ...outsource.Option) (*enc.Result, error) {
	return func(ctx context.Context, g *graph.Graph, program vertex.Program, policy ...outsource.Option) (*enc.Result, error) {
		options := append([]enc.Option{enc.Sparse()}, options...)
		cost, err := pregel.Estimate(ctx, enc.ShapeOf(g, options...), program)
		if err != nil {
			return nil, err
		}
		hidden, err := testKey().Encrypt(ctx, g, append(options, enc.Only(cost.Needs))...)
		if err != nil {
			return nil, err
		}
		sealed, err := pregel.Run(ctx, hidden, program, outsource.NewOwner(testKey(), policy...))
		if err != nil {
			return nil, err
		}
		return testKey().Decrypt(sealed)
	}
}
