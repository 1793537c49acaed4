package scheme

import (
	"crypto/rand"
	"encoding/binary"
	"io"
	"slices"

	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/ring/ringqp"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// NewStream returns a stream with a fresh seed, whose first count·Slots words are
// below Prime(0), whose next are below Prime(1), and so on for so many primes.
// Rejecting seeds rather than words keeps the words uniform and in fixed places.
func (p *Parameters) NewStream(count, primes int) *kernel.Stream {
	return p.drawStream(rand.Reader, count, primes)
}

// StreamOf is NewStream for parties that must all come to the same stream.
func (p *Parameters) StreamOf(seed Seed, count, primes int) *kernel.Stream {
	return p.drawStream(seed.random(), count, primes)
}

func (p *Parameters) drawStream(random io.Reader, count, primes int) *kernel.Stream {
	for {
		var seed kernel.Seed
		_, _ = io.ReadFull(random, seed[:]) // neither source ever fails
		if stream := kernel.NewStream(seed); p.reduced(stream, count, p.primes[:primes]) {
			return stream
		}
	}
}

func (p *Parameters) reduced(stream *kernel.Stream, count int, bounds []uint64) bool {
	words := p.newLimb()
	defer p.release(words)
	for i := range count * len(bounds) {
		stream.Read(words, i*len(words))
		if slices.Max(words) >= bounds[i/count] {
			return false
		}
	}
	return true
}

// replay hands chosen words to Lattigo's uniform sampler in place of random ones.
// It reads an eighth of a limb at a time, and overwrites only what it has read.
type replay struct{ limbs [][]uint64 }

func (r *replay) Read(out []byte) (int, error) {
	n := len(out) / 8
	if len(r.limbs) == 0 || n > len(r.limbs[0]) {
		return 0, io.ErrUnexpectedEOF
	}
	for i, w := range r.limbs[0][:n] {
		binary.BigEndian.PutUint64(out[8*i:], w)
	}
	if r.limbs[0] = r.limbs[0][n:]; len(r.limbs[0]) == 0 {
		r.limbs = r.limbs[1:]
	}
	return 8 * n, nil
}

// A toolkit is what one goroutine needs of Lattigo.
type toolkit struct {
	uniform   *replay
	encryptor *rlwe.Encryptor
	decryptor *rlwe.Decryptor
}

func newToolkit(p *Parameters, key *rlwe.SecretKey, noise io.Reader) *toolkit {
	uniform := new(replay)
	encryptor := rlwe.NewEncryptor(p.encrypting(), key).WithPRNG(uniform)
	drawNoiseFrom(encryptor, noise)
	return &toolkit{uniform: uniform, encryptor: encryptor, decryptor: rlwe.NewDecryptor(p.lattigo(), key)}
}

// supply makes the limbs of polys, in order, the next that Lattigo draws.
func (t *toolkit) supply(polys ...Poly) {
	t.uniform.limbs = nil
	for _, p := range polys {
		for _, limb := range &p.limbs {
			if limb != nil {
				t.uniform.limbs = append(t.uniform.limbs, limb)
			}
		}
	}
}

// element presents polys to Lattigo without copying them.
func element(polys ...Poly) rlwe.Element[ring.Poly] {
	e := rlwe.Element[ring.Poly]{MetaData: &rlwe.MetaData{}, Value: make([]ring.Poly, len(polys))}
	e.IsNTT = true
	for i, p := range polys {
		e.Value[i].Coeffs = make([][]uint64, p.Primes())
		for j := range e.Value[i].Coeffs {
			e.Value[i].Coeffs[j] = p.limbs[j]
		}
	}
	return e
}

func lattigoLimb(p ringqp.Poly, i int) []uint64 {
	if i == len(p.Q.Coeffs) {
		return p.P.Coeffs[0]
	}
	return p.Q.Coeffs[i]
}

// Encrypt returns the C0 that, with c1, encrypts values·scale as Encode lays them
// out. The words of c1 must come from NewStream and serve no other encryption.
func (s *Secret) Encrypt(values []float64, scale Scale, c1 Poly) (Poly, error) {
	plain, err := c1.params.Encode(values, c1.Primes(), scale)
	if err != nil {
		return Poly{}, err
	}
	c0, err := s.EncryptZero(c1)
	if err == nil {
		c0.absorb(plain)
	}
	return c0, err
}

// EncryptZero is the part of Encrypt that needs no values: adding a plaintext to
// its result completes it.
func (s *Secret) EncryptZero(c1 Poly) (Poly, error) {
	tools := &s.in(c1.params).tools
	t := tools.Get().(*toolkit)
	defer tools.Put(t)
	t.supply(c1)
	c0 := c1.params.NewPoly(c1.Primes())
	if err := t.encryptor.EncryptZero(&rlwe.Ciphertext{Element: element(c0, c1)}); err != nil {
		return Poly{}, err
	}
	return c0, nil
}

// Decrypt fills values with the slots of c divided by scale. If there are fewer
// values than slots, the slots must repeat with that period, a power of two.
//
// The slots times scale should be below 3/8 of the modulus. If the coefficients
// show that they are not, all values are +Inf. Adding a multiple of the modulus to
// all slots alike changes no coefficient, so that overflow cannot show.
func (s *Secret) Decrypt(values []float64, c Ciphertext, scale Scale) error {
	if !finite(scale.Float()) || scale.Float() == 0 {
		return ErrNotFinite
	}
	plain := s.phase(c)
	defer plain.Release()
	return decode(values, plain, scale)
}

// phase returns C0 + C1·s.
func (s *Secret) phase(c Ciphertext) Poly {
	tools := &s.in(c.C0.params).tools
	t := tools.Get().(*toolkit)
	defer tools.Put(t)
	plain := c.C0.params.NewPoly(c.Primes())
	view := element(plain)
	t.decryptor.Decrypt(&rlwe.Ciphertext{Element: element(c.C0, c.C1)}, &rlwe.Plaintext{Element: view, Value: view.Value[0]})
	return plain
}
