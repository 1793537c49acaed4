package hall

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// Work is the cloud's part of a sitting, from round 0. It must return soon after ctx
// ends, which that does once the last batch is posted. Its error is told to the
// members, and ends the sitting unless it is [Mendable].
type Work func(ctx context.Context, t *Task) error

// Mendable is an error that leaves a sitting sound, to go on once somebody has raised a
// limit or seen to a machine.
type Mendable struct{ Err error }

func (m Mendable) Error() string { return m.Err.Error() + "; the same command then goes on from here" }

func (m Mendable) Unwrap() error { return m.Err }

var (
	errParked   = errors.New("the work is put aside")
	errDiverged = errors.New("the server has restarted with a build or a program that computes something else, " +
		"and has dropped the work: all run the command again")
)

// A Task is one go at the work of a sitting.
type Task struct {
	*pact.Sitting
	// Pool has the graph of a run, under the identifier in its Job.
	Pool store.Pool
	Log  zerolog.Logger

	hall    *Hall
	sitting *sitting
	stop    context.CancelCauseFunc
	state   State
}

func (h *Hall) start(s *sitting) {
	ctx, stop := context.WithCancelCause(context.Background())
	t := &Task{Sitting: s.Sitting, Pool: s.pool.Pool, Log: s.log, hall: h, sitting: s, stop: stop, state: Running}
	if s.task = t; s.rounds > 0 {
		s.log.Info().Int("rounds", s.rounds).Msg("run resumed")
	}
	h.working.Go(func() {
		t.stop(t.work(ctx)) // the first cause stands
		h.mu.Lock()
		defer h.mu.Unlock()
		h.conclude(s, context.Cause(ctx))
	})
}

func (t *Task) work(ctx context.Context) (err error) {
	defer func() {
		if thrown := recover(); thrown != nil {
			err = fmt.Errorf("the server failed: its work panicked: %v", thrown)
		}
	}()
	if err := t.hall.config.Work(ctx, t); err != nil {
		return err
	}
	return errDiverged // it has stopped short of a last batch
}

func (h *Hall) conclude(s *sitting, why error) {
	s.task, h.worked = nil, true
	switch {
	case s.ending != nil || s.last:
	case errors.Is(why, errParked):
		s.log.Info().Msg("run waits for its members")
	case errors.As(why, new(Mendable)):
		s.fault = why
		h.config.Suspended()
		s.log.Warn().Err(why).Msg("run suspended")
	default:
		h.fail(s, why)
	}
	h.announce()
	h.advance(s) // a member may have come while the work was stopping
}

func (h *Hall) fail(s *sitting, why error) {
	s.log.Warn().Err(why).Msg("run failed")
	_ = h.end(s, failure(why)) // it logs an error
}

// park stops the work, and so frees its memory.
func (s *sitting) park() {
	if s.task != nil {
		s.task.stop(errParked)
	}
}

// Stored returns the bytes of the messages so far.
func (t *Task) Stored() int64 { return t.sitting.file.Bytes() }

// SetQueued says whether the work waits for memory.
func (t *Task) SetQueued(queued bool) {
	t.hall.mu.Lock()
	defer t.hall.mu.Unlock()
	if t.state = Running; queued {
		t.state = Queued
	}
	t.hall.announce()
}

// SetProgress says how many supersteps are done.
func (t *Task) SetProgress(supersteps int) {
	t.hall.mu.Lock()
	defer t.hall.mu.Unlock()
	t.sitting.supersteps = max(t.sitting.supersteps, supersteps)
}

// Exchange is a [pact.Exchange]. For a round that has been held before, it checks that the
// batch is the same, and returns the stored answers.
func (t *Task) Exchange(ctx context.Context, round int, batch []byte) ([][]byte, error) {
	digests, err := t.hold(ctx, round, pact.Digest(batch), batch)
	answers := make([][]byte, len(digests))
	for seat := 0; seat < len(digests) && err == nil; seat++ {
		if answers[seat], err = t.sitting.content(answerOf(round, seat), digests[seat]); isLost(err) {
			err = errLost(err)
		} else if err != nil {
			err = Mendable{fmt.Errorf("the server cannot read a message: %w", err)}
		}
	}
	if err != nil {
		t.stop(err) // whatever the work makes of it
		return nil, err
	}
	return answers, nil
}

// hold posts a batch, and returns the digests of its answers once all are there.
func (t *Task) hold(ctx context.Context, round int, digest pact.ID, batch []byte) (answers []pact.ID, err error) {
	h, s := t.hall, t.sitting
	h.mu.Lock()
	defer h.mu.Unlock()
	if s.ending == nil && round == s.rounds {
		if err := h.put(s, batchOf(round), digest, batch); err != nil {
			return nil, Mendable{fmt.Errorf("the server cannot store a batch: %w", err)}
		}
		s.rounds, s.last = round+1, s.isLast(batch)
	}
	if s.ending == nil && s.posted[batchOf(round)] != digest {
		return nil, errDiverged
	}
	// Receipts need no work, and a member that is late with one holds no memory.
	for limit := time.Now().Add(h.config.Idle); s.unanswered(round) != nil; {
		if s.ending != nil || s.last || !time.Now().Before(limit) || h.await(ctx, limit, nil) != nil {
			return nil, errParked
		}
	}
	for seat := range s.Keys {
		answers = append(answers, s.posted[answerOf(round, seat)])
	}
	return answers, nil
}

// Keep makes the graph that write writes the pool's, in place of any other, and ends the pool's
// other sittings. If it fails, or the server is killed, the pool is as it was.
func (t *Task) Keep(write func(io.Writer) error, certificate []byte) error {
	h, p := t.hall, t.sitting.pool
	joined, err := pact.OpenCertificate(certificate, p.ID)
	if err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.unlocked(func() { err = p.AddGraph(joined.ID, write) })
	unused := joined.ID
	defer func() {
		if unused != p.graph() {
			_ = p.RemoveGraph(unused) // or else at the next start
		}
	}()
	if t.sitting.ending != nil {
		return errParked
	}
	if err == nil {
		err = p.Certify(certificate)
	}
	if err != nil {
		return Mendable{fmt.Errorf("the server cannot store the pool's graph: %w", err)}
	}
	if unused, p.certificate, p.joined, p.damaged = p.graph(), certificate, joined, false; unused == joined.ID {
		return nil // it was kept before a restart
	}
	t.Log.Info().Msg("pool joined")
	for _, s := range h.sittings {
		if s.pool == p && s != t.sitting {
			_ = h.end(s, failure(errRejoined)) // it logs an error
		}
	}
	h.dismiss(errRejoined, func(w *waiter) bool { return !w.Job.Joins() && w.Terms.ID() == p.ID })
	return nil
}
