package secret

import (
	"encoding/binary"

	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// sealFixed seals a value of fixed size.
func sealFixed[T accuracy.Estimate | accuracy.Tracked | profile.Ledger](s *Session, purpose string, value T) []byte {
	plain, _ := binary.Append(nil, binary.LittleEndian, value) // cannot fail: the size is fixed
	return s.seal(purpose, plain)
}

// SealPlaneNote hides the sizes of a plane from the cloud that carries them.
func (s *Session) SealPlaneNote(e accuracy.Estimate) []byte { return sealFixed(s, "note", e) }

// SealNote does the same for the values and errors of an answer.
func (s *Session) SealNote(n profile.Note) barrier.Note {
	sealed := barrier.Note{Summary: sealFixed(s, "note", n.Summary)}
	if len(n.Detail) > 0 {
		sealed.Detail = s.seal("detail", n.Detail)
	}
	return sealed
}

func (s *Session) openNotes(sealed []barrier.Note) (notes []profile.Note, err error) {
	notes = make([]profile.Note, len(sealed))
	for i := 0; i < len(notes) && err == nil; i++ {
		notes[i], err = s.openNote(sealed[i])
	}
	return notes, err
}

// openNote opens a note of either kind.
func (s *Session) openNote(sealed barrier.Note) (n profile.Note, err error) {
	if 0 < sealed.Earlier && sealed.Earlier <= len(s.Earlier) {
		return s.Earlier[sealed.Earlier-1], nil
	}
	plain, err := s.open("note", sealed.Summary)
	if err == nil && len(plain) == binary.Size(n.Summary.Estimate) {
		_, err = binary.Decode(plain, binary.LittleEndian, &n.Summary.Estimate)
	} else if err == nil {
		_, err = binary.Decode(plain, binary.LittleEndian, &n.Summary)
	}
	if err == nil && len(sealed.Detail) > 0 {
		n.Detail, err = s.open("detail", sealed.Detail)
	}
	return n, err
}

// SealLedger hides what the owner has noticed in a run.
func (s *Session) SealLedger(l profile.Ledger) []byte { return sealFixed(s, "ledger", l) }

// OpenLedger undoes SealLedger. A run starts with none.
func (s *Session) OpenLedger(sealed []byte) (l profile.Ledger, err error) {
	if len(sealed) == 0 {
		return l, nil
	}
	plain, err := s.open("ledger", sealed)
	if err == nil {
		_, err = binary.Decode(plain, binary.LittleEndian, &l)
	}
	return l, err
}

// knownDegrees are the degrees and places of one graph.
type knownDegrees struct {
	graph   barrier.Header
	degrees []profile.Degrees
	places  *profile.Places
}

// Context returns what the owner knows of a run on the graph that has these
// sealed names. It remembers the latest, which each barrier needs again.
func (s *Session) Context(names []byte, coarse bool) (*profile.Context, error) {
	known := s.key.degrees.Load()
	if known == nil || known.graph != s.Header {
		plain, err := s.open(rosterPurpose, names)
		if err != nil {
			return nil, err
		}
		before := plain[:max(0, len(plain)-profile.DegreesBytes(s.Dims(), len(s.Scales)))]
		known = &knownDegrees{s.Header, profile.TrailingDegrees(plain, s.Dims(), len(s.Scales)), profile.TrailingPlaces(before, s.Packing)}
		s.key.degrees.Store(known)
	}
	return &profile.Context{Packing: s.Packing, Degrees: known.degrees, Places: known.places, Coarse: coarse}, nil
}
