package hall

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

// An Outcome is how a sitting ended. The words are stored, and shown in logs and metrics.
type Outcome string

// The outcomes.
const (
	Done      Outcome = "done"
	Failed    Outcome = "failed"
	Refused   Outcome = "refused" // by a member
	Cancelled Outcome = "cancelled"
	Expired   Outcome = "expired"
)

func failure(why error) store.Ending { return store.Ending{Outcome: string(Failed), Why: why.Error()} }

type sitting struct {
	*pact.Sitting
	purpose pact.ID
	pool    *pool
	file    store.Sitting
	log     zerolog.Logger
	// posting is held, for a seat, from the check that a slot is empty until it is filled.
	// It is taken before the hall's lock.
	posting []sync.Mutex

	posted map[pact.Slot]pact.ID // the digest of each stored message
	rounds int                   // that have a batch
	last   bool                  // the latest batch asks for receipts
	ending *store.Ending

	task       *Task // nil unless the cloud works on it
	fault      error // of the last work, until a member enters again
	supersteps int

	links   map[context.Context]func() bool // of the members who are present
	visits  []visit                         // the latest of each seat
	calls   int                             // that wait
	touched time.Time
}

// A visit is the connection by which a member has last shown who it is.
type visit struct {
	link  context.Context
	since time.Time
}

func (s *sitting) present(seat int) bool {
	return s.visits[seat].link != nil && s.visits[seat].link.Err() == nil
}

// greet notes that a guest is the member in a seat.
func (h *Hall) greet(s *sitting, g Guest, seat int) {
	if s.visits[seat].link != g.Link {
		s.visits[seat] = visit{g.Link, time.Now()}
		h.announce()
	}
}

func newSitting(p *pool, convened *pact.Sitting) *sitting {
	return &sitting{
		Sitting: convened, purpose: convened.Hellos[0].Purpose(), pool: p, file: p.Sitting(convened.ID),
		log: p.log.With().Str("run", wire.ShortID(convened.ID)).Logger(), posting: make([]sync.Mutex, len(convened.Keys)),
		posted: map[pact.Slot]pact.ID{}, links: map[context.Context]func() bool{}, touched: time.Now(),
		visits: make([]visit, len(convened.Keys)),
	}
}

// begin records the sitting of some hellos.
func (h *Hall) begin(hellos [][]byte) (*sitting, error) {
	convened, err := pact.Convene(hellos)
	if err != nil {
		return nil, err
	}
	if s := h.sittings[convened.ID]; s != nil {
		return s, nil // the same hellos come to the same end
	}
	open := 0
	for _, s := range h.sittings {
		// Members who run on a graph have all heard that it is stored.
		if joined := s.pool.joined; joined != nil && joined.ID == convened.Graph && joined.Joining.ID == s.ID {
			_ = h.finish(s) // it logs an error
		}
		if s.ending == nil {
			open++
		}
	}
	if open >= h.config.MaxSittings {
		return nil, fmt.Errorf("the server has reached its limit of %d runs of pools: wait, cancel one, or raise its --max-runs", h.config.MaxSittings)
	}
	p, err := h.findOrAdd(convened.Terms.ID())
	if err != nil {
		return nil, err
	}
	s := newSitting(p, convened)
	if err := s.file.Begin(hellos); err != nil {
		return nil, fmt.Errorf("the server cannot record the run: %w", err)
	}
	h.sittings[s.ID] = s
	s.log.Info().Bool("joining", s.Joins()).Str("program", s.Program).Strs("flags", s.Flags).Strs("inputs", s.Inputs()).Msg("members convened")
	return s, nil
}

func loadSitting(p *pool, file store.Sitting) (*sitting, error) {
	minutes, touched, err := file.Minutes()
	if err != nil {
		return nil, err
	}
	convened, err := pact.Convene(minutes.Hellos)
	if err != nil {
		return nil, err
	} else if convened.ID != file.ID || convened.Terms.ID() != p.ID {
		return nil, errors.New("the record is of another sitting")
	}
	s := newSitting(p, convened)
	s.touched, s.ending = touched, minutes.Ending
	if s.posted, err = file.Messages(); err != nil {
		return nil, err
	}
	for s.has(batchOf(s.rounds)) {
		s.rounds++
	}
	if s.rounds > 0 {
		batch, err := s.content(batchOf(s.rounds-1), s.posted[batchOf(s.rounds-1)])
		if err != nil {
			return nil, err
		}
		s.last = s.isLast(batch)
	}
	return s, nil
}

