// Package container frames every binary file that cryptgraph stores. It names
// the format and its version, states the length, and has a checksum in every
// chunk, so that any part can be checked as it is read. Checksums catch
// accidents; they are no defence against forgery.
//
// Each format's content is defined with what it stores. docs/formats.md has the layouts.
package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

const (
	// chunkBytes is small because streamed tiles are read a few kilobytes at a time.
	chunkBytes = 4096
	sumBytes   = 4
	// batchChunks is how many chunks are read or written at once.
	batchChunks   = 64
	preambleBytes = 28
	maxLength     = 1 << 60
)

// ErrInvalid is matched by every error that a file's content causes.
var ErrInvalid = errors.New("invalid file")

type invalid string

func (e invalid) Error() string      { return string(e) }
func (invalid) Is(target error) bool { return target == ErrInvalid }

func invalidf(format string, args ...any) error { return invalid(fmt.Sprintf(format, args...)) }

// Damaged returns the error of a file that has such a fault.
func Damaged(format string, args ...any) error {
	return invalidf("the file is damaged (%s): restore it from a copy, or make it again", fmt.Sprintf(format, args...))
}

// Unknown returns the error of a file that has something of a later release.
func Unknown(format string, args ...any) error {
	return invalidf("the file has %s, which this build does not know: upgrade cryptgraph", fmt.Sprintf(format, args...))
}

const errCut invalid = "the file is cut short: copy it again, or make it again"

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	le         = binary.LittleEndian
)

// A preamble starts every file, in every version.
type preamble struct {
	Magic   [8]byte
	Version uint32
	// Salt is random, so that a chunk of another file does not pass.
	Salt   uint32
	Length int64 // of the content
}

func (p preamble) encode() []byte {
	b, _ := binary.Append(nil, le, p) // cannot fail: a preamble has a fixed size
	return le.AppendUint32(b, crc32.Checksum(b, castagnoli))
}

func (f Format) readPreamble(r io.Reader) (p preamble, err error) {
	var b [preambleBytes]byte
	n, err := io.ReadFull(r, b[:])
	if err != nil && !atEnd(err) {
		return p, err
	}
	_, _ = binary.Decode(b[:], le, &p) // cannot fail: b is long enough
	switch seen := min(n, len(f.Magic)); {
	case n == 0:
		return p, invalidf("the file is empty, and not %s", names[f.Magic])
	case Magic(b[:seen]) != f.Magic[:seen]:
		if other := Magic(p.Magic[:]); slices.Contains([]Magic{Key, Graph, Run, Checkpoint, Card, Pool}, other) {
			return p, invalidf("the file is %s, not %s", names[other], names[f.Magic])
		}
		return p, invalidf("the file is not %s, or its start is damaged", names[f.Magic])
	case n < len(b):
		return p, errCut
	case !slices.Equal(p.encode(), b[:]) || p.Version == 0:
		return p, Damaged("its first bytes fail their checksum")
	case p.Version > f.Version:
		return p, invalidf("the file has format version %d, and this build reads up to %d: upgrade cryptgraph", p.Version, f.Version)
	case p.Length < 0 || p.Length > maxLength:
		return p, Damaged("its length is impossible")
	}
	return p, nil
}

func atEnd(err error) bool { return err == io.EOF || err == io.ErrUnexpectedEOF } //nolint:errorlint // a wrapped one is a failure of the source

// sum is the checksum of a chunk, which also binds it to its place.
func (p preamble) sum(index int64, chunk []byte) uint32 {
	return crc32.Update(p.Salt+uint32(index), castagnoli, chunk)
}

// framed returns the bytes that so much content takes with its checksums.
func framed(length int64) int64 { return length + (length+chunkBytes-1)/chunkBytes*sumBytes }

// FileBytes returns the size of a file with so much content.
func FileBytes(length int64) int64 { return preambleBytes + framed(length) }

// PrefixBytes returns how much of a longer file it takes to read so much content.
func PrefixBytes(length int64) int64 {
	return FileBytes((length + chunkBytes - 1) / chunkBytes * chunkBytes)
}

// unframe checks the chunks in b, the first of which has the given index, and
// returns their content, which it moves to the start of b.
func (p preamble) unframe(b []byte, index int64) ([]byte, error) {
	content := b[:0]
	for frame := range slices.Chunk(b, chunkBytes+sumBytes) {
		chunk := frame[:len(frame)-sumBytes]
		if p.sum(index, chunk) != le.Uint32(frame[len(chunk):]) {
			return nil, Damaged("a checksum fails near byte %d", preambleBytes+index*(chunkBytes+sumBytes))
		}
		content = append(content, chunk...)
		index++
	}
	return content, nil
}
