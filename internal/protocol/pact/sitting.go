package pact

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
)

// A Sitting is one joining or one run.
type Sitting struct {
	// ID covers every member's nonce, so no other sitting has it.
	ID ID
	Terms
	Job
	// Hellos and Signed are by seat.
	Hellos []Hello
	Signed [][]byte
}

// ErrDiffer reports hellos that cannot sit together.
var ErrDiffer = errors.New("the members do not ask for the same")

// Convene checks a signed hello from each seat, in order, and returns their sitting.
func Convene(signed [][]byte) (*Sitting, error) {
	s := &Sitting{ID: Hash("sitting", signed...), Signed: signed}
	for seat, message := range signed {
		h, err := OpenHello(message)
		if err != nil {
			return nil, err
		}
		if s.Hellos = append(s.Hellos, h); h.Version != Version || h.Seat != seat || h.Purpose() != s.Hellos[0].Purpose() {
			return nil, ErrDiffer
		}
		s.Terms, s.Job = h.Terms, h.Job
	}
	if len(signed) == 0 || len(signed) != len(s.Keys) {
		return nil, ErrMalformed
	}
	return s, nil
}

// Inputs names the private inputs that any member gives.
func (s *Sitting) Inputs() (names []string) {
	for _, h := range s.Hellos {
		names = append(names, h.Inputs...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// A Kind is a kind of message.
type Kind uint8

// The kinds. The numbers are part of the protocol.
const (
	Batch  Kind = iota + 1 // the cloud's, and unsigned; its seat is 0
	Vouch                  // a witness has computed the same batch; no body
	Answer                 // a member's
	Quit                   // a member ends the sitting; its round is 0, its batch the zero ID, and its body a Reason
)

// A Slot is the place of one message in a sitting. It is written once.
type Slot struct {
	Round int
	Kind  Kind
	Seat  int
}

// Digest identifies a batch.
func Digest(batch []byte) ID { return Hash("batch", batch) }

func (s *Sitting) place(slot Slot, batch ID) []byte {
	return fmt.Appendf(nil, "%v %d %d %d %v", s.ID, slot.Round, slot.Kind, slot.Seat, batch)
}

// Sign returns a message for a slot, bound to the batch of that round. It may append to body.
func (s *Sitting) Sign(key ed25519.PrivateKey, slot Slot, batch ID, body []byte) []byte {
	return sign(key, Hash("message", s.place(slot, batch), body), body)
}

// Verify undoes Sign.
func (s *Sitting) Verify(slot Slot, batch ID, message []byte) (body []byte, err error) {
	if slot.Seat < 0 || slot.Seat >= len(s.Keys) || slot.Kind <= Batch || slot.Kind > Quit || slot.Kind == Vouch && !slices.Contains(s.Witnesses, slot.Seat) {
		return nil, ErrMalformed
	}
	return verify(s.Keys[slot.Seat], func(body []byte) ID { return Hash("message", s.place(slot, batch), body) }, message)
}

// Common returns the seed of a round's common polynomials. Another batch has other ones.
func (s *Sitting) Common(round int, batch ID) ID {
	return Hash("common", s.place(Slot{Round: round}, batch))
}
