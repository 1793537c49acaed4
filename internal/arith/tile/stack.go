package tile

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A frame is the form of a stack: so many ciphertexts with these parameters.
type frame struct {
	params *scheme.Parameters
	height int
	apart  bool // its planes keep each ciphertext in one piece
}

func (g Geometry) frame(height int) frame { return frame{g.Parameters(), height, false} }

// factors returns the frame of a stack that is written for one product. Interleaving it
// would take longer than reading it from many places does.
func (g Geometry) factors(height int) frame { return frame{g.Parameters(), height, true} }

func (f frame) planeWords() int { return f.height * f.params.Slots() }

// strides returns the words between ciphertexts in a plane, and between the chunks of one.
func (f frame) strides() (each, chunk int) {
	if f.apart { // and so staggered that a chunk of all fills a cache evenly
		return f.params.Slots() + kernel.ChunkWords, kernel.ChunkWords
	}
	return kernel.ChunkWords, f.height * kernel.ChunkWords
}

// A stack is several ciphertexts, interleaved in planes: a tile, a block of a
// vector, or the rotations that a product needs. A seeded stack has a stream in
// place of c1, or both if keepsStream says so. A stack of plaintexts has neither.
type stack struct {
	frame
	c0, c1 [scheme.MostPrimes]*plane
	stream *kernel.Stream
	// adopted is the ciphertext whose memory the planes are, if they have none of their own.
	adopted scheme.Ciphertext
}

// keepsStream reports whether a seeded stack in memory has its stream written out.
func (f frame) keepsStream() bool { return kernel.SlowStreams && f.height > 1 }

// newHalfStack returns a stack without c1, with arbitrary contents.
func (f frame) newHalfStack(primes int) *stack {
	s := &stack{frame: f}
	for p := range primes {
		s.c0[p] = f.newPlane()
	}
	return s
}

// newStack returns a stack with arbitrary contents.
func (f frame) newStack(primes int) *stack {
	s := f.newHalfStack(primes)
	for p := range primes {
		s.c1[p] = f.newPlane()
	}
	return s
}

// adopt returns the stack of the one ciphertext c, which it owns.
func (g Geometry) adopt(c scheme.Ciphertext) *stack {
	s := &stack{frame: g.frame(1), adopted: c}
	for p := range c.Primes() {
		s.c0[p], s.c1[p] = s.planeOf(c.C0.Limbs()[p], nil), s.planeOf(c.C1.Limbs()[p], nil)
	}
	return s
}

func (f frame) newStacks(n, primes int) []*stack {
	stacks := make([]*stack, n)
	for i := range stacks {
		stacks[i] = f.newStack(primes)
	}
	return stacks
}

func releaseStacks(stacks ...*stack) {
	for _, s := range stacks {
		if s == nil {
			continue
		}
		for p := range s.c0 {
			s.c0[p].release()
			s.c1[p].release()
		}
		s.adopted.Release()
		*s = stack{}
	}
}

// run returns chunk c of every ciphertext.
func (s *stack) run(prime, c int) kernel.Run {
	run := kernel.Run{C0: s.c0[prime].piece(c), C1: s.c1[prime].piece(c), Stride: s.c0[prime].each}
	if run.C1 == nil {
		run.Stream, run.Position = s.stream, s.streamPosition(prime, c, 0)
	}
	return run
}

// streamPosition is where chunk c of ciphertext k lies in the stream of a stack,
// which has the order of its planes.
func (f frame) streamPosition(prime, c, k int) int {
	return prime*f.planeWords() + (c*f.height+k)*kernel.ChunkWords
}

// expand returns c1 of ciphertext k of a seeded stack.
func (f frame) expand(stream *kernel.Stream, k, primes int) scheme.Poly {
	c1 := f.params.NewPoly(primes)
	for p, limb := range c1.Limbs() {
		if f.height == 1 {
			stream.Read(limb, f.streamPosition(p, 0, 0))
			continue
		}
		for c := range limb.Chunks() {
			stream.Read(limb.Chunk(c)[:], f.streamPosition(p, c, k))
		}
	}
	return c1
}

func (f frame) gather(planes []*plane, k int) scheme.Poly {
	poly := f.params.NewPoly(len(planes))
	for p, plane := range planes {
		plane.gather(poly.Limbs()[p], k)
	}
	return poly
}

// load returns a copy of ciphertext k.
func (s *stack) load(k, primes int) scheme.Ciphertext {
	c0 := s.gather(s.c0[:primes], k)
	if s.c1[0] == nil {
		return scheme.Ciphertext{C0: c0, C1: s.expand(s.stream, k, primes)}
	}
	return scheme.Ciphertext{C0: c0, C1: s.gather(s.c1[:primes], k)}
}

// store makes c, which it releases, ciphertext k. A stack without c1 takes only c0.
func (s *stack) store(k int, c scheme.Ciphertext) {
	for p := range c.Primes() {
		s.c0[p].scatter(k, c.C0.Limbs()[p])
		if s.c1[p] != nil {
			s.c1[p].scatter(k, c.C1.Limbs()[p])
		}
	}
	c.Release()
}
