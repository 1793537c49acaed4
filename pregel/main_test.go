package pregel_test

import (
	"context"
	"flag"
	"os"
	"sync"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func TestMain(m *testing.M) {
	// Defaults that the command line can override.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "150")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

var directed = graph.Kind{Directed: true}

// compute makes a program of a function.
type compute func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages)

func (c compute) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	c(ctx, v, msgs)
	return nil
}

var testKey = sync.OnceValue(func() *enc.Key {
	key, err := enc.GenerateKey()
	if err != nil {
		panic(err)
	}
	return key
})

// encrypted takes a program all the way, from a plain graph to a plain result.
func encrypted(ctx context.Context, g *graph.Graph, program vertex.Program, policy ...outsource.Option) (*enc.Result, error) {
	hidden, err := testKey().Encrypt(ctx, g)
	if err != nil {
		return nil, err
	}
	sealed, err := pregel.Run(ctx, hidden, program, outsource.NewOwner(testKey(), policy...))
	if err != nil {
		return nil, err
	}
	return testKey().Decrypt(sealed)
}
