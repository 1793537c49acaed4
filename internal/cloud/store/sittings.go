package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

const sittingSuffix = ".sitting"

var (
	sittingFormat = container.Format{Magic: container.Sitting, Version: 1}
	messageFormat = container.Format{Magic: container.Message, Version: 1}
)

// A Sitting is the record of one joining or run of a pool, and a folder of its messages.
type Sitting struct {
	ID  pact.ID
	dir string
}

// Minutes are the record of a sitting.
type Minutes struct {
	Hellos [][]byte
	Ending *Ending `json:",omitempty"`
}

// An Ending outlives a sitting's messages, for the members who have yet to hear of it.
type Ending struct {
	Outcome string
	// Why is what members are told, unless one has quit.
	Why  string        `json:",omitempty"`
	Quit *pact.Stopped `json:",omitempty"`
	// Round is the last of a sitting that is done, and Batch the digest of its batch.
	Round int     `json:",omitzero"`
	Batch pact.ID `json:",omitzero"`
}

func (p Pool) sittings() string { return filepath.Join(p.dir, "sittings") }

// Sitting returns the place of a sitting, which Begin makes.
func (p Pool) Sitting(id pact.ID) Sitting {
	return Sitting{id, filepath.Join(p.sittings(), id.String())}
}

// Sittings returns those that have a record.
func (p Pool) Sittings() (sittings []Sitting, err error) {
	ids, err := idsIn(p.sittings(), sittingSuffix)
	for _, id := range ids {
		sittings = append(sittings, p.Sitting(id))
	}
	return sittings, err
}

// Begin records a sitting.
func (s Sitting) Begin(hellos [][]byte) error {
	if err := atomicfile.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	if err := s.record(Minutes{Hellos: hellos}); err != nil {
		return errors.Join(err, s.Delete())
	}
	return nil
}

// End records how a sitting ended, and removes its messages.
func (s Sitting) End(m Minutes) error {
	unrecorded := s.record(m)
	err := removeFolder(s.dir)
	// On a full disk there may be room now. If not, the sitting must not come back.
	if unrecorded != nil && s.record(m) != nil {
		return errors.Join(unrecorded, err, s.Delete())
	}
	return err
}

func (s Sitting) record(m Minutes) error {
	content, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return atomicfile.Write(s.dir+sittingSuffix, 0o600, func(w io.Writer) error { return sittingFormat.WriteAll(w, content) })
}

// Minutes returns the record, and when it was written or last given to Touch. It
// removes what a killed server left, so nothing else may write to the sitting meanwhile.
func (s Sitting) Minutes() (m Minutes, touched time.Time, err error) {
	file, err := os.Open(s.dir + sittingSuffix)
	if err != nil {
		return m, touched, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return m, touched, err
	}
	content, err := sittingFormat.ReadAll(file, maxHellosBytes)
	if err != nil {
		return m, touched, err
	}
	if err := json.Unmarshal(content, &m); err != nil {
		return m, touched, container.Damaged("%v", err)
	}
	if m.Ending != nil {
		return m, info.ModTime(), removeFolder(s.dir)
	}
	return m, info.ModTime(), errors.Join(atomicfile.MkdirAll(s.dir, 0o700), removeTemporary(s.dir))
}

// Bytes returns what the messages take of the disk.
func (s Sitting) Bytes() int64 { return bytesIn(s.dir) }

// Touch notes that a member is there.
func (s Sitting) Touch() error { return os.Chtimes(s.dir+sittingSuffix, time.Time{}, time.Now()) }

// Delete removes the messages and then the record, so that none is ever left without one.
func (s Sitting) Delete() error {
	if err := removeFolder(s.dir); err != nil {
		return err
	}
	return remove(s.dir + sittingSuffix)
}

// A message's name holds its digest, so that a list of the folder tells all but the contents.
func (s Sitting) messagePath(slot pact.Slot, digest pact.ID) string {
	return filepath.Join(s.dir, fmt.Sprintf("%d-%d-%d-%v", slot.Round, slot.Kind, slot.Seat, digest))
}

// Messages returns the digest of each stored message.
func (s Sitting) Messages() (map[pact.Slot]pact.ID, error) {
	names, err := stems(s.dir, "")
	all := map[pact.Slot]pact.ID{}
	for _, name := range names {
		var (
			slot   pact.Slot
			text   []byte
			digest pact.ID
		)
		if _, err := fmt.Sscanf(name, "%d-%d-%d-%s", &slot.Round, &slot.Kind, &slot.Seat, &text); err == nil && digest.UnmarshalText(text) == nil {
			all[slot] = digest
		}
	}
	return all, err
}

// Put stores a message. It fails once the sitting has ended.
func (s Sitting) Put(slot pact.Slot, digest pact.ID, message []byte) error {
	return atomicfile.Write(s.messagePath(slot, digest), 0o600, func(w io.Writer) error { return messageFormat.WriteAll(w, message) })
}

// A Message is an open message. Its content is checked as it is read.
type Message struct {
	*io.SectionReader
	io.Closer
	Digest pact.ID
}

// Open opens a message that Put has stored.
func (s Sitting) Open(slot pact.Slot, digest pact.ID) (*Message, error) {
	file, err := os.Open(s.messagePath(slot, digest))
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	in, err := messageFormat.NewReader(file)
	if err == nil {
		err = in.CheckSize(info.Size())
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &Message{io.NewSectionReader(in.At(file), 0, in.Length()), file, digest}, nil
}
