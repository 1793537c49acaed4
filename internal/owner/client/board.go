package client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// Board returns the server as a member of a pool sees it. Each of its calls tries for
// as long as patience, or DefaultPatience if that is 0, to reach a server that is
// lost. It waits for other members without limit. notify may be nil.
func (c *Client) Board(patience time.Duration, notify func(event string)) pact.Board {
	if notify == nil {
		notify = func(string) {}
	}
	return &board{client: c, patience: cmp.Or(patience, DefaultPatience), notify: notify}
}

type board struct {
	client   *Client
	patience time.Duration

	mu     sync.Mutex
	notify func(event string)
	last   string // the latest event since a call succeeded
	// own is the latest message that was posted. A witness reads it back at once,
	// which need not take a round trip.
	own posted
}

type posted struct {
	sitting pact.ID
	slot    pact.Slot
	message []byte
}

// tell shows an event once, however many calls meet it.
func (b *board) tell(event string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if event != b.last && event != "" {
		b.notify(event)
	}
	b.last = event
}

// call repeats an attempt, which must explain its error, while the server is lost.
func (b *board) call(ctx context.Context, attempt func(context.Context, *connection) (further bool, err error)) error {
	err := b.client.persist(ctx, b.patience, func() { b.tell("the server cannot be reached: trying again") }, func() (bool, error) {
		ctx, hangUp := context.WithCancel(ctx)
		defer hangUp()
		return attempt(ctx, b.client.server())
	})
	switch {
	case err == nil:
		b.tell("")
	case lacksCall(err):
		return errNoPools
	case passing(err):
		return fmt.Errorf("%w; the same command goes on from here", err)
	}
	return err
}

var errNoPools = errors.New("the server is of a release without pools: upgrade the server")

func (b *board) Certificate(ctx context.Context, pool pact.ID) (certificate []byte, err error) {
	err = b.call(ctx, func(ctx context.Context, server *connection) (bool, error) {
		m, err := server.ReadCertificate(ctx, &pb.PoolID{Id: pool[:]})
		certificate = m.GetData()
		return false, server.explain(ctx, err)
	})
	if err == nil && len(certificate) == 0 {
		return nil, pact.ErrNotJoined
	}
	return certificate, err
}

func (b *board) Enter(ctx context.Context, hello []byte, waiting func(seats []int)) (entry pact.Entry, err error) {
	absent := absentees{tell: waiting}
	err = b.call(ctx, func(ctx context.Context, server *connection) (further bool, err error) {
		stream, err := server.Enter(ctx, &pb.Data{Data: hello})
		if err != nil {
			return false, server.explain(ctx, err)
		}
		defer stream.Close()
		for stream.Receive() {
			m := stream.Msg()
			entry = pact.Entry{Hellos: m.GetHellos(), Answered: int(m.GetAnswered())}
			further = absent.set(m.GetAbsent()) || further
		}
		if stream.Err() == nil && (len(entry.Hellos) == 0 || entry.Answered < 0) {
			return false, wire.ErrMalformed
		}
		return further, server.explain(ctx, stream.Err())
	})
	return entry, err
}

// absentees passes on who is absent, when that changes.
type absentees struct {
	tell  func(seats []int)
	seats []int32
}

// set reports whether anybody is absent.
func (a *absentees) set(seats []int32) bool {
	if len(seats) > 0 && a.tell != nil && !slices.Equal(seats, a.seats) {
		a.tell(wire.Seats[int](seats))
	}
	a.seats = seats
	return len(seats) > 0
}

func (b *board) Post(ctx context.Context, sitting pact.ID, slot pact.Slot, message []byte) error {
	err := b.post(ctx, sitting, slot, message)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.own = (posted{}); err == nil && slot.Kind != pact.Quit {
		b.own = posted{sitting, slot, message}
	}
	return err
}

// recall returns the latest message that was posted, once, if it is for this slot.
func (b *board) recall(sitting pact.ID, slot pact.Slot) (message []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.own.sitting == sitting && b.own.slot == slot {
		message, b.own = b.own.message, posted{}
	}
	return message
}

func (b *board) post(ctx context.Context, sitting pact.ID, slot pact.Slot, message []byte) error {
	return b.call(ctx, func(ctx context.Context, server *connection) (bool, error) {
		stream, err := server.Post(ctx)
		if err != nil {
			return false, server.explain(ctx, err)
		}
		err = stream.Send(&pb.Posting{Place: wire.Place(sitting, slot), Bytes: int64(len(message))})
		for frame := range slices.Chunk(message, wire.FrameBytes) {
			if err == nil {
				err = stream.Send(&pb.Posting{Data: frame})
			}
		}
		// If the server has ended the call, this says why.
		reply, err := stream.CloseAndReceive()
		if reply.GetQuit() != nil {
			return false, stopped(reply.GetQuit())
		}
		return false, server.explain(ctx, err)
	})
}

func stopped(m *pb.Quit) error { return &pact.Stopped{Seat: int(m.GetSeat()), Message: m.GetMessage()} }

