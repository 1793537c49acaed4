package cgraph_test

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// To keep this golden file small, its evaluation keys are zeros, but for their
// seeds and for what relinearisation reads at two primes.
func TestGoldenPreciseGraph(t *testing.T) {
	path, key, ctx := filepath.Join(t.TempDir(), "v2.cgraph"), goldenKey(), t.Context()
	check(t, os.WriteFile(path, unzipped("testdata/v2.cgraph.gz"), 0o600))
	hidden, err := enc.OpenFile(ctx, path)
	check(t, err)
	defer hidden.Close()
	if want := enc.ShapeOf(goldenGraph(), enc.MaxWeight(100), enc.Precise()); hidden.Shape() != want {
		t.Errorf("the shape is %v, want %v", hidden.Shape(), want)
	}

	g := opaque.Open(hidden)
	session := must(opaque.Open(key).Session(g.Header, work.NewPool(1)))
	if names := must(session.OpenRoster(g.Roster)).IDs; !slices.Equal(names, goldenGraph().IDs()) {
		t.Errorf("the vertices are %v", names)
	}
	for p, want := range map[shape.Plane][3]float64{shape.Arcs: {1, 1, 1}, shape.Weights: {1.5, 4, -2}} {
		got := must(session.DecryptMatrix(ctx, g.Planes[p], g.Has.Primes[p], scheme.NewScale(g.Scales[p])))
		if wantNear(t, p.String(), got, 0, want[0], want[1], 0, 0, want[2], 0, 0, 0); [3]float64{got[1], got[2], got[5]} != want {
			t.Errorf("the %v are not exact: %v", p, got)
		}
	}
	scale := scheme.NewScale(1 << 40)
	x := must(session.EncryptVector(ctx, []float64{1, 2, 3}, tile.ByRow, 2, scale))
	squares := must(tile.NewMachine(g.Keys, work.NewPool(1)).Mul(ctx, 2, x, x))
	wantNear(t, "squares", must(session.DecryptVector(ctx, squares, tile.ByRow, 2, scale.Times(scale))), 1, 4, 9)
}

func TestStandardGraphsStayAtVersion1(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g")
	check(t, goldenKey().EncryptFile(t.Context(), path, goldenGraph()))
	if version := binary.LittleEndian.Uint32(must(os.ReadFile(path))[8:]); version != 1 {
		t.Errorf("the version is %d", version)
	}
}

func TestUnknownVariants(t *testing.T) {
	for content, want := range map[string]string{
		"\x02\x00": "set of parameters 2, which this build does not know: upgrade",
		"\x01\x09": "way 9 of storing a matrix, which this build does not know: upgrade",
		"\x00\x00": "does not fit its version",
		"\x01":     "too short",
	} {
		_, _, err := cgraph.ReadHead(bytes.NewReader(wrap(container.Format{Magic: container.Graph, Version: 2}, []byte(content))))
		wantError(t, err, want)
	}
}
