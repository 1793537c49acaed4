package wire_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

const ranking = "pagerank --iterations=2 --use-weights --seeds=1"

func TestSparseBatchesArriveWhole(t *testing.T) {
	for _, line := range []string{search, ranking, "components --hops=3", "communities --iterations=2"} {
		require.NotEmpty(t, record(t, line, enc.Sparse()).asked, line)
	}
}

func largeSparse() *encrypted.Graph {
	return &encrypted.Graph{Header: barrier.Header{Packing: shape.Shape{Vertices: 100_000, MaxEdges: 1 << 20}.Pack()}}
}

func TestLongVectorsTravelOnceAndAsData(t *testing.T) {
	g := largeSparse()
	public, detail, d := slices.Repeat([]float64{3}, g.Vertices), bytes.Repeat([]byte{7}, 8*g.Vertices), tile.Dims{Rows: g.Vertices}
	formula := barrier.Operand{Dims: d, History: accuracy.History{{Kind: accuracy.Public, Plain: public}}, Notes: []barrier.Note{{Detail: detail}}}
	sent := &barrier.Batch{Header: g.Header, Requests: slices.Repeat([]barrier.Request{{Dims: d, Operands: []barrier.Operand{formula, {Dims: d, Plain: public}}}}, 30)}
	call := &wire.Call{Revision: wire.Latest}
	m, payload := call.Batch(sent)
	data := encode(payload)
	require.Less(t, proto.Size(m), 10_000)
	require.Len(t, data, 8*len(public)+len(detail))
	require.True(t, proto.Equal(m, first(call.Batch(must(call.ReadBatch(m, bytes.NewReader(data), g, 1<<30))))))
}

func first[A, B any](a A, _ B) A { return a }

func TestSparseOwnerIsNotOverwhelmed(t *testing.T) {
	g, all := largeSparse(), &pb.Dims{Rows: 100_000}
	read := func(op barrier.Op, operands ...*pb.Operand) error {
		_, err := new(wire.Call).ReadBatch(&pb.Batch{Requests: []*pb.Request{{Op: uint32(op), Dims: all, Operands: operands}}}, bytes.NewReader(nil), g, memory)
		return err
	}
	wide := &pb.Operand{Dims: all}
	for range 1000 {
		wide.History = append(wide.History, &pb.Operation{Kind: uint32(accuracy.Public)})
	}
	require.NoError(t, read(barrier.Refresh, &pb.Operand{Dims: all, History: wide.GetHistory()[:2]}))
	require.ErrorContains(t, read(barrier.Refresh, wide), "--memory", "a thousand vectors at once")
	require.ErrorContains(t, read(barrier.Smallest, &pb.Operand{}, &pb.Operand{}), "--memory", "the list of edges")

	noted := func(detail *pb.Part) *pb.Operand {
		return &pb.Operand{Notes: [][]byte{nil}, Details: []*pb.Part{detail}, Earlier: []int32{0}}
	}
	for name, o := range map[string]*pb.Operand{
		"a matrix":              {Dims: &pb.Dims{Rows: 2, Cols: 2}},
		"too many rows":         {Dims: &pb.Dims{Rows: int32(g.ListEntries() + 1)}},
		"too long a vector":     {PlainPart: &pb.Part{Length: 100_001}},
		"a vector to come":      {PlainPart: &pb.Part{Repeats: 1}},
		"a note without detail": {Notes: [][]byte{nil}},
		"too long a detail":     noted(&pb.Part{Length: 1 << 30}),
		"a negative length":     noted(&pb.Part{Length: -1}),
	} {
		require.ErrorIs(t, read(barrier.Refresh, o), wire.ErrMalformed, name)
	}
}

func FuzzSparseBatch(f *testing.F) { fuzzBatch(f, record(f, ranking, enc.Sparse())) }

func FuzzBatchWithEdges(f *testing.F) { fuzzBatch(f, record(f, search, enc.Sparse())) }

func FuzzSparseResult(f *testing.F) { fuzzResult(f, record(f, "components --hops=3", enc.Sparse())) }