func batchOf(round int) pact.Slot { return pact.Slot{Round: round, Kind: pact.Batch} }

func answerOf(round, seat int) pact.Slot {
	return pact.Slot{Round: round, Kind: pact.Answer, Seat: seat}
}

func (s *sitting) isLast(batch []byte) bool {
	frame, err := pact.OpenFrame(batch)
	return err == nil && (s.Joins() && frame.Step == pact.Stored || !s.Joins() && frame.Step == pact.Deliver)
}

func (s *sitting) has(slot pact.Slot) bool {
	_, ok := s.posted[slot]
	return ok
}

// content reads a stored message. It needs no lock.
func (s *sitting) content(slot pact.Slot, digest pact.ID) ([]byte, error) {
	m, err := s.file.Open(slot, digest)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	content := make([]byte, m.Size())
	_, err = io.ReadFull(m, content)
	return content, err
}

// answered returns the number of rounds that have a seat's answer.
func (s *sitting) answered(seat int) (rounds int) {
	for s.has(answerOf(rounds, seat)) {
		rounds++
	}
	return rounds
}

// unanswered returns the seats that have yet to answer a round.
func (s *sitting) unanswered(round int) (seats []int) {
	for seat := range s.Keys {
		if !s.has(answerOf(round, seat)) {
			seats = append(seats, seat)
		}
	}
	return seats
}

// absent returns the seats that the sitting waits for. Nobody can answer before every witness has vouched.
func (s *sitting) absent() (seats []int) {
	if s.rounds == 0 {
		return nil
	}
	unanswered := s.unanswered(s.rounds - 1)
	for _, seat := range s.Witnesses {
		if !s.has(pact.Slot{Round: s.rounds - 1, Kind: pact.Vouch, Seat: seat}) {
			seats = append(seats, seat)
		}
	}
	if seats == nil || unanswered == nil {
		return unanswered
	}
	return seats
}

func (s *sitting) touch() {
	s.touched = time.Now()
	_ = s.file.Touch() // at worst, the sitting expires early after a restart
}

// attend notes that a member is there. Once all have been gone for a while, the work stops.
func (h *Hall) attend(s *sitting, g Guest) {
	if s.ending != nil {
		return
	}
	if s.touch(); s.links[g.Link] == nil {
		s.links[g.Link] = context.AfterFunc(g.Link, func() {
			time.Sleep(h.config.Grace)
			h.mu.Lock()
			defer h.mu.Unlock()
			if delete(s.links, g.Link); len(s.links) == 0 {
				s.park()
			}
			h.announce() // the member may be in the lobby now
		})
	}
	h.advance(s)
}

// advance does what is due once a round has all its answers.
func (h *Hall) advance(s *sitting) {
	switch {
	case h.closed || s.ending != nil || s.absent() != nil:
	case s.last:
		_ = h.finish(s) // it logs an error
	case s.task == nil && s.fault == nil && len(s.links) > 0:
		h.start(s)
	}
}

func (h *Hall) finish(s *sitting) error {
	return h.end(s, store.Ending{Outcome: string(Done), Round: s.rounds - 1, Batch: s.posted[batchOf(s.rounds-1)]})
}

// end ends a sitting, unless it has ended.
func (h *Hall) end(s *sitting, e store.Ending) error {
	if s.ending != nil {
		return nil
	}
	s.park()
	for _, forget := range s.links {
		forget()
	}
	s.ending, s.posted, s.links, s.touched = &e, nil, nil, time.Now()
	err := s.file.End(store.Minutes{Hellos: s.Signed, Ending: &e})
	h.config.Ended(Outcome(e.Outcome))
	s.log.Info().Str("outcome", e.Outcome).Err(err).Msg("run ended")
	h.announce()
	return err
}

// over returns the error of a call to a sitting that has ended, or nil.
func (s *sitting) over() error {
	switch e := s.ending; {
	case e == nil:
		return nil
	case e.Quit != nil:
		return e.Quit
	case e.Why != "":
		return errors.New(e.Why)
	default:
		return errors.New("every member has finished this work already: to repeat it, all run the command again")
	}
}
