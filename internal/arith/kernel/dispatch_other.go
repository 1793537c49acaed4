//go:build !amd64 || purego

package kernel

const hasAVX512 = false

var paths = []path{portable}

type doubleTables struct{}

func add(m *Modulus, out, a, b []uint64)                   { addGo(m, out, a, b) }
func scale(m *Modulus, out, a []uint64, k uint64)          { scaleGo(m, out, a, k) }
func scaleDifference(m *Modulus, out, a, b Limb, k uint64) { scaleDifferenceGo(m, out, a, b, k) }
func lift(out, a Limb, firstNegative, shift uint64)        { liftGo(out, a, firstNegative, shift) }
func dot(m *Modulus, out Limb, a, b []Limb)                { dotGo(m, out, a, b) }
func forward(m *Modulus, out, a Limb, first, shift uint64) { forwardGo(m, out, a, first, shift) }
func inverse(m *Modulus, out, a Limb)                      { inverseGo(m, out, a) }
func accumulate(parts *[Parts]halves, p *Products)         { accumulateGo(parts, p) }
func accumulateSeeded(parts *[Parts]halves, p *Products)   { accumulateExpanded(parts, p) }
func drain(m *Modulus, out *Chunk, h *halves)              { drainGo(m, out, h) }
func schedule(*Stream)                                     {}
func expand(s *Stream, out []uint64, at uint64)            { expandGo(s, out, at) }
func unpack(out []uint64, packed []byte) uint64            { return unpackGo(out, packed) }

func keySwitch(m *Modulus, s *Switch) { keySwitchGo(m, s) }
