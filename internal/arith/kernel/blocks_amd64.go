//go:build !purego

package kernel

import "sync"

// termsInCache is how many terms the AVX2 kernels take at a time. They read each
// cache line twice, and a stream goes through a buffer, so all must stay near.
const termsInCache = 8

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
