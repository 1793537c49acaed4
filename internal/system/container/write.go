package container

import (
	"crypto/rand"
	"fmt"
	"io"
)

// Write writes a file whose content is the length bytes that fill writes.
func (f Format) Write(w io.Writer, length int64, fill func(io.Writer) error) error {
	var salt [4]byte
	_, _ = rand.Read(salt[:]) // never fails
	return f.WriteSalted(w, le.Uint32(salt[:]), length, fill)
}

// WriteSalted is Write for a file whose bytes must be the same each time.
func (f Format) WriteSalted(w io.Writer, salt uint32, length int64, fill func(io.Writer) error) error {
	out := &writer{to: w, preamble: preamble{[8]byte([]byte(f.Magic)), f.Version, salt, length}}
	out.buffer = out.encode()
	if err := fill(out); err != nil {
		return err
	}
	if out.written != length {
		return fmt.Errorf("%s came to %d bytes in place of %d", names[f.Magic], out.written, length)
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
