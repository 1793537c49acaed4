//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// hasAVX512 holds from Intel's Ice Lake and AMD's Zen 4 on.
var hasAVX512 = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL &&
	cpu.X86.HasAVX512IFMA && cpu.X86.HasAVX512VBMI && cpu.X86.HasAVX512VAES && cpu.X86.HasAES

// hasAVX2 holds from Intel's Haswell and AMD's Excavator on.
var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasAES

// paths are those that the processor has, the fastest last.
var paths = func() []path {
	const vaes = 1 << 9 // package cpu reports it only with AVX-512
	all := []path{portable}
	if hasAVX2 {
		all = append(all, avx2)
	}
	if hasAVX2 && extendedFeatures()&vaes != 0 {
		all = append(all, avx2VAES)
	}
	if hasAVX512 {
		all = append(all, avx512)
	}
	return all
}()

const wordBytes = 8

// pathFor keeps an empty operand from the assembly, whose loops run at least once.
func pathFor(out []uint64) path {
	if len(out) == 0 {
		return portable
	}
	return current()
}

func add(m *Modulus, out, a, b []uint64) {
	switch pathFor(out) {
	case avx512:
		addAVX512(&out[0], &a[0], &b[0], wordBytes*len(out), m.q)
	case avx2, avx2VAES:
		addAVX2(&out[0], &a[0], &b[0], wordBytes*len(out), m.q)
	case portable:
		addGo(m, out, a, b)
	}
}

func scale(m *Modulus, out, a []uint64, k uint64) {
	switch pathFor(out) {
	case avx512:
		scaleAVX512(&out[0], &a[0], wordBytes*len(out), k, m.quotient(k, halfBits), m.q)
	case avx2, avx2VAES:
		scaleAVX2(&out[0], &a[0], wordBytes*len(out), m.centred(k), m.q)
	case portable:
		scaleGo(m, out, a, k)
	}
}

func scaleDifference(m *Modulus, out, a, b Limb, k uint64) {
	switch current() {
	case avx512:
		scaleDifferenceAVX512(&out[0], &a[0], &b[0], wordBytes*len(out), k, m.quotient(k, halfBits), m.q)
	case avx2, avx2VAES:
		scaleDifferenceAVX2(&out[0], &a[0], &b[0], wordBytes*len(out), m.centred(k), m.q)
	case portable:
		scaleDifferenceGo(m, out, a, b, k)
	}
}

func lift(out, a Limb, firstNegative, shift uint64) {
	switch current() {
	case avx512:
		liftAVX512(&out[0], &a[0], wordBytes*len(out), firstNegative, shift)
	case avx2, avx2VAES:
		liftAVX2(&out[0], &a[0], wordBytes*len(out), firstNegative, shift)
	case portable:
		liftGo(out, a, firstNegative, shift)
	}
}

func dot(m *Modulus, out Limb, a, b []Limb) {
	switch current() {
	case avx512:
		dotAVX512(&out[0], list(a), list(b), len(a), wordBytes*len(out), m.q)
	case avx2, avx2VAES:
		dotAVX2(&out[0], list(a), list(b), len(a), wordBytes*len(out), m.q)
	case portable:
		dotGo(m, out, a, b)
	}
}

func keySwitch(m *Modulus, s *Switch) {
	on := current()
	if on == portable {
		keySwitchGo(m, s)
		return
	}
	a, b := &s.Halves[0], &s.Halves[1]
	digits, source, target := list(s.Digits), &m.ring.Rotation(s.Step).source[0], &m.ring.Rotation(-s.Step).source[0]
	out0, out1, key0, key1, plus0, plus1 := &a.Out[0], &b.Out[0], list(a.Key), list(b.Key), &a.Plus[0], &b.Plus[0]
	terms, bytes := len(s.Digits), wordBytes*len(a.Out)
	switch { // through a function value, the lists would escape to the heap
	case on == avx512 && s.Onto:
		keySwitchOntoAVX512(out0, out1, digits, key0, key1, terms, bytes, plus0, plus1, a.Times, b.Times, source, target, m.q)
	case on == avx512:
		keySwitchAVX512(out0, out1, digits, key0, key1, terms, bytes, plus0, plus1, a.Times, b.Times, source, target, m.q)
	case s.Onto:
		keySwitchOntoAVX2(out0, out1, digits, key0, key1, terms, bytes, plus0, plus1, a.Times, b.Times, source, target, m.q)
	default:
		keySwitchAVX2(out0, out1, digits, key0, key1, terms, bytes, plus0, plus1, a.Times, b.Times, source, target, m.q)
	}
}

func list(limbs []Limb) *[]uint64 { return (*[]uint64)(&limbs[0]) }

func forward(m *Modulus, out, a Limb, firstNegative, shift uint64) {
	switch current() {
	case avx512:
		forwardAVX512(m, out, a, firstNegative, shift)
	case avx2, avx2VAES:
		forwardAVX2(m, out, a, firstNegative, shift)
	case portable:
		forwardGo(m, out, a, firstNegative, shift)
	}
}

