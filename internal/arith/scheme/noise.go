package scheme

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"io"
	mathrand "math/rand/v2"
	"reflect"

	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"golang.org/x/sys/cpu"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// newNoiseStream returns secret random bytes without end: AES-256 with a counter
// of 128 bits or, where AES is slow and its time shows its key, ChaCha8, which
// takes its next key from its own output.
func newNoiseStream() io.Reader {
	var key [32]byte
	_, _ = rand.Read(key[:]) // never fails
	if !cpu.X86.HasAES && !cpu.ARM64.HasAES || kernel.SlowStreams {
		return mathrand.NewChaCha8(key)
	}
	block, _ := aes.NewCipher(key[:]) // fails only for another length
	return keyStream{cipher.NewCTR(block, make([]byte, aes.BlockSize))}
}

type keyStream struct{ cipher.Stream }

func (s keyStream) Read(out []byte) (int, error) {
	clear(out)
	s.XORKeyStream(out, out)
	return len(out), nil
}

// drawNoiseFrom makes stream the source of e's Gaussian sampler, for encryptions
// and for keys. Lattigo's own source is slow, and panics for good after 256 GiB.
// Its WithPRNG reaches only the uniform sampler, so this sets the private field.
func drawNoiseFrom(e *rlwe.Encryptor, stream io.Reader) {
	params := e.GetRLWEParameters()
	field := reflect.ValueOf(e).Elem().FieldByName("xeSampler")
	sampler := reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Interface().(*ring.Sampler)
	*sampler = ring.NewGaussianSampler(stream, params.RingQ(), params.Xe().(ring.DiscreteGaussian), false)
}
