package server

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync"

	"connectrpc.com/connect"
	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

func (s service) ListRuns(ctx context.Context, _ *pb.Empty) (*pb.Runs, error) {
	c := callerOf(ctx)
	return &pb.Runs{Runs: s.runs.list(c.account), Sittings: s.listSittings(c.name)}, nil
}

// FindRuns looks at every run of the job. If the client named the one whose
// ticket fits, the server would learn that the others' private inputs differ.
func (s service) FindRuns(ctx context.Context, job *pb.Job) (*pb.Runs, error) {
	account := callerOf(ctx).account
	var probes sync.WaitGroup
	for _, f := range s.runs.followers(account, job) {
		probes.Go(func() { f.dropIfSilent(ctx) })
	}
	probes.Wait()
	return &pb.Runs{Runs: slices.DeleteFunc(s.runs.list(account), func(r *pb.RunStatus) bool { return !wire.SameWork(r.GetRun().GetJob(), job) })}, nil
}

func (s service) CancelRun(ctx context.Context, m *pb.RunID) (*pb.Empty, error) {
	c := callerOf(ctx)
	if !s.runs.cancel(item{c.account, m.GetId()}, errCancelled) && !s.hall.Cancel(c.name, m.GetId()) {
		return nil, refuse(connect.CodeNotFound, "the server has no run %.64q: see 'cryptgraph runs'", m.GetId())
	}
	c.log.Info().Str("run", m.GetId()).Msg("run cancelled")
	return &pb.Empty{}, nil
}

// Run does a run's work for as long as its owner is there. So a run whose owner
// is absent is two files, and holds no memory.
func (s service) Run(ctx context.Context, stream *connect.BidiStream[pb.OwnerMessage, pb.CloudMessage]) error {
	first, err := stream.Receive()
	if err != nil {
		return err
	}
	ctx, h, end := newHold(ctx)
	defer end()
	c := callerOf(ctx)
	r, err := s.runs.attach(c.account, first.GetStart(), h)
	if err != nil {
		c.log.Warn().Str("run", shown(first.GetStart().GetRun().GetId())).Err(err).Msg("run refused")
		return err
	}
	how := failed // also if the call panics
	defer func() { s.runs.detach(r, how) }()

	v := &visit{Server: s.Server, caller: c, account: c.account, run: r, stream: stream, stop: h.stop, log: c.log.With().Str("run", r.Run.GetId()).Logger()}
	v.call.Revision = min(max(first.GetStart().GetRevision(), pb.Revision_COARSE), wire.Latest)
	switch err := v.work(ctx); {
	case err == nil:
		how = done
		return nil
	case errors.Is(err, errOwnerRefuses):
		how = refused
		return nil
	case ctx.Err() != nil:
		how = unfinished
		return context.Cause(ctx)
	case mendable(err), errors.Is(err, record.ErrLimit) && v.account.HasCheckpoint(r.Run.GetId()):
		how = unfinished
		return v.suspend(err)
	default:
		v.log.Warn().Err(err).Msg("run failed")
		if errors.As(err, new(*connect.Error)) {
			return err
		}
		return connect.NewError(connect.CodeFailedPrecondition, err)
	}
}

// mendable reports whether a failure leaves the run sound, to go on once somebody
// has raised a limit, uploaded the graph again or seen to a machine.
func mendable(err error) bool {
	switch connect.CodeOf(err) {
	case connect.CodeResourceExhausted, connect.CodeDataLoss, connect.CodeInternal:
		return true
	}
	return errors.Is(err, engine.ErrCrew) || errors.Is(err, errNoProgram) || errors.Is(err, container.ErrInvalid) || errors.As(err, new(*fs.PathError))
}

// suspend returns what the client is told of a mendable failure.
func (v *visit) suspend(err error) error {
	if graph := v.run.Run.GetJob().GetGraph(); errors.Is(err, container.ErrInvalid) {
		v.inspector.doubt(item{v.account, graph})
		err = v.caller.graphError(graph, err)
	}
	v.metrics.suspended.Inc()
	v.log.Warn().Err(err).Msg("run suspended")
	if e, ok := errors.AsType[*connect.Error](err); ok {
		err = e.Unwrap()
	}
	return refuse(connect.CodeFailedPrecondition, "%w; the same command then resumes the run", err)
}

var errOwnerRefuses = errors.New("the owner refuses to go on")

var errOldClient = errors.New("this program asks more of the owner than a client of the first release can do: upgrade the client")

