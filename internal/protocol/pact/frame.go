package pact

import (
	"encoding/binary"
	"slices"
)

// A Step says what a batch asks for. A member knows which must come next.
type Step uint8

// The steps. The numbers are part of the protocol.
const (
	Assemble Step = iota + 1 // keys, edges and their clamp
	Barrier                  // a stage's refreshes, inputs and halting bit
	Release                  // the masked opening of a result, with each recipient's sealed part
	Deliver                  // the cloud's part of it, and the sealed ones; the answer is a receipt
	Certify                  // a signature on the joined graph
	Stored                   // a receipt for the news that the graph is stored
)

// A Frame is the content of a batch.
type Frame struct {
	Step Step
	// Plan is the digest of all that the cloud has planned, or in Certify of the graph.
	Plan  ID
	Parts [][]byte
}

// Encode returns the batch.
func (f Frame) Encode() []byte { return pack(append([]byte{byte(f.Step)}, f.Plan[:]...), f.Parts) }

// OpenFrame undoes Encode. The parts share the memory of batch.
func OpenFrame(batch []byte) (f Frame, err error) {
	const head = 1 + len(ID{})
	if len(batch) < head {
		return f, ErrMalformed
	}
	f.Step, f.Plan = Step(batch[0]), ID(batch[1:head])
	f.Parts, err = Unpack(batch[head:])
	return f, err
}

const (
	lengthBytes = 8
	// maxParts keeps a list of empty parts from taking many times the memory of its message.
	maxParts = 1 << 20
)

// Pack joins the parts of an answer.
func Pack(parts [][]byte) []byte { return pack(nil, parts) }

func pack(b []byte, parts [][]byte) []byte {
	size := 64 // for a signature
	for _, part := range parts {
		size += lengthBytes + len(part)
	}
	b = slices.Grow(b, size)
	for _, part := range parts {
		b = append(binary.LittleEndian.AppendUint64(b, uint64(len(part))), part...)
	}
	return b
}

// Unpack undoes Pack.
func Unpack(b []byte) (parts [][]byte, err error) {
	for len(b) > 0 {
		if len(b) < lengthBytes || len(parts) == maxParts {
			return nil, ErrMalformed
		}
		size := binary.LittleEndian.Uint64(b)
		if b = b[lengthBytes:]; size > uint64(len(b)) {
			return nil, ErrMalformed
		}
		parts, b = append(parts, b[:size:size]), b[size:]
	}
	return parts, nil
}
