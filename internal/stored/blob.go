package stored

import (
	"crypto/sha256"
	"io"
)

// blob is the format of all that passes through a cluster's store. Its content
// is the SHA-256 of its name, so that it passes for no other, and then a payload.
var blob = Format{"\x89CGBLOB\n", 1, "a cluster's blob"}

// WriteBlob writes a blob whose payload is the length bytes that fill writes.
func WriteBlob(w io.Writer, name string, length int64, fill func(io.Writer) error) error {
	label := sha256.Sum256([]byte(name))
	return blob.Write(w, sha256.Size+length, func(w io.Writer) error {
		if _, err := w.Write(label[:]); err != nil {
			return err
		}
		return fill(w)
	})
}

// ReadBlob gives read the payload of a blob, which must have this name and
// length, and checks all of it.
func ReadBlob(r io.Reader, name string, length int64, read func(io.Reader) error) error {
	in, err := blob.newReader(r)
	if err != nil {
		return err
	}
	label, err := decode[[sha256.Size]byte](in)
	if err != nil {
		return err
	}
	if label != sha256.Sum256([]byte(name)) || in.Length != sha256.Size+length {
		return damaged("it is another blob")
	}
	if err := read(in); err != nil {
		return err
	}
	return in.drain()
}
