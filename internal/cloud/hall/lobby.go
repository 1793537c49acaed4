package hall

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

var errDisplaced = errors.New("the same member has started the same command elsewhere, and that one takes the seat")

// A waiter is a hello in the lobby.
type waiter struct {
	pact.Hello
	signed  []byte
	purpose pact.ID
	since   time.Time

	// One of these is set as it leaves.
	sitting *sitting
	others  [][]byte
	err     error
}

func (w *waiter) key() pact.ID { return w.Terms.Keys[w.Seat] }

// Enter is that of [pact.Board].
func (h *Hall) Enter(ctx context.Context, g Guest, signed []byte, waiting func(seats []int)) (pact.Entry, error) {
	hello, err := pact.OpenHello(signed)
	if err != nil {
		return pact.Entry{}, fmt.Errorf("the server cannot accept the hello: %w: use the same release on both sides", err)
	}
	w := &waiter{Hello: hello, signed: signed, purpose: hello.Purpose(), since: time.Now()}
	h.mu.Lock()
	defer h.mu.Unlock()
	defer h.leave(w)
	if err := h.arrive(g, w); err != nil {
		return pact.Entry{}, err
	}
	var told []int
	for {
		alarm := h.compare(w)
		if !slices.Contains(h.lobby, w) {
			break
		}
		var tell func()
		if absent := h.absent(w); !slices.Equal(absent, told) {
			told, tell = absent, func() { waiting(absent) }
		}
		if err := h.await(ctx, alarm, tell); err != nil {
			return pact.Entry{}, err
		}
	}
	s := w.sitting
	switch {
	case s == nil:
		return pact.Entry{Hellos: w.others}, w.err
	case s.ending != nil && s.ending.Quit == nil:
		return pact.Entry{}, s.over()
	}
	if err := s.pool.Admit(g.Token); err != nil {
		return pact.Entry{}, err
	}
	s.log.Info().Str("token", g.Token).Int("member", w.Seat+1).Msg("member connected")
	h.attend(s, g)
	h.greet(s, g, w.Seat)
	return pact.Entry{Hellos: s.Signed, Answered: s.answered(w.Seat)}, nil
}

// arrive gives a hello its sitting, or a place in the lobby.
func (h *Hall) arrive(g Guest, w *waiter) error {
	if h.closed {
		return ErrClosed
	}
	p := h.pools[w.Terms.ID()]
	if p != nil {
		// Whoever knows the pool's identifier can copy the hellos from its certificate.
		if p.joined != nil && holds(p.joined.Joining, w.signed) && !p.Admits(g.Token) {
			return errors.New("the hello has been used before: run the command again")
		}
		if err := p.Admit(g.Token); err != nil {
			return err
		}
	}
	if w.Version == pact.Version {
		if err := p.serves(w.Job); err != nil {
			return err
		}
	}
	if w.sitting = h.unfinished(w); w.sitting != nil {
		w.sitting.fault = nil // so the work is tried again
		return nil
	}
	h.dismiss(errDisplaced, func(other *waiter) bool { return other.purpose == w.purpose && other.Seat == w.Seat })
	h.lobby = append(h.lobby, w)
	h.announce()
	h.convene(w)
	return nil
}

func holds(s *pact.Sitting, hello []byte) bool {
	return slices.ContainsFunc(s.Signed, func(signed []byte) bool { return bytes.Equal(signed, hello) })
}

// unfinished returns the sitting of a hello's purpose that lacks its seat's receipt. Or it
// returns one that took this very hello and failed, while the member was cut off.
func (h *Hall) unfinished(w *waiter) (found *sitting) {
	for _, s := range h.sittings {
		switch {
		case s.purpose != w.purpose:
		case s.ending == nil && (!s.last || s.answered(w.Seat) < s.rounds):
			return s
		case s.ending != nil && s.ending.Why != "" && holds(s.Sitting, w.signed):
			found = s
		}
	}
	return found
}