// A visit is one call in which an owner follows a run. To the engine it is the owner.
type visit struct {
	*Server
	caller  *caller
	account store.Account
	run     *run
	stream  *connect.BidiStream[pb.OwnerMessage, pb.CloudMessage]
	stop    context.CancelCauseFunc
	log     zerolog.Logger
	call    wire.Call
}

// work returns nil once the owner has the result.
func (v *visit) work(ctx context.Context) error {
	job := v.run.Run.GetJob()
	v.log.Info().Str("graph", job.GetGraph()).Str("program", job.GetProgram()).
		Strs("flags", job.GetFlags()).Strs("inputs", job.GetInputs()).Msg("owner connected")
	result, err := v.execute(ctx, job)
	if err != nil {
		return err
	}
	if v.call.Revision == pb.Revision_COARSE && slices.ContainsFunc(result.Columns, encrypted.Column.HasMatrices) {
		return errOldClient
	}
	m, payload := v.call.Result(result)
	if err := v.send(&pb.CloudMessage{Kind: &pb.CloudMessage_Result{Result: m}}, payload); err != nil {
		return err
	}
	if _, err = v.receive(); errors.Is(err, errOwnerRefuses) {
		return nil // there is nothing left to refuse
	}
	return cmp.Or(err, wire.ErrMalformed)
}

// ask is the [engine.Owner] of the run.
func (v *visit) ask(_ context.Context, batch *barrier.Batch) (*barrier.Reply, error) {
	if v.call.Revision == pb.Revision_COARSE && slices.ContainsFunc(batch.Requests, barrier.Request.IsLater) {
		return nil, errOldClient
	}
	m, payload := v.call.Batch(batch)
	if err := v.send(&pb.CloudMessage{Kind: &pb.CloudMessage_Batch{Batch: m}}, payload); err != nil {
		return nil, err
	}
	answer, err := v.receive()
	if err != nil {
		return nil, err
	}
	data := wire.Receive(func() ([]byte, error) {
		m, err := v.receive()
		return m.GetData(), err
	})
	return v.call.ReadReply(answer.GetReply(), data, batch)
}

func (v *visit) report(s engine.Step) {
	v.runs.setProgress(v.run, s.Superstep+1)
	v.metrics.count(s)
	v.tell(&pb.CloudMessage{Kind: &pb.CloudMessage_Step{Step: &pb.Step{
		Superstep: int32(s.Superstep), Planned: int32(s.Planned), RoundTrips: int32(s.RoundTrips),
		Compute: new(int64(s.Compute)), BarrierWait: new(int64(s.BarrierWait)), Owner: new(int64(s.Owner)),
		BytesToOwner: s.BytesToOwner, BytesFromOwner: s.BytesFromOwner, OwnerNumbers: s.OwnerNumbers,
	}}})
}

// reporting returns a context under which a client that understands it is told how
// far a long superstep is. Nothing else is sent while the cloud computes.
func (v *visit) reporting(ctx context.Context) context.Context {
	if v.call.Revision < pb.Revision_ABRIDGED {
		return ctx
	}
	var sending sync.Mutex
	return work.WithProgress(ctx, func(share float64) {
		sending.Lock()
		defer sending.Unlock()
		v.tell(&pb.CloudMessage{Kind: &pb.CloudMessage_Progress{Progress: share}})
	})
}

// tell sends a message that has no answer.
func (v *visit) tell(m *pb.CloudMessage) {
	_ = v.lose(v.stream.Send(m)) // a failure has ended the visit's context
}

// send sends a batch or a result. From the revision ABRIDGED on an empty frame follows,
// so a client that expects more fails, where both sides would wait for each other.
func (v *visit) send(m *pb.CloudMessage, payload wire.Payload) error {
	if err := v.stream.Send(m); err != nil {
		return v.lose(err)
	}
	sendFrame := func(frame []byte) error {
		return v.lose(v.stream.Send(&pb.CloudMessage{Kind: &pb.CloudMessage_Data{Data: frame}}))
	}
	if err := wire.Send(payload.Encode, sendFrame); err != nil || v.call.Revision < pb.Revision_ABRIDGED {
		return err
	}
	return sendFrame(nil)
}

func (v *visit) receive() (*pb.OwnerMessage, error) {
	m, err := v.stream.Receive()
	if m.GetEnd() != nil {
		return nil, errOwnerRefuses
	}
	return m, v.lose(err)
}

// lose ends the visit, but not the run, if err is a failure of the connection.
func (v *visit) lose(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		v.stop(v.idleError())
	} else if err != nil {
		v.stop(refuse(connect.CodeUnavailable, "the server lost the client: %v", err))
	}
	return err
}
