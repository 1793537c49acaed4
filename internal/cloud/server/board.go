package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/cloud/hall"
	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

func guestOf(ctx context.Context) hall.Guest {
	return hall.Guest{Token: callerOf(ctx).name, Link: linkOf(ctx).open}
}

// boardError puts an error of the hall in the client's terms.
func (s service) boardError(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, hall.ErrClosed):
		return errStopping
	case errors.Is(err, os.ErrDeadlineExceeded):
		return s.idleError()
	case host.IsFull(err):
		return errNoRoom
	case errors.As(err, new(*connect.Error)):
		return err
	}
	return connect.NewError(connect.CodeFailedPrecondition, err)
}

func quitOf(err error) *pb.Quit {
	if stop, ok := errors.AsType[*pact.Stopped](err); ok {
		return &pb.Quit{Seat: int32(stop.Seat), Message: stop.Message}
	}
	return nil
}

func (s service) ReadCertificate(ctx context.Context, m *pb.PoolID) (*pb.Data, error) {
	id, err := wire.ReadID(m.GetId())
	if err != nil {
		return nil, s.boardError(ctx, err)
	}
	certificate, err := s.hall.Certificate(id)
	if err != nil && !errors.Is(err, pact.ErrNotJoined) {
		return nil, s.boardError(ctx, err)
	}
	return &pb.Data{Data: certificate}, nil
}

func (s service) ReadPoolGraph(ctx context.Context, m *pb.PoolGraphRequest, stream *connect.ServerStream[pb.Reading]) error {
	id, err := wire.ReadID(m.GetPool())
	if err != nil {
		return s.boardError(ctx, err)
	}
	pool, err := s.hall.Pool(callerOf(ctx).name, id)
	if err != nil {
		return s.boardError(ctx, err)
	}
	file, err := pool.OpenGraph(pool.Graph)
	if err != nil {
		return s.boardError(ctx, poolGraphError(err))
	}
	defer file.Close()
	return s.boardError(ctx, sendParcel(stream, pool.Graph, cgraph.Size(file.Head), m.GetOffset(), file.BytesFrom))
}

func sendParcel(stream *connect.ServerStream[pb.Reading], id pact.ID, size, offset int64, from func(offset int64) io.Reader) error {
	if offset < 0 {
		return wire.ErrMalformed
	}
	if err := stream.Send(&pb.Reading{Kind: &pb.Reading_Parcel{Parcel: &pb.Parcel{Bytes: size, Id: id[:]}}}); err != nil {
		return err
	}
	return wire.Copy(from(min(offset, size)), func(frame []byte) error { return stream.Send(&pb.Reading{Kind: &pb.Reading_Data{Data: frame}}) })
}

func (s service) Enter(ctx context.Context, m *pb.Data, stream *connect.ServerStream[pb.Entrance]) error {
	entry, err := s.hall.Enter(ctx, guestOf(ctx), m.GetData(), func(seats []int) {
		_ = stream.Send(&pb.Entrance{Absent: wire.Seats[int32](seats)}) // a failure ends the call's context
	})
	if err != nil {
		if ctx.Err() == nil && !errors.Is(err, hall.ErrClosed) {
			callerOf(ctx).log.Warn().Err(err).Msg("hello refused")
		}
		return s.boardError(ctx, err)
	}
	return stream.Send(&pb.Entrance{Hellos: entry.Hellos, Answered: int32(entry.Answered)})
}

func (s service) Post(ctx context.Context, stream *connect.ClientStream[pb.Posting]) (*pb.Posted, error) {
	next := func() (*pb.Posting, error) {
		if !stream.Receive() {
			return nil, refuse(connect.CodeUnavailable, "the server lost the client: %w", cmp.Or(stream.Err(), io.ErrUnexpectedEOF))
		}
		return stream.Msg(), nil
	}
	first, err := next()
	if err != nil {
		return nil, s.boardError(ctx, err)
	}
	sitting, slot, err := wire.ReadPlace(first.GetPlace())
	if err == nil {
		err = s.hall.Post(guestOf(ctx), sitting, slot, first.GetBytes(), wire.Receive(func() ([]byte, error) {
			m, err := next()
			return m.GetData(), err
		}))
	}
	if quit := quitOf(err); quit != nil || err == nil {
		return &pb.Posted{Quit: quit}, nil
	}
	return nil, s.boardError(ctx, err)
}

func (s service) Read(ctx context.Context, m *pb.ReadRequest, stream *connect.ServerStream[pb.Reading]) error {
	sitting, slot, err := wire.ReadPlace(m.GetPlace())
	if err != nil {
		return s.boardError(ctx, err)
	}
	late := func(d hall.Delay) {
		// A failure ends the call's context.
		_ = stream.Send(&pb.Reading{Kind: &pb.Reading_Delay{Delay: &pb.Delay{Absent: wire.Seats[int32](d.Absent), Queued: d.Queued}}})
	}
	err = s.hall.Read(ctx, guestOf(ctx), sitting, slot, late, func(message *store.Message) error {
		return sendParcel(stream, message.Digest, message.Size(), m.GetOffset(), func(offset int64) io.Reader {
			return io.NewSectionReader(message, offset, message.Size()-offset)
		})
	})
	if quit := quitOf(err); quit != nil {
		return stream.Send(&pb.Reading{Kind: &pb.Reading_Quit{Quit: quit}})
	}
	return s.boardError(ctx, err)
}