func (h *Hall) leave(w *waiter) {
	if at := slices.Index(h.lobby, w); at >= 0 {
		h.lobby = slices.Delete(h.lobby, at, at+1)
		h.announce()
	}
}

// dismiss sends some waiters away with an error.
func (h *Hall) dismiss(why error, which func(*waiter) bool) {
	for _, w := range slices.Clone(h.lobby) {
		if which(w) {
			w.err = why
			h.leave(w)
		}
	}
}

// convene makes a sitting if every seat waits with w's purpose.
func (h *Hall) convene(w *waiter) {
	party, hellos := make([]*waiter, len(w.Terms.Keys)), make([][]byte, len(w.Terms.Keys))
	for _, other := range h.lobby {
		if other.purpose == w.purpose {
			party[other.Seat], hellos[other.Seat] = other, other.signed
		}
	}
	if slices.Contains(party, nil) {
		return
	}
	var s *sitting
	err := fmt.Errorf("the members speak version %d of the protocol of pools, and the server %d: use the same release on both sides", w.Version, pact.Version)
	if w.Version == pact.Version {
		s, err = h.begin(hellos)
	}
	for _, member := range party {
		member.sitting, member.err = s, err
		h.leave(member)
	}
}

// peers returns, for each seat of w's pool, a waiter with that key which names w's key
// too, or nil. One of w's purpose goes before any other, and then the latest. Failing
// those, a member counts that waits for w's seat in a sitting.
func (h *Hall) peers(w *waiter) []*waiter {
	peers := make([]*waiter, len(w.Terms.Keys))
	for _, other := range h.lobby {
		seat := slices.Index(w.Terms.Keys, other.key())
		if seat >= 0 && slices.Contains(other.Terms.Keys, w.key()) && (peers[seat] == nil || peers[seat].purpose != w.purpose) {
			peers[seat] = other
		}
	}
	for _, s := range h.sittings {
		if s.ending != nil || s.last || s.purpose == w.purpose || !slices.Equal(s.Keys, w.Terms.Keys) || s.present(w.Seat) {
			continue
		}
		for seat, hello := range s.Hellos {
			if peers[seat] == nil && s.present(seat) {
				peers[seat] = &waiter{Hello: hello, signed: s.Signed[seat], purpose: s.purpose, since: s.visits[seat].since}
			}
		}
	}
	peers[w.Seat] = w
	return peers
}

func (h *Hall) absent(w *waiter) (seats []int) {
	for seat, peer := range h.peers(w) {
		if peer == nil {
			seats = append(seats, seat)
		}
	}
	return seats
}

// compare ends the wait of w and its peers if all are there and have differed for a
// while. It returns when to look again, if a change is not all that could matter.
func (h *Hall) compare(w *waiter) (alarm time.Time) {
	party := h.peers(w)
	if !slices.Contains(h.lobby, w) || slices.Contains(party, nil) || h.differing(w) == nil {
		return time.Time{}
	}
	// A member may be about to enter with another command, or its old call about to end.
	latest := slices.MaxFunc(party, func(a, b *waiter) int { return a.since.Compare(b.since) })
	if alarm = latest.since.Add(h.config.Grace); time.Now().Before(alarm) {
		return alarm
	}
	for _, member := range party {
		member.others = h.differing(member)
	}
	for _, member := range party {
		if member.others != nil {
			h.leave(member)
		}
	}
	h.config.Log.Info().Str("graph", poolName(w.Terms)).Msg("members differ")
	return time.Time{}
}

// differing returns the hellos of w's peers, or nil if none has another purpose. They stop
// at the first absent seat, which a member has if its pool's file names more than the others'.
func (h *Hall) differing(w *waiter) (hellos [][]byte) {
	differ := false
	for _, peer := range h.peers(w) {
		if peer == nil {
			break
		}
		hellos, differ = append(hellos, peer.signed), differ || peer.purpose != w.purpose
	}
	if !differ {
		return nil
	}
	return hellos
}
