//go:build !purego

package kernel

import (
	"math"
	"sync"
)

// The AVX2 kernels take and give words like the others, and multiply them as doubles.

// centred returns the number nearest to zero that is k modulo q, without a branch.
func (m *Modulus) centred(k uint64) float64 {
	return float64(int64(liftWord(k, m.q/2+1, -m.q))) // below 2^49 in size, so exact
}

// A doubleTable is a transformTable for AVX2, with centred roots. The last stage's
// are in the order of its lanes: of each eight, the even ones and then the odd.
type doubleTable struct {
	roots []float64
	twist float64
}

// doubleTables are made on first use, which never comes where there is AVX-512.
type doubleTables struct {
	once             sync.Once
	forward, inverse doubleTable
}

func (m *Modulus) doubleTables() *doubleTables {
	t := &m.doubles
	t.once.Do(func() {
		t.forward = m.newDoubleTable(m.lattigo.RootsForward, 1)
		t.inverse = m.newDoubleTable(m.lattigo.RootsBackward, m.Inverse(2*uint64(m.ring.degree)))
	})
	return t
}

func (m *Modulus) newDoubleTable(lattigo []uint64, scale uint64) doubleTable {
	roots, twist := m.plainRoots(lattigo, scale)
	t := doubleTable{make([]float64, len(roots)), m.centred(twist)}
	for i, root := range roots {
		if i >= len(roots)/2 {
			i = i&^7 | i&1<<2 | i&7>>1
		}
		t.roots[i] = m.centred(root)
	}
	return t
}

func forwardAVX2(m *Modulus, out, a Limb, firstNegative, shift uint64) {
	t, transform := &m.doubleTables().forward, forward13AVX2
	if m.ring.degree == degree14 {
		transform = forward14AVX2
	}
	out[0] = math.Float64bits(float64(int64(liftWord(a[0], firstNegative, shift)))) // the twist leaves it out
	transform(&out[0], &a[0], &t.roots[0], t.twist, m.q, firstNegative, shift)
}

func inverseAVX2(m *Modulus, out, a Limb) {
	t, transform := &m.doubleTables().inverse, inverse13AVX2
	if m.ring.degree == degree14 {
		transform = inverse14AVX2
	}
	transform(&out[0], &a[0], &t.roots[0], t.twist, m.q)
	// Word 0 is its own partner in the twist, which leaves it a double of at most 2^52 in size.
	out[0] = m.Reduce(2*uint64(int64(math.Float64frombits(out[0]))) + 16*m.q)
}

// termsInCache is how many terms the AVX2 kernels take at a time. They read each
// cache line twice, and a stream goes through a buffer, so all must stay near.
const termsInCache = 16

var streamBuffers = sync.Pool{New: func() any { return new([termsInCache * ChunkWords]uint64) }}

// accumulateInBlocks serves stored and seeded runs alike.
func accumulateInBlocks(parts *[Parts]halves, p *Products, on path) {
	var buffer *[termsInCache * ChunkWords]uint64
	if p.A.Stream != nil {
		buffer = streamBuffers.Get().(*[termsInCache * ChunkWords]uint64)
		defer streamBuffers.Put(buffer)
	}
	sums, source, strideA, strideB := &parts[0].lo[0], &p.shuffle()[0], wordBytes*p.A.Stride, wordBytes*p.B.Stride
	for first := 0; first < p.Terms; first += termsInCache {
		terms, a, b := min(termsInCache, p.Terms-first), first*p.A.Stride, first*p.B.Stride
		var a1 *uint64
		strideA1 := strideA
		if buffer == nil {
			a1 = &p.A.C1[a]
		} else {
			a1, strideA1 = &buffer[0], wordBytes*ChunkWords
			expandChunks(p.A.Stream, buffer[:terms*ChunkWords], uint64((p.A.Position+a)/2), p.A.Stride, on)
		}
		a0, b0 := &p.A.C0[a], &p.B.C0[b]
		ahead := prefetchTarget(p.Ahead[min(first*ChunkWords, len(p.Ahead)):], p.A.C0[a:])
		switch {
		case p.B.C1 == nil:
			accumulatePlainAVX2(sums, a0, a1, b0, nil, strideA, strideA1, strideB, terms, source, ahead)
		case p.Shuffle.source == nil:
			accumulateAVX2(sums, a0, a1, b0, &p.B.C1[b], strideA, strideA1, strideB, terms, source, ahead)
		default:
			accumulateShuffledAVX2(sums, a0, a1, b0, &p.B.C1[b], strideA, strideA1, strideB, terms, source, ahead)
		}
	}
}

// expandChunks fills out with chunks that start stride words apart in s.
func expandChunks(s *Stream, out []uint64, counter uint64, stride int, on path) {
	skip := uint64((stride - ChunkWords) / 2) // wraps if chunks overlap, as the counter does
	if on == avx2VAES {
		expandVAES(&out[0], wordBytes*len(out), &s.keys[0], counter, skip)
		return
	}
	expandAVX2(&out[0], wordBytes*len(out), &s.keys[0], counter, skip)
}
