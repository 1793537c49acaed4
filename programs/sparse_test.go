package programs_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

func TestSparseConformance(t *testing.T) {
	key, err := testKey()
	require.NoError(t, err)
	hidden := map[*graph.Graph]*enc.Graph{}
	conformance.RunSparse(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
		if hidden[g] == nil {
			hidden[g], err = key.Encrypt(t.Context(), g, enc.Sparse())
			require.NoError(t, err)
		}
		sealed, err := pregel.Run(t.Context(), hidden[g], job.Program, outsource.NewOwner(key, job.Policy()...))
		if err != nil {
			return nil, err
		}
		return key.Decrypt(sealed)
	})
}
