package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

// A line is the client's end of one call of Run.
type line struct {
	stream  *connect.BidiStreamForClientSimple[pb.OwnerMessage, pb.CloudMessage]
	explain func(error) error
	broken  bool
	call    wire.Call
}

// follow plays the owner's part over one call.
func (a *attendant) follow(ctx context.Context) (*encrypted.Result, error) {
	call, hangUp := context.WithCancel(ctx)
	defer hangUp()
	server := a.client.server()
	stream, err := server.Run(call)
	if err != nil {
		return nil, server.explain(ctx, err)
	}
	// A cancelled context alone leaves the transport waiting for more to send.
	context.AfterFunc(call, func() { _, _ = stream.CloseRequest(), stream.CloseResponse() })
	l := &line{stream: stream, explain: func(err error) error { return server.explain(ctx, err) }}
	result, err := a.converse(ctx, l)
	if !l.broken && ctx.Err() == nil {
		// The server learns that the owner has finished or refuses, and never why.
		defer time.AfterFunc(wire.NetworkTimeout, hangUp).Stop()
		// Without that word, it keeps the run.
		keep := errors.As(err, new(barrier.LimitError))
		if (keep || l.send(&pb.OwnerMessage{Kind: &pb.OwnerMessage_End{End: &pb.Empty{}}}, nil) == nil) && stream.CloseRequest() == nil {
			_ = l.drain() // the owner's part is over, however the call ends
		}
	}
	return result, err
}

func (a *attendant) converse(ctx context.Context, l *line) (*encrypted.Result, error) {
	start := &pb.Start{Run: a.run, Follower: a.name, Revision: wire.Latest}
	if err := l.send(&pb.OwnerMessage{Kind: &pb.OwnerMessage_Start{Start: start}}, nil); err != nil {
		return nil, err
	}
	for resuming := a.begun; ; {
		m, err := l.receive()
		if err != nil {
			return nil, err
		}
		if a.begun = true; resuming && m.GetQueued() == nil {
			if resuming = false; m.GetResumed() == nil {
				a.Notify("the run starts over, since the server has no checkpoint of it that it can use")
			}
		}
		switch kind := m.GetKind().(type) {
		case *pb.CloudMessage_Queued:
			a.Notify("the run is queued until the server has memory for it")
		case *pb.CloudMessage_Resumed:
			a.Notify("the run resumes from a checkpoint")
		case *pb.CloudMessage_Progress:
			if 0 <= kind.Progress && kind.Progress <= 1 {
				work.Progress(ctx, kind.Progress)
			}
		case *pb.CloudMessage_Step:
			a.reached = max(a.reached, int(kind.Step.GetSuperstep())+1)
			a.Observe(kind.Step)
		case *pb.CloudMessage_Batch:
			if err := a.answer(ctx, l, kind.Batch); err != nil {
				return nil, err
			}
		case *pb.CloudMessage_Result:
			result, err := readWhole(l, kind.Result.GetRevision(), func(data io.Reader) (*encrypted.Result, error) {
				return l.call.ReadResult(kind.Result, data, a.graph, a.Memory)
			})
			if err == nil && result.Coarse {
				result.Ledger = a.ledger
			}
			return result, err
		default:
			return nil, wire.ErrMalformed
		}
	}
}

func (a *attendant) answer(ctx context.Context, l *line, m *pb.Batch) error {
	batch, err := readWhole(l, m.GetRevision(), func(data io.Reader) (*barrier.Batch, error) {
		return l.call.ReadBatch(m, data, a.graph, a.Memory)
	})
	if err != nil {
		return err
	}
	if batch.Coarse {
		batch.Ledger = a.ledger
	}
	reply, err := a.Answer(ctx, batch)
	if err != nil {
		return err
	}
	a.ledger = reply.Ledger
	answer, payload := l.call.Reply(reply)
	defer payload.Release()
	wire.Release(batch)
	return l.send(&pb.OwnerMessage{Kind: &pb.OwnerMessage_Reply{Reply: answer}}, payload)
}

func (l *line) send(m *pb.OwnerMessage, payload wire.Payload) error {
	err := l.stream.Send(m)
	if err == nil {
		err = wire.Send(payload.Encode, func(frame []byte) error {
			return l.stream.Send(&pb.OwnerMessage{Kind: &pb.OwnerMessage_Data{Data: frame}})
		})
	}
	if errors.Is(err, io.EOF) {
		return l.drain() // the server has ended the call, and may have said why
	}
	l.broken = err != nil
	return l.explain(err)
}

func (l *line) receive() (*pb.CloudMessage, error) {
	m, err := l.stream.Receive()
	l.broken = err != nil
	return m, l.explain(err)
}

// drain skips to the end of the call, and returns that as an error.
func (l *line) drain() error {
	for {
		if _, err := l.receive(); err != nil {
			return err
		}
	}
}

var errEndOfData = fmt.Errorf("the server's data ends early: %w", wire.ErrMalformed)

// readWhole gives read the payload of the message that was just received. If the
// revision marks where that ends, it fails unless read stops just there.
func readWhole[T any](l *line, revision pb.Revision, read func(io.Reader) (*T, error)) (*T, error) {
	data := wire.Receive(func() ([]byte, error) {
		m, err := l.receive()
		if frame, ok := m.GetKind().(*pb.CloudMessage_Data); ok && len(frame.Data) == 0 {
			return nil, errEndOfData
		}
		return m.GetData(), err
	})
	content, err := read(data)
	if err != nil || revision < pb.Revision_ABRIDGED {
		return content, err
	}
	if _, err := data.Read(make([]byte, 1)); !errors.Is(err, errEndOfData) {
		return nil, cmp.Or(err, wire.ErrMalformed)
	}
	return content, nil
}