func (b *board) Read(ctx context.Context, sitting pact.ID, slot pact.Slot, waiting func(seats []int)) ([]byte, error) {
	if own := b.recall(sitting, slot); own != nil {
		return own, nil
	}
	var message bytes.Buffer
	d := download{board: b, absent: absentees{tell: waiting}, to: &message, announce: func(size int64) error {
		if memory := host.MemoryOrGuess(); size > memory/2 {
			return fmt.Errorf("the server sends a message of %s, and this machine has %s of memory: use a larger one", host.Bytes(size), host.Bytes(memory))
		}
		message.Grow(int(size))
		return nil
	}}
	err := d.fetch(ctx, func(ctx context.Context, server *connection) (*connect.ServerStreamForClient[pb.Reading], error) {
		return server.Read(ctx, &pb.ReadRequest{Place: wire.Place(sitting, slot), Offset: d.received})
	})
	if err != nil {
		return nil, err
	}
	return message.Bytes(), nil
}

// Graph keeps the graph in a temporary file until its Close.
func (b *board) Graph(ctx context.Context, pool pact.ID) (*encrypted.Graph, error) {
	temp, err := os.CreateTemp("", "cryptgraph-pool-*.cgraph")
	if err != nil {
		return nil, noTemporary(err)
	}
	// Where an open file can lose its name, even a kill leaves nothing behind.
	_ = os.Remove(temp.Name())
	discard := func() error {
		defer os.Remove(temp.Name())
		return temp.Close()
	}
	g, err := b.loadGraph(ctx, pool, temp)
	if err != nil {
		_ = discard() // it may be closed already
		return nil, err
	}
	g.Close = discard
	return g, nil
}

func noTemporary(err error) error {
	return fmt.Errorf("a witness needs room for the pool's graph in a temporary file: %w: set TMPDIR to another folder", err)
}

func (b *board) loadGraph(ctx context.Context, pool pact.ID, temp *os.File) (*encrypted.Graph, error) {
	d := download{board: b, to: temp, announce: func(size int64) error {
		if _, free, err := host.Disk(os.TempDir()); err == nil && size > free {
			return noTemporary(fmt.Errorf("it takes %s, and %s has %s free", host.Bytes(size), os.TempDir(), host.Bytes(free)))
		}
		return nil
	}}
	err := d.fetch(ctx, func(ctx context.Context, server *connection) (*connect.ServerStreamForClient[pb.Reading], error) {
		return server.ReadPoolGraph(ctx, &pb.PoolGraphRequest{Pool: pool[:], Offset: d.received})
	})
	if err != nil {
		return nil, err
	}
	if _, err := temp.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	file, err := cgraph.Adopt(temp, "the server's copy of the pool's graph")
	if err == nil {
		err = file.Verify(ctx)
	}
	if errors.Is(err, container.ErrInvalid) {
		return nil, fmt.Errorf("%w; to mend it, all members join again", err)
	} else if err != nil {
		return nil, err
	}
	return file.Load(file.Head.Has, 0)
}

// A download takes in one parcel, over as many calls as that takes.
type download struct {
	*board
	absent absentees
	// announce may refuse a parcel of that size.
	announce func(size int64) error
	to       io.Writer

	parcel   *pb.Parcel
	received int64
}

func (d *download) fetch(ctx context.Context, open func(context.Context, *connection) (*connect.ServerStreamForClient[pb.Reading], error)) error {
	return d.call(ctx, func(ctx context.Context, server *connection) (further bool, err error) {
		stream, err := open(ctx, server)
		if err != nil {
			return false, server.explain(ctx, err)
		}
		defer stream.Close()
		for stream.Receive() {
			progress, err := d.take(stream.Msg())
			if further = further || progress; err != nil {
				return further, err
			}
		}
		if stream.Err() == nil && (d.parcel == nil || d.received != d.parcel.GetBytes()) {
			return false, wire.ErrMalformed
		}
		return further, server.explain(ctx, stream.Err())
	})
}

// take counts it as progress that the server waits for a member, or for memory.
func (d *download) take(m *pb.Reading) (further bool, err error) {
	switch kind := m.GetKind().(type) {
	case *pb.Reading_Delay:
		if kind.Delay.GetQueued() {
			d.tell("the work is queued until the server has memory for it")
		}
		return d.absent.set(kind.Delay.GetAbsent()) || kind.Delay.GetQueued(), nil
	case *pb.Reading_Quit:
		return false, stopped(kind.Quit)
	case *pb.Reading_Parcel:
		switch {
		case kind.Parcel.GetBytes() < 0:
		case d.parcel == nil:
			d.parcel = kind.Parcel
			return false, d.announce(d.parcel.GetBytes())
		case d.parcel.GetBytes() == kind.Parcel.GetBytes() && bytes.Equal(d.parcel.GetId(), kind.Parcel.GetId()):
			return false, nil
		default:
			return false, errors.New("what the server was sending has been replaced: run the command again")
		}
	case *pb.Reading_Data:
		if d.received += int64(len(kind.Data)); len(kind.Data) > 0 && d.received <= d.parcel.GetBytes() {
			_, err := d.to.Write(kind.Data)
			return true, err
		}
	}
	return false, wire.ErrMalformed
}
