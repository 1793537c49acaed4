package wire_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

const memory = 16 << 20

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func encode(p wire.Payload) []byte {
	var data bytes.Buffer
	return must(&data, p.Encode(&data)).Bytes()
}

// A tape is an owner that keeps what passes through it.
type tape struct {
	outsource.Owner
	t     testing.TB
	key   *enc.Key
	graph *encrypted.Graph

	cloud, client wire.Call

	asked            []*barrier.Batch
	batches, replies []message
	result           message
}

type message struct {
	head, data []byte
	before     wire.Call // the end that reads it
}

func (m message) call() *wire.Call { return m.before.Clone() }

func (tp *tape) Answer(ctx context.Context, batch *outsource.Batch) (*outsource.Reply, error) {
	sent := opaque.Open(batch)
	m, payload := tp.cloud.Batch(sent)
	tp.batches = append(tp.batches, message{must(proto.Marshal(m)), encode(payload), *tp.client.Clone()})
	got := must(tp.client.ReadBatch(m, bytes.NewReader(encode(payload)), tp.graph, memory))
	// This fails if a field is added to a request and not to its message.
	if a, b := bare(sent), bare(got); !reflect.DeepEqual(a, b) {
		tp.t.Errorf("sent %+v\ngot %+v", a, b)
	}
	reply := must(tp.Owner.Answer(ctx, opaque.Wrap[outsource.Batch](got)))
	answer, payload := tp.client.Reply(opaque.Open(reply))
	tp.asked, tp.replies = append(tp.asked, got), append(tp.replies, message{head: must(proto.Marshal(answer)), data: encode(payload)})
	return opaque.Wrap[outsource.Reply](must(tp.cloud.ReadReply(answer, bytes.NewReader(encode(payload)), sent))), nil
}

// bare returns a batch without its ciphertexts, the noise of abridging them, and its pool.
func bare(b *barrier.Batch) barrier.Batch {
	copied := *b
	copied.Pool, copied.Requests = nil, nil
	for _, r := range b.Requests {
		operands := r.Operands
		r.Operands = nil
		for _, o := range operands {
			if o.Abridged != nil {
				o.History = o.History[:len(o.History)-1]
			}
			o.Array, o.Abridged, o.Unfolded = nil, nil, false
			r.Operands = append(r.Operands, o)
		}
		copied.Requests = append(copied.Requests, r)
	}
	return copied
}

func record(t testing.TB, line string, opts ...enc.Option) *tape {
	g, job := awkward.Random(graph.Kind{Directed: true, Weighted: true}, 4, 0.5, 1), must(conformance.Parse(line))
	key := must(enc.GenerateKey())
	hidden := must(key.Encrypt(t.Context(), g, opts...))
	tp := &tape{Owner: outsource.NewOwner(key, job.Policy()...), t: t, key: key, graph: opaque.Open(hidden), cloud: wire.Call{Revision: wire.Latest}}
	m, payload := tp.cloud.Result(opaque.Open(must(pregel.Run(t.Context(), hidden, job.Program, tp))))
	tp.result = message{must(proto.Marshal(m)), encode(payload), tp.client}
	return tp
}

const search = "sssp --source=0 --until-done"

func TestBatchesArriveWhole(t *testing.T) {
	for _, line := range []string{search, "pagerank --iterations=2 --use-weights --seeds=1", "clustering"} {
		if len(record(t, line).asked) == 0 {
			t.Errorf("%s asked nothing", line)
		}
	}
}

func TestAResultSaysWhetherComparisonsOnlySteered(t *testing.T) {
	tp := record(t, search) // it compares distances to halt, and outputs none of that
	var m pb.Result
	if err := proto.Unmarshal(tp.result.head, &m); err != nil {
		t.Fatal(err)
	}
	if !must(tp.result.call().ReadResult(&m, bytes.NewReader(tp.result.data), tp.graph, memory)).OnlySteered {
		t.Error("the owner would take the ties for a column's")
	}
}

