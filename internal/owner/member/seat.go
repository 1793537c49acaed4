package member

import (
	"context"
	"errors"
	"strconv"

	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/owner/share"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// A Seat is a member in one sitting. It takes each round once, in order.
type Seat struct {
	*pact.Sitting
	// Round is the next one, and Done is set after the last.
	Round int
	Done  bool

	member *Member
	script script
}

// A script knows what each round of a sitting must be, and returns the parts of its answer.
type script interface {
	answer(context.Context, *turn) (parts [][]byte, last bool, err error)
}

// A turn is one round.
type turn struct {
	pact.Frame
	seeds joint.Seeds
	// mute is set if the answer is not wanted, so that the script need only keep its place.
	mute bool
}

// expect returns an error unless the batch is of this kind.
func (t *turn) expect(step pact.Step, parts int) error {
	if t.Step != step || len(t.Parts) != parts {
		return Cheated("its batch is not the one that comes next")
	}
	return nil
}

// blame returns the error of arithmetic, which fails only on a malformed batch.
func blame(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return Cheated("%w", err)
}

// key returns the member's share of the key that a joining made.
func (m *Member) key(joining *pact.Sitting) *share.Share {
	return share.New(m.id.derive("share", joining.ID[:]), joining.Shape.Pack(), m.workers)
}

func (s *Seat) slot(kind pact.Kind) pact.Slot {
	return pact.Slot{Round: s.Round, Kind: kind, Seat: s.member.Seat}
}

// Vouch signs the next round's batch. Only a witness that has computed that batch may.
func (s *Seat) Vouch(batch []byte) (pact.Slot, []byte) {
	return s.slot(pact.Vouch), s.Sign(s.member.id.sign, s.slot(pact.Vouch), pact.Digest(batch), nil)
}

// Quit returns the message that ends the sitting.
func (s *Seat) Quit(reason pact.Reason) (pact.Slot, []byte) {
	slot := pact.Slot{Kind: pact.Quit, Seat: s.member.Seat}
	return slot, s.Sign(s.member.id.sign, slot, pact.ID{}, []byte{byte(reason)})
}

// Answer answers the next round's batch, given a vouch from each witness. If mute is set,
// because the cloud has the answer already, it returns none.
func (s *Seat) Answer(ctx context.Context, batch []byte, vouches [][]byte, mute bool) (answer []byte, err error) {
	defer func() {
		if recover() != nil { // what was thrown may quote a plaintext
			answer, err = nil, errors.New("the member failed in its answer")
		}
	}()
	digest, slot := pact.Digest(batch), s.slot(pact.Answer)
	if s.Done || len(vouches) != len(s.Witnesses) {
		return nil, Cheated("its batch is not the one that comes next")
	}
	for i, seat := range s.Witnesses {
		if _, err := s.Verify(pact.Slot{Round: s.Round, Kind: pact.Vouch, Seat: seat}, digest, vouches[i]); err != nil {
			return nil, Cheated("the witness %s has not signed its batch of round %d", s.member.pool.Cards[seat].Name, s.Round)
		}
	}
	t := &turn{mute: mute, seeds: joint.Seeds{
		Common:  s.Common(s.Round, digest),
		Private: s.member.id.derive("round", s.ID[:], []byte(strconv.Itoa(s.Round)), digest[:]),
	}}
	if t.Frame, err = pact.OpenFrame(batch); err != nil {
		return nil, Cheated("%w", err)
	}
	parts, last, err := s.script.answer(ctx, t)
	if err != nil {
		return nil, err
	}
	if s.Round, s.Done = s.Round+1, last; mute {
		return nil, nil
	}
	return s.Sign(s.member.id.sign, slot, digest, pact.Pack(parts)), nil
}
