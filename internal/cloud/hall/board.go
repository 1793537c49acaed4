package hall

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// maxBytes bounds each kind of message that a member may post.
var maxBytes = map[pact.Kind]int64{pact.Vouch: ed25519.SignatureSize, pact.Quit: ed25519.SignatureSize + 1, pact.Answer: 128 << 20}

var (
	errNoSitting = errors.New("the server no longer has this work, or its pool: all run the command again")
	errNoSlot    = fmt.Errorf("%w: the sitting has no place for it", pact.ErrMalformed)
	errSecond    = errors.New("the server has another message of this member for the same round: cancel the run, and have all use one build")
)

// visit returns a sitting that the guest may use.
func (h *Hall) visit(g Guest, id pact.ID) (*sitting, error) {
	s := h.sittings[id]
	switch {
	case h.closed:
		return nil, ErrClosed
	case s == nil || !s.pool.Admits(g.Token):
		return nil, errNoSitting
	}
	h.attend(s, g)
	return s, nil
}

// valid reports whether a sitting of this pool can have a message in a slot.
func (s *sitting) valid(slot pact.Slot) bool {
	switch seated := slot.Seat >= 0 && slot.Seat < len(s.Keys); slot.Kind {
	case pact.Batch:
		return slot.Round >= 0 && slot.Seat == 0
	case pact.Vouch:
		return slot.Round >= 0 && slices.Contains(s.Witnesses, slot.Seat)
	case pact.Answer:
		return slot.Round >= 0 && seated
	default:
		return slot.Kind == pact.Quit && slot.Round == 0 && seated
	}
}

// Post is that of [pact.Board], for a message of that size. It reads none that it would refuse anyway.
func (h *Hall) Post(g Guest, id pact.ID, slot pact.Slot, size int64, content io.Reader) error {
	s, batch, err := h.expect(g, id, slot)
	if err != nil {
		return err
	}
	if size < 0 || size > maxBytes[slot.Kind] {
		return fmt.Errorf("a member's message takes %s, and the server accepts up to %s: use a smaller graph", host.Bytes(size), host.Bytes(maxBytes[slot.Kind]))
	}
	message := make([]byte, size)
	if _, err := io.ReadFull(content, message); err != nil {
		return err
	}
	if _, err := s.Verify(slot, batch, message); err != nil {
		return err
	}
	digest := pact.Digest(message)

	s.posting[slot.Seat].Lock()
	defer s.posting[slot.Seat].Unlock()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.greet(s, g, slot.Seat)
	if s.ending == nil && slot.Kind == pact.Quit {
		return h.end(s, store.Ending{Outcome: string(Refused), Quit: &pact.Stopped{Seat: slot.Seat, Message: message}})
	}
	if s.ending == nil && !s.has(slot) {
		if err := h.put(s, slot, digest, message); err != nil && s.ending == nil {
			return fmt.Errorf("the server cannot store the message: %w; the same command then goes on from here", err)
		}
		h.advance(s)
	}
	switch e := s.ending; {
	case e == nil && s.posted[slot] != digest:
		s.log.Warn().Int("member", slot.Seat+1).Int("round", slot.Round).Msg("second message refused")
		return errSecond
	case e == nil, s.isReceipt(slot), e.Quit != nil && bytes.Equal(e.Quit.Message, message):
		return nil
	}
	return s.over()
}

// isReceipt reports whether a slot is in the last round of a sitting that is done. The
// member that posts to it has not heard that its message arrived.
func (s *sitting) isReceipt(slot pact.Slot) bool {
	return s.ending != nil && s.ending.Outcome == string(Done) && slot.Kind != pact.Quit && slot.Round == s.ending.Round
}

// expect returns the digest of the batch that a message for a slot must be bound to.
func (h *Hall) expect(g Guest, id pact.ID, slot pact.Slot) (s *sitting, batch pact.ID, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch s, err = h.visit(g, id); {
	case err != nil:
		return nil, batch, err
	case !s.valid(slot) || slot.Kind == pact.Batch:
		return nil, batch, errNoSlot
	case slot.Kind == pact.Quit:
		return s, batch, nil
	case s.isReceipt(slot):
		return s, s.ending.Batch, nil
	case s.ending != nil:
		return nil, batch, s.over()
	case slot.Round >= s.rounds:
		return nil, batch, errors.New("the server has lost the batch that this message answers: run the command again")
	}
	return s, s.posted[batchOf(slot.Round)], nil
}

// put stores a message, without the lock meanwhile. Nobody sees it before it is on disk.
func (h *Hall) put(s *sitting, slot pact.Slot, digest pact.ID, message []byte) (err error) {
	h.unlocked(func() { err = s.file.Put(slot, digest, message) })
	if err == nil && s.ending == nil {
		s.posted[slot] = digest
		h.announce()
	}
	return err
}

// A Delay is why a message is late.
type Delay struct {
	// Absent are the seats that the sitting waits for.
	Absent []int
	// Queued is set if it waits for memory.
	Queued bool
}

// Read is that of [pact.Board]. It gives the message to send, whose error it returns.
func (h *Hall) Read(ctx context.Context, g Guest, id pact.ID, slot pact.Slot, late func(Delay), send func(*store.Message) error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	s, err := h.visit(g, id)
	if err != nil {
		return err
	}
	if !s.valid(slot) || slot.Kind == pact.Quit {
		return errNoSlot
	}
	s.calls++
	defer func() { s.calls-- }()
	if err := h.awaitMessage(ctx, s, slot, late); err != nil {
		return err
	}
	m, err := s.file.Open(slot, s.posted[slot])
	if err == nil {
		defer m.Close()
		h.unlocked(func() { err = send(m) })
	}
	if isLost(err) {
		h.fail(s, errLost(err))
		return s.over()
	}
	return err
}

func isLost(err error) bool {
	return errors.Is(err, container.ErrInvalid) || errors.Is(err, fs.ErrNotExist)
}

func errLost(why error) error {
	return fmt.Errorf("the server's copy of a message is damaged (%v): all run the command again, which starts it over", why) //nolint:errorlint // the graph is sound
}

// awaitMessage tells of a delay once it has lasted, so that a round at its usual pace tells of none.
func (h *Hall) awaitMessage(ctx context.Context, s *sitting, slot pact.Slot, late func(Delay)) error {
	var seen, told Delay
	same := func(a, b Delay) bool { return a.Queued == b.Queued && slices.Equal(a.Absent, b.Absent) }
	for due := time.Now().Add(h.config.Grace); !s.has(slot); {
		switch {
		case s.ending != nil:
			return s.over()
		case s.fault != nil:
			return s.fault
		case s.last && slot.Round >= s.rounds:
			return errNoSlot
		}
		if now := (Delay{s.absent(), s.state() == Queued}); !same(now, seen) {
			seen, due = now, time.Now().Add(h.config.Grace)
		}
		var (
			alarm time.Time
			tell  func()
		)
		switch {
		case same(seen, told):
		case time.Now().Before(due):
			alarm = due
		default:
			told, tell = seen, func() { late(seen) }
		}
		if err := h.await(ctx, alarm, tell); err != nil {
			return err
		}
	}
	return nil
}