func TestOwnerIsNotOverwhelmed(t *testing.T) {
	g := record(t, "degree").graph
	all, form := &pb.Dims{Rows: 4, Cols: 4}, &pb.Form{Primes: 3, Scale: 1}
	read := func(requests ...*pb.Request) error {
		_, err := new(wire.Call).ReadBatch(&pb.Batch{Requests: requests}, bytes.NewReader(nil), g, memory)
		return err
	}
	abridged := func(d *pb.Dims, together, dropped int32) error {
		return read(&pb.Request{Operands: []*pb.Operand{{Dims: d, Form: form, Abridgement: &pb.Abridgement{Together: together, Dropped: dropped}}}})
	}
	many := &pb.Request{Dims: all}
	for range 1000 {
		many.Forms = append(many.Forms, form)
	}
	if err := read(many); err == nil || !strings.Contains(err.Error(), "--memory") {
		t.Errorf("a thousand matrices give %v", err)
	}
	for name, err := range map[string]error{
		"no request":               read(),
		"too many rows":            read(&pb.Request{Dims: &pb.Dims{Rows: 5}}),
		"negative size":            read(&pb.Request{Operands: []*pb.Operand{{Dims: &pb.Dims{Rows: 1, Cols: -1}, Plain: []float64{1}}}}),
		"too many primes":          read(&pb.Request{Dims: all, Forms: []*pb.Form{{Primes: 4}}}),
		"a detail that never came": read(&pb.Request{Operands: []*pb.Operand{{Notes: [][]byte{nil}, Recent: []int32{1}}}}),
		"an abridged matrix":       abridged(all, 1, 0),
		"no bits left":             abridged(&pb.Dims{Rows: 4}, 1, 150),
		"blocks that overlap":      abridged(&pb.Dims{Rows: 4}, 2, 0),
	} {
		if !errors.Is(err, wire.ErrMalformed) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

// The fuzz targets change a message, and give it the ciphertexts of a real one.

func FuzzBatch(f *testing.F) { fuzzBatch(f, record(f, search)) }

// This one has details, and histories that the owner follows for each vertex.
func FuzzBatchOfFractions(f *testing.F) {
	fuzzBatch(f, record(f, "pagerank --iterations=2 --use-weights --seeds=1"))
}

func fuzzBatch(f *testing.F, tp *tape) {
	f.Helper()
	for i, m := range tp.batches {
		f.Add(m.head, uint8(i))
	}
	f.Fuzz(func(t *testing.T, head []byte, which uint8) {
		var m pb.Batch
		if proto.Unmarshal(head, &m) != nil {
			return
		}
		taped := tp.batches[int(which)%len(tp.batches)]
		if batch, err := taped.call().ReadBatch(&m, bytes.NewReader(taped.data), tp.graph, memory); err == nil {
			if _, err := tp.Owner.Answer(t.Context(), opaque.Wrap[outsource.Batch](batch)); err != nil && strings.Contains(err.Error(), "the owner failed") {
				t.Fatalf("the owner panicked: %v", err)
			}
		}
	})
}

func FuzzReply(f *testing.F) {
	tp := record(f, search)
	for i, m := range tp.replies {
		f.Add(m.head, uint8(i))
	}
	f.Fuzz(func(t *testing.T, head []byte, which uint8) {
		var m pb.Reply
		if proto.Unmarshal(head, &m) != nil {
			return
		}
		i := int(which) % len(tp.replies)
		if reply, err := new(wire.Call).ReadReply(&m, bytes.NewReader(tp.replies[i].data), tp.asked[i]); err == nil && len(reply.Answers) != len(tp.asked[i].Requests) {
			t.Fatal("a reply to another batch passes")
		}
	})
}

func FuzzResult(f *testing.F) { fuzzResult(f, record(f, "components --hops=3")) }

func fuzzResult(f *testing.F, tp *tape) {
	f.Helper()
	f.Add(tp.result.head)
	f.Fuzz(func(t *testing.T, head []byte) {
		var m pb.Result
		if proto.Unmarshal(head, &m) != nil {
			return
		}
		in, err := tp.result.call().ReadResult(&m, bytes.NewReader(tp.result.data), tp.graph, memory)
		if err != nil {
			return
		}
		if result, err := tp.key.Decrypt(opaque.Wrap[enc.Sealed](in)); err == nil {
			for _, name := range result.Columns() {
				if len(result.Text(name)) != tp.graph.Vertices {
					t.Fatalf("column %q has the wrong length", name)
				}
			}
		}
	})
}
