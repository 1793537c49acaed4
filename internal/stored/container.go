// Package stored is the binary files: keys, encrypted graphs, and a server's
// runs and checkpoints. docs/formats.md has their layouts.
//
// All share one container, which names the format and its version, states the
// length, and has a checksum in every chunk, so that any part can be checked as
// it is read. Checksums catch accidents; they are no defence against forgery.
package stored

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sync"
)

// A Format is a kind of file.
type Format struct {
	magic   string // 8 bytes
	version uint32 // the one written, and the newest that is read
	name    string
}

// The formats. A magic's first byte is no text, so no plain graph starts with it.
var (
	Key        = Format{"\x89CGKEY\r\n", 1, "a key"}
	Graph      = Format{"\x89CGRAPH\n", 1, "an encrypted graph"}
	Run        = Format{"\x89CGRUN\r\n", 1, "a run"}
	Checkpoint = Format{"\x89CGSAVE\n", 1, "a checkpoint"}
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

func damaged(format string, args ...any) error {
	return invalidf("the file is damaged (%s): restore it from a copy, or make it again", fmt.Sprintf(format, args...))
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
	switch seen := min(n, len(f.magic)); {
	case n == 0:
		return p, invalidf("the file is empty, and not %s", f.name)
	case string(b[:seen]) != f.magic[:seen]:
		for _, other := range []Format{Key, Graph, Run, Checkpoint} {
			if string(p.Magic[:]) == other.magic {
				return p, invalidf("the file is %s, not %s", other.name, f.name)
			}
		}
		return p, invalidf("the file is not %s, or its start is damaged", f.name)
	case n < len(b):
		return p, errCut
	case !slices.Equal(p.encode(), b[:]) || p.Version == 0:
		return p, damaged("its first bytes fail their checksum")
	case p.Version > f.version:
		return p, invalidf("the file has format version %d, and this build reads up to %d: upgrade cryptgraph", p.Version, f.version)
	case p.Length < 0 || p.Length > maxLength:
		return p, damaged("its length is impossible")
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

// unframe checks the chunks in b, the first of which has the given index, and
// returns their content, which it moves to the start of b.
func (p preamble) unframe(b []byte, index int64) ([]byte, error) {
	content := b[:0]
	for frame := range slices.Chunk(b, chunkBytes+sumBytes) {
		chunk := frame[:len(frame)-sumBytes]
		if p.sum(index, chunk) != le.Uint32(frame[len(chunk):]) {
			return nil, damaged("a checksum fails near byte %d", preambleBytes+index*(chunkBytes+sumBytes))
		}
		content = append(content, chunk...)
		index++
	}
	return content, nil
}

// Write writes a file whose content is the length bytes that fill writes.
func (f Format) Write(w io.Writer, length int64, fill func(io.Writer) error) error {
	var salt [4]byte
	_, _ = rand.Read(salt[:]) // never fails
	out := &writer{to: w, preamble: preamble{[8]byte([]byte(f.magic)), f.version, le.Uint32(salt[:]), length}}
	out.buffer = out.encode()
	if err := fill(out); err != nil {
		return err
	}
	if out.written != length {
		return fmt.Errorf("%s came to %d bytes in place of %d", f.name, out.written, length)
	}
	_, err := w.Write(out.buffer)
	return err
}

type writer struct {
	preamble
	to      io.Writer
	buffer  []byte
	written int64
}

func (w *writer) Write(b []byte) (int, error) {
	for rest := b; len(rest) > 0; {
		index, have := w.written/chunkBytes, int(w.written%chunkBytes)
		n := min(len(rest), chunkBytes-have)
		w.buffer, rest, w.written = append(w.buffer, rest[:n]...), rest[n:], w.written+int64(n)
		if have+n < chunkBytes && w.written != w.Length {
			continue
		}
		w.buffer = le.AppendUint32(w.buffer, w.sum(index, w.buffer[len(w.buffer)-have-n:]))
		if len(w.buffer) >= batchChunks*chunkBytes {
			if _, err := w.to.Write(w.buffer); err != nil {
				return 0, err
			}
			w.buffer = w.buffer[:0]
		}
	}
	return len(b), nil
}

// WriteAll writes a small file.
func (f Format) WriteAll(w io.Writer, content []byte) error {
	return f.Write(w, int64(len(content)), func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// ReadAll returns the content of a file that has at most limit bytes of it.
func (f Format) ReadAll(r io.Reader, limit int64) ([]byte, error) {
	in, err := f.newReader(r)
	if err != nil {
		return nil, err
	}
	if in.Length > limit {
		return nil, damaged("it is too long for %s", f.name)
	}
	return io.ReadAll(in)
}

// A reader gives a file's content in order. It takes no chunk from its source
// before that is needed, and gives io.EOF only if the source ends with the file.
type reader struct {
	preamble
	from          io.Reader
	taken         int64 // content that has left the source
	buffer, ready []byte
}

func (f Format) newReader(r io.Reader) (*reader, error) {
	p, err := f.readPreamble(r)
	return &reader{preamble: p, from: r}, err
}

const errTrailing invalid = "the file has bytes after its end: restore it from a copy, or make it again"

func (r *reader) Read(b []byte) (int, error) {
	if len(r.ready) == 0 {
		if err := r.take(len(b)); err != nil {
			return 0, err
		}
	}
	n := copy(b, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

func (r *reader) take(wanted int) (err error) {
	if r.taken == r.Length {
		if _, err := io.ReadFull(r.from, make([]byte, 1)); err != nil {
			return err
		}
		return errTrailing
	}
	length := min(r.Length-r.taken, int64(min(max(wanted/chunkBytes, 1), batchChunks))*chunkBytes)
	r.buffer = slices.Grow(r.buffer[:0], int(framed(length)))[:framed(length)]
	if _, err := io.ReadFull(r.from, r.buffer); atEnd(err) {
		return errCut
	} else if err != nil {
		return err
	}
	r.ready, err = r.unframe(r.buffer, r.taken/chunkBytes)
	r.taken += length
	return err
}

// drain checks the rest of the file.
func (r *reader) drain() error {
	for {
		if err := r.take(batchChunks * chunkBytes); err == io.EOF { //nolint:errorlint // as in atEnd
			return nil
		} else if err != nil {
			return err
		}
	}
}

// decode reads a value of fixed size.
func decode[T any](r io.Reader) (value T, err error) {
	if err = binary.Read(r, le, &value); atEnd(err) {
		err = damaged("its content is too short")
	}
	return value, err
}

// A readerAt gives any part of a file's content, checked each time that it is read.
type readerAt struct {
	preamble
	from io.ReaderAt
}

type batch [batchChunks * (chunkBytes + sumBytes)]byte

var batches = sync.Pool{New: func() any { return new(batch) }}

func (r readerAt) ReadAt(b []byte, offset int64) (n int, err error) {
	room := batches.Get().(*batch)
	defer batches.Put(room)
	for n < len(b) {
		if offset >= r.Length {
			return n, io.EOF
		}
		start := offset - offset%chunkBytes
		chunks := min((offset-start+int64(len(b)-n)+chunkBytes-1)/chunkBytes, batchChunks)
		frames := room[:framed(min(chunks*chunkBytes, r.Length-start))]
		if got, err := r.from.ReadAt(frames, preambleBytes+framed(start)); got < len(frames) {
			if atEnd(err) {
				err = errCut
			}
			return n, err
		}
		content, err := r.unframe(frames, start/chunkBytes)
		if err != nil {
			return n, err
		}
		copied := copy(b[n:], content[offset-start:])
		n, offset = n+copied, offset+int64(copied)
	}
	return n, nil
}
