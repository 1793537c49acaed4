package barrier_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

const scale, noise = 0x1p60, 1e-9

var packing = shape.Shape{Vertices: 1490}.Pack()

// noisy returns a vector at two primes whose values reach so far, with that noise.
func noisy(largest float64) barrier.Operand {
	return barrier.Operand{
		Dims: tile.Dims{Rows: 1490}, Form: barrier.Form{Layout: tile.ByCol, Primes: 2, Scale: scheme.NewScale(scale)},
		History: accuracy.History{{Kind: accuracy.Public, Known: accuracy.Estimate{Hi: largest}}, {Kind: accuracy.Noisy, X: noise}},
	}
}

func TestAbridgingLeavesRoomForValuesAndTheirNoise(t *testing.T) {
	for _, largest := range []float64{0, 1, 1e9} {
		how, shorter := noisy(largest).Abridgement(packing, false)
		require.True(t, shorter)
		require.Positive(t, how.Raised)
		require.Less(t, math.Ldexp((largest+accuracy.Sigmas*noise)*scale, how.Raised), 0x1p100*3/8)
	}
}

func TestAPromiseKeepsAllItsRoom(t *testing.T) {
	o := noisy(1)
	o.Claim.Basis = barrier.Stated
	how, _ := o.Abridgement(packing, false)
	require.Zero(t, how.Raised)
	how.Raised = 1
	require.False(t, o.Book(packing.Geometry, how))
}

func TestTheOwnerBooksWhatTheCloudHasChosen(t *testing.T) {
	booked := func(change func(*tile.Abridgement)) float64 {
		o := noisy(1)
		how, _ := o.Abridgement(packing, false)
		change(&how)
		require.True(t, o.Book(packing.Geometry, how))
		steps, err := o.History.Replay(nil, false)
		require.NoError(t, err)
		return steps[len(steps)-1].Noise / noise
	}
	require.InDelta(t, 1.005, booked(func(*tile.Abridgement) {}), 0.004)
	require.Greater(t, booked(func(how *tile.Abridgement) { how.Dropped += 10 }), 50.0)
	require.Greater(t, booked(func(how *tile.Abridgement) { how.Together = 3 }), 2.0)
}
