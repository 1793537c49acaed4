package engine_test

import (
	"bytes"
	"errors"
	"maps"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

// stored returns a state as a checkpoint would give it back.
func stored(t *testing.T, s engine.State) *engine.State {
	s.Notes, s.Registers = maps.Clone(s.Notes), maps.Clone(s.Registers)
	for id, a := range s.Registers {
		var b bytes.Buffer
		err := a.Encode(&b, a.Primes())
		if err == nil {
			s.Registers[id], err = tile.Decode(&b, a.Geometry(), a.Dims(), a.Primes(), a.Seeded())
		}
		assert.NoError(t, err)
	}
	return &s
}

// Each pass is cut off at its first save, so the run ends only if every save holds new work.
func TestTrianglesResumeInsideTheirSuperstep(t *testing.T) {
	plain := awkward.Random(graph.Kind{}, 1025, 0.03, 1)
	key, err := enc.GenerateKey()
	require.NoError(t, err)
	hidden, err := key.Encrypt(t.Context(), plain)
	require.NoError(t, err)
	rows := opaque.Open(hidden).Geometry.Blocks(plain.NumVertices())
	require.Greater(t, rows, 1)

	var last *engine.State
	errCut, inside := errors.New("cut off"), 0
	for range rows + 5 {
		from := last
		sealed, err := pregel.Run(t.Context(), hidden, programs.Triangles{}, outsource.NewOwner(key), func(c *launch.Config) {
			c.Resume, c.Save = from, func(s *engine.State) error {
				last = stored(t, *s)
				return errCut
			}
		})
		if !errors.Is(err, errCut) {
			require.NoError(t, err)
			assert.Equal(t, rows, inside, "saves between barriers")
			require.NoError(t, conformance.Case{Line: "triangles", Want: conformance.Triangles(plain)}.Check(key.Decrypt(sealed)))
			return
		}
		if from == nil && last.Stages == 0 || from != nil && last.Stages == from.Stages {
			inside++
		}
	}
	t.Fatal("the run gets nowhere")
}