func forwardAVX512(m *Modulus, out, a Limb, firstNegative, shift uint64) {
	t := m.forward
	out[0] = liftWord(a[0], firstNegative, shift) // the one word that the twist leaves out
	transform := forward13AVX512
	if m.ring.degree == degree14 {
		transform = forward14AVX512
	}
	transform(&out[0], &a[0], &t.roots[0], &t.quotients[0], t.twist, t.twistQuotient, m.q, firstNegative, shift)
}

func inverse(m *Modulus, out, a Limb) {
	switch current() {
	case avx512:
		inverseAVX512(m, out, a)
	case avx2, avx2VAES:
		inverseAVX2(m, out, a)
	case portable:
		inverseGo(m, out, a)
	}
}

func inverseAVX512(m *Modulus, out, a Limb) {
	t := m.inverse
	transform := inverse13AVX512
	if m.ring.degree == degree14 {
		transform = inverse14AVX512
	}
	transform(&out[0], &a[0], &t.roots[0], &t.quotients[0], t.twist, t.twistQuotient, m.q)
	out[0] = m.Reduce(2 * out[0]) // word 0 is its own partner in the twist
}

func accumulate(parts *[Parts]halves, p *Products) {
	switch on := current(); on {
	case avx512:
		accumulateStoredAVX512(parts, p)
	case avx2, avx2VAES:
		accumulateInBlocks(parts, p, on)
	case portable:
		accumulateGo(parts, p)
	}
}

func accumulateStoredAVX512(parts *[Parts]halves, p *Products) {
	sums, a0, a1, b0 := &parts[0].lo[0], &p.A.C0[0], &p.A.C1[0], &p.B.C0[0]
	strideA, strideB, ahead := wordBytes*p.A.Stride, wordBytes*p.B.Stride, prefetchTarget(p.Ahead, p.A.C0)
	switch source := &p.shuffle()[0]; {
	case p.B.C1 == nil:
		accumulatePlainAVX512(sums, a0, a1, b0, nil, strideA, strideB, p.Terms, source, ahead)
	case p.Shuffle.source == nil:
		accumulateAVX512(sums, a0, a1, b0, &p.B.C1[0], strideA, strideB, p.Terms, source, ahead)
	default:
		accumulateShuffledAVX512(sums, a0, a1, b0, &p.B.C1[0], strideA, strideB, p.Terms, source, ahead)
	}
}

// accumulateSeeded makes the stream in registers, where its kernel applies.
func accumulateSeeded(parts *[Parts]halves, p *Products) {
	const termsAtOnce = 4
	on := current()
	if on == avx2 || on == avx2VAES {
		accumulateInBlocks(parts, p, on)
		return
	}
	whole := p.Terms - p.Terms%termsAtOnce
	if on == portable || whole == 0 || p.B.C1 == nil || p.Shuffle.source != nil {
		accumulateExpanded(parts, p)
		return
	}
	accumulateSeededAVX512(&parts[0].lo[0], &p.A.C0[0], &p.B.C0[0], &p.B.C1[0], wordBytes*p.A.Stride, wordBytes*p.B.Stride,
		whole, &p.A.Stream.keys[0], uint64(p.A.Position/2), prefetchTarget(p.Ahead, p.A.C0))
	if whole < p.Terms {
		ahead := p.Ahead[min(len(p.Ahead), whole*ChunkWords):]
		accumulateExpanded(parts, &Products{Terms: p.Terms - whole, A: p.A.From(whole, 1), B: p.B.From(whole, 1), Ahead: ahead})
	}
}

// prefetchTarget falls back on memory that is in cache anyway. A prefetch never
// faults, so running past the end of either does no harm.
func prefetchTarget(ahead, inUse []uint64) *uint64 {
	if len(ahead) == 0 {
		return &inUse[0]
	}
	return &ahead[0]
}

func drain(m *Modulus, out *Chunk, h *halves) {
	switch current() {
	case avx512:
		// The cast spares &out[0] its nil check, a load that would wait for memory.
		drainAVX512((*uint64)(unsafe.Pointer(out)), &h.lo[0], m.q) // a chunk starts with its first word
	case avx2, avx2VAES:
		drainAVX2((*uint64)(unsafe.Pointer(out)), &h.lo[0], m.q) // likewise
	case portable:
		drainGo(m, out, h)
	}
}

func schedule(s *Stream) {
	if hasAVX512 {
		scheduleAVX512(&s.keys[0], &s.seed[0])
	} else if hasAVX2 {
		scheduleAVX2(&s.keys[0], &s.seed[0])
	}
}

func expand(s *Stream, out []uint64, counter uint64) {
	switch on := current(); on {
	case avx512:
		expandAVX512(&out[0], wordBytes*len(out), &s.keys[0], counter)
	case avx2, avx2VAES:
		expandChunks(s, out, counter, ChunkWords, on)
	case portable:
		expandGo(s, out, counter)
	}
}

func unpack(out []uint64, packed []byte) uint64 {
	var l [lanes]uint64
	switch pathFor(out) {
	case avx512:
		unpackAVX512(&out[0], &packed[0], wordBytes*len(out), &l)
	case avx2, avx2VAES:
		unpackAVX2(&out[0], &packed[0], wordBytes*len(out), (*[4]uint64)(l[:]))
	case portable:
		return unpackGo(out, packed)
	}
	return max(l[0], l[1], l[2], l[3], l[4], l[5], l[6], l[7])
}
