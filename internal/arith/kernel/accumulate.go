package kernel

import (
	"sync"
)

const (
	// maxTerms products, each adding less than 2^52 to a low half and 2^48 to a
	// high half, keep those below 2^61 and 2^57. With any more, the assembly's
	// reduction would outgrow a 32-bit multiplication at the largest gap.
	maxTerms = 511
	halfBits = 52
	halfMask = 1<<halfBits - 1
	// Parts is the number of polynomials in a product of two ciphertexts.
	Parts = 4
)

// A Run is the same chunk of several ciphertexts: term i starts at word
// i·Stride of C0 and C1.
type Run struct {
	C0, C1 []uint64
	Stride int
	// Stream, if set, stands for C1, which starts at Position in it.
	Stream   *Stream
	Position int
}

// From returns the run that starts at term first and takes every step-th term.
func (r Run) From(first, step int) Run {
	skipped := first * r.Stride
	r.C0, r.Position, r.Stride = r.C0[skipped:], r.Position+skipped, step*r.Stride
	if r.C1 != nil {
		r.C1 = r.C1[skipped:]
	}
	return r
}

func (r Run) holds(terms int) bool {
	end := (terms-1)*r.Stride + ChunkWords
	return r.Stride >= 0 && r.Stride%2 == 0 && r.Position%2 == 0 && len(r.C0) >= end && (r.C1 == nil || len(r.C1) >= end)
}

// halves is an unreduced chunk: word i is hi[i]·2^52 + lo[i].
type halves struct{ lo, hi Chunk }

// An Accumulator sums products of ciphertexts over one chunk, and reduces only
// when it must. Its parts are a0·b0, a1·b0, a0·b1 and a1·b1. The zero value is
// an empty sum.
type Accumulator struct {
	parts [Parts]halves
	terms int
	_     [lanes - 1]uint64 // keeps a slice of accumulators on cache lines
}

// Products describes a sum of products of ciphertexts.
type Products struct {
	Terms int
	// Only A may have a stream. B.C1 may be nil, for plaintexts, which leaves the
	// last two parts alone.
	A, B Run
	// Shuffle, if set, is applied to each term of B.
	Shuffle Shuffle
	// Ahead is memory that the caller needs soon. The assembly fetches one
	// chunk of it for each term, so that it arrives during the arithmetic.
	Ahead []uint64
}

var unshuffled = func() (source [ChunkWords]uint16) {
	for w := range source {
		source[w] = uint16(w)
	}
	return source
}()

func (p *Products) shuffle() *[ChunkWords]uint16 {
	if p.Shuffle.source == nil {
		return &unshuffled
	}
	return p.Shuffle.source
}

// Accumulate adds the products to acc.
func (m *Modulus) Accumulate(acc *Accumulator, p *Products) {
	if p.Terms < 1 || p.Terms >= maxTerms || (p.A.C1 == nil) == (p.A.Stream == nil) || p.B.Stream != nil ||
		!p.A.holds(p.Terms) || !p.B.holds(p.Terms) {
		panic("kernel: runs do not hold the terms")
	}
	if acc.terms+p.Terms > maxTerms {
		for i := range acc.parts {
			var reduced Chunk
			drain(m, &reduced, &acc.parts[i])
			acc.parts[i].lo = reduced
		}
		acc.terms = 1
	}
	acc.terms += p.Terms
	if p.A.Stream == nil {
		accumulate(&acc.parts, p)
	} else {
		accumulateSeeded(&acc.parts, p)
	}
}

var expansions = sync.Pool{New: func() any { return new([]uint64) }}

// accumulateExpanded writes the stream out first, and then treats it as stored.
func accumulateExpanded(parts *[Parts]halves, p *Products) {
	buffer := expansions.Get().(*[]uint64)
	defer expansions.Put(buffer)
	a, span := p.A, (p.Terms-1)*p.A.Stride+ChunkWords
	if len(*buffer) < span {
		*buffer = make([]uint64, span)
	}
	stored := *p
	stored.A = Run{C0: a.C0, C1: (*buffer)[:span], Stride: a.Stride}
	if a.Stride == ChunkWords {
		a.Stream.Read(stored.A.C1, a.Position)
	} else {
		for i := range p.Terms {
			a.Stream.Read(stored.A.C1[i*a.Stride:][:ChunkWords], a.Position+i*a.Stride)
		}
	}
	accumulate(parts, &stored)
}

// Drain reduces the first len(out) parts of acc into out, and empties acc. Any
// other part must not have been added to.
func (m *Modulus) Drain(acc *Accumulator, out ...*Chunk) {
	for i, chunk := range out {
		drain(m, chunk, &acc.parts[i])
	}
	acc.terms = 0
}

func drainGo(m *Modulus, out *Chunk, h *halves) {
	for w := range out {
		hi := h.hi[w] + h.lo[w]>>halfBits // below 2^58, so the whole is below 2^110
		out[w] = m.reduceWide(hi>>(64-halfBits), hi<<halfBits|h.lo[w]&halfMask)
	}
	*h = halves{}
}
