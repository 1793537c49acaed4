package kernel

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"slices"
	"sync"
	"unsafe"
)

// SeedBytes is the length of a Seed.
const SeedBytes = 16

const roundKeyBytes = 11 * aes.BlockSize

// A Seed is the public key of a Stream.
type Seed [SeedBytes]byte

// A Stream is an endless sequence of 50-bit words that can be read anywhere: the
// AES-128 counter-mode key stream from counter 0, in little-endian 64-bit words
// with the top bits cleared.
type Stream struct {
	seed  Seed
	block cipher.Block
	keys  [roundKeyBytes]byte // for the assembly
}

// NewStream returns the stream of a seed.
func NewStream(seed Seed) *Stream {
	block, err := aes.NewCipher(seed[:])
	if err != nil {
		panic(err) // only for a wrong key length
	}
	s := &Stream{seed: seed, block: block}
	schedule(s)
	return s
}

// Seed returns the seed of s.
func (s *Stream) Seed() Seed { return s.seed }

// Read fills out, a whole number of chunks, from the given even position.
func (s *Stream) Read(out []uint64, position int) {
	if len(out)%ChunkWords != 0 || len(out) == 0 || position%2 != 0 {
		panic("kernel: stream read is not in whole chunks")
	}
	expand(s, out, uint64(position/2))
}

// A cursor is a place in a stream. Setting one up takes as long as making a few
// chunks, and a product often reads on from where it stopped.
type cursor struct {
	cipher.Stream
	of      *Stream
	counter uint64
}

var (
	cursors = sync.Pool{New: func() any { return new(cursor) }}
	noBytes [1 << 12]byte
)

func expandGo(s *Stream, out []uint64, counter uint64) {
	c := cursors.Get().(*cursor)
	defer cursors.Put(c)
	// The key stream is written over out, to spare a buffer and a copy.
	raw := unsafe.Slice((*byte)(unsafe.Pointer(&out[0])), 8*len(out)) // the same memory, as bytes
	if c.of != s || c.counter != counter {
		out[0] = 0
		binary.BigEndian.PutUint64(raw[8:], counter)
		c.Stream, c.of = cipher.NewCTR(s.block, raw[:aes.BlockSize]), s
	}
	c.counter = counter + uint64(len(out)/2)
	for part := range slices.Chunk(raw, len(noBytes)) {
		c.XORKeyStream(part, noBytes[:len(part)])
	}
	for ; len(out) >= 4; out, raw = out[4:], raw[32:] {
		words, le := (*[32]byte)(raw), binary.LittleEndian
		out[0], out[1] = le.Uint64(words[0:])&residueMask, le.Uint64(words[8:])&residueMask
		out[2], out[3] = le.Uint64(words[16:])&residueMask, le.Uint64(words[24:])&residueMask
	}
}
