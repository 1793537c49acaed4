package cgraph_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// sparseFile returns the file of goldenGraph with a bound of 5, and its content.
func sparseFile(t testing.TB) (file, content []byte) {
	path := filepath.Join(t.TempDir(), "g")
	check(t, goldenKey().EncryptFile(t.Context(), path, goldenGraph(), enc.MaxEdges(5), enc.MaxWeight(100)))
	file = must(os.ReadFile(path))
	return file, must(cgraph.Format.ReadAll(bytes.NewReader(file), 1<<30))
}

// These are offsets in the content of version 4.
const (
	atStorage, atBound, atPeriod, atGroup, atEdgeList = 1, 2, 6, 30, 34
	atKeyID, atVertices, atWeighted, atProducts       = 36, 68, 77, 79
	atBlock, atPlanes, atRoster                       = 88, 100, 148
)

var version4 = container.Format{Magic: container.Graph, Version: 4}

func TestSparseHeader(t *testing.T) {
	file, content := sparseFile(t)
	const (
		variant = "0001" + "05000000" + "08000000" + "01000000" + "01000000" + "01000000" + "01000000" + "01000000" + "01000000" + "0101"
		plane   = "03000000" + "54000000" + "0000000000001042"
		header  = "03000000" + "00000000" + "01010000" + "0000000000005940" + "08000000" + "01000000" + "7c140000" + plane + plane + plane
	)
	if got := hex.EncodeToString(slices.Concat(content[:atKeyID], content[atVertices:atRoster])); got != variant+header || file[8] != 4 {
		t.Errorf("version %d starts\n%s, want\n%s", file[8], got, variant+header)
	}

	g, again := must(cgraph.Read(bytes.NewReader(file))), new(bytes.Buffer)
	check(t, cgraph.WriteWhole(again, g))
	if !bytes.Equal(must(cgraph.Format.ReadAll(again, 1<<30)), content) || cgraph.Size(g) != int64(len(file)) {
		t.Error("the file changes as it is read and written")
	}
}

func TestHostileSparseHeaders(t *testing.T) {
	_, content := sparseFile(t)
	word := func(n uint32) []byte { return binary.LittleEndian.AppendUint32(nil, n) }
	for name, c := range map[string]struct {
		at    int
		bytes []byte
		want  string
	}{
		"dense":               {atStorage, []byte{0}, "does not fit its version"},
		"no bound":            {atBound, word(0), "describes no graph"},
		"more than the mesh":  {atBound, word(9), "describes no graph"},
		"huge bound":          {atBound, word(1<<32 - 1), "describes no graph"},
		"no mesh":             {atPeriod, make([]byte, 28), "describes no graph"},
		"huge mesh":           {atPeriod, bytes.Repeat([]byte{0xff}, 28), "describes no graph"},
		"even group":          {atGroup, word(2), "describes no graph"},
		"larger mesh":         {atGroup, word(13), "length does not fit"},
		"weights but no list": {atEdgeList, []byte{0}, "describes no graph"},
		"no list":             {atEdgeList, []byte{0, 0}, "length does not fit"},
		"unweighted":          {atWeighted, make([]byte, 11), "describes no graph"},
		"keys for products":   {atProducts, []byte{1}, "describes no graph"},
		"another side":        {atBlock, word(16), "describes no graph"},
		"too few primes":      {atPlanes, word(2), "describes no graph"},
	} {
		t.Run(name, func(t *testing.T) {
			changed := slices.Clone(content)
			copy(changed[c.at:], c.bytes)
			_, _, err := cgraph.ReadHead(bytes.NewReader(wrap(version4, changed)))
			wantError(t, err, c.want)
		})
	}
}

// A header can be sound and yet not the one that the owner wrote.
func TestTheOwnerSeesAChangedBound(t *testing.T) {
	_, content := sparseFile(t)
	content[atBound]++
	path := filepath.Join(t.TempDir(), "g")
	check(t, os.WriteFile(path, wrap(version4, append(content, make([]byte, 25)...)), 0o600))
	hidden := must(enc.OpenFile(t.Context(), path))
	defer hidden.Close()
	_, err := pregel.Run(t.Context(), hidden, programs.Degree{Direction: "out"}, outsource.NewOwner(goldenKey()))
	wantError(t, err, "list of vertices is damaged")
}

func FuzzSparseGraph(f *testing.F) {
	_, content := sparseFile(f)
	f.Add(content[:atKeyID])
	f.Add(content[:atRoster])
	path := filepath.Join(f.TempDir(), "g")
	f.Fuzz(func(t *testing.T, start []byte) {
		changed := slices.Clone(content)
		copy(changed, start)
		check(t, os.WriteFile(path, wrap(version4, changed), 0o600))
		hidden, err := enc.OpenFile(t.Context(), path)
		if err != nil {
			return
		}
		defer hidden.Close()
		if sealed, err := pregel.Run(t.Context(), hidden, programs.Degree{Direction: "out"}, outsource.NewOwner(goldenKey())); err == nil {
			_, _ = goldenKey().Decrypt(sealed)
		}
	})
}

// lightestOut reads the list of edges, and takes no evaluation key.
type lightestOut struct{}

func (lightestOut) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	if ctx.Superstep() == 0 {
		v.SendEach(v.In(), v.InWeights())
		return nil
	}
	v.Output("weight", msgs.Min(v.Index().Scale(0)))
	v.VoteToHalt()
	return nil
}

func TestGoldenSparseGraph(t *testing.T) {
	path, key, ctx := filepath.Join(t.TempDir(), "v4.cgraph"), goldenKey(), t.Context()
	check(t, os.WriteFile(path, unzipped("testdata/v4.cgraph.gz"), 0o600))
	hidden := must(enc.OpenFile(ctx, path))
	defer hidden.Close()
	if want := enc.ShapeOf(goldenGraph(), enc.MaxWeight(100), enc.MaxEdges(5)); hidden.Shape() != want {
		t.Errorf("the shape is %v, want %v", hidden.Shape(), want)
	}
	result := must(key.Decrypt(must(pregel.Run(ctx, hidden, lightestOut{}, outsource.NewOwner(key)))))
	if wantNear(t, "weights", result.Column("weight"), 1.5, -2, 0); !slices.Equal(result.IDs(), goldenGraph().IDs()) {
		t.Errorf("the vertices are %v", result.IDs())
	}

	// On so small a mesh, an edge has the same place on both sides.
	g := opaque.Open(hidden)
	session := must(opaque.Open(key).Session(g.Header, work.NewPool(1)))
	places := must(session.Context(g.Roster, false)).Places
	var arcs [][2]int32
	for at, wires := range places.Wires[0] {
		if wires > 0 {
			arcs = append(arcs, [2]int32{places.Vertices[0][at], places.Vertices[1][at]})
		}
	}
	require.ElementsMatch(t, [][2]int32{{0, 1}, {0, 2}, {1, 2}}, arcs)
	require.Equal(t, [2][]float64{{4, 2, 0}, {0, 1.5, 4}}, places.Heaviest)
}
