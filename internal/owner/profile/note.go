package profile

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Note is what the owner remembers of an answer or a plane. The cloud keeps it, sealed.
type Note struct {
	Summary accuracy.Tracked
	// Detail is empty, or has the values and errors of a vector. Its length
	// follows from the request alone.
	Detail []byte
}

var le = binary.LittleEndian

// The first byte of a detail says what follows.
const (
	bitsDetail      = 1 + iota // a byte for each vertex
	wholeDetail                // a float64 for each vertex
	fractionsDetail            // a detailHeader, a float64 for each vertex, own, and each term
	dealDetail                 // a dealt for each hand
)

type detailHeader struct {
	Vertices, Terms uint32
	Uniform         bool
	Common          common
	Origin          origin
}

// A termHeader is followed by the term's deviations, its factors and its via's weights.
type termHeader struct {
	ID      uint64
	Uniform bool
	Extent  extent
	Via     viaHeader
}

// Note returns the note of n, the answer to r.
func (c *Context) Note(r barrier.Request, n *Numbers) Note {
	note := Note{Summary: n.summary(r.Dims.Cols, r.Claim.Lo, r.Claim.Hi, c.Geometry.Set)}
	if c.Sparse() { // the values are not encoded
		note.Summary.Noise = 0
	}
	switch {
	case c.Coarse || r.Dims.Cols > 0:
	case r.Claim.IsBit():
		note.Detail = append(make([]byte, 0, 1+len(n.Values)), bitsDetail)
		for _, x := range n.Values {
			note.Detail = append(note.Detail, byte(x))
		}
	case r.Claim.Whole:
		note.Detail = appendFloats([]byte{wholeDetail}, n.Values)
	default:
		note.Detail = n.fractions()
	}
	return note
}

func appendFloats(b []byte, xs []float64) []byte {
	b = slices.Grow(b, 8*len(xs))
	for _, x := range xs {
		b = le.AppendUint64(b, math.Float64bits(x))
	}
	return b
}

func floats(b []byte) vec {
	return tabulate(len(b)/8, func(i int) float64 { return math.Float64frombits(le.Uint64(b[8*i:])) })
}

// appendSizes appends n numbers that need few digits: the largest magnitude, and
// then each number's share of it as a float32. A single number for all is padded
// to the same length, and marked by a negative magnitude.
func appendSizes(b []byte, v vec, n int) []byte {
	if len(v) == 1 {
		return append(le.AppendUint32(appendFloats(b, vec{-math.Abs(v[0])}), math.Float32bits(float32(math.Copysign(1, v[0])))), make([]byte, 4*n-4)...)
	}
	unit := v.largest() + tiny
	b = appendFloats(b, vec{unit})
	inverse, start := 1/unit, len(b)
	b = slices.Grow(b, 4*n)[:start+4*n]
	for i := range n {
		x := v.at(i) // an error must not become 0 by being too small for a float32
		x = math.Copysign(max(math.Abs(x)*inverse, 1e-30*nonzero(x)), x)
		le.PutUint32(b[start+4*i:], math.Float32bits(float32(x)))
	}
	return b
}

func (n *Numbers) fractions() []byte {
	size := len(n.Values)
	h := detailHeader{uint32(size), uint32(len(n.terms)), n.uniform, n.common, n.origin}
	b := append(make([]byte, 0, 1+h.bytes()), fractionsDetail)
	b, _ = binary.Append(b, le, h) // cannot fail: the headers have fixed sizes
	b = appendSizes(appendFloats(b, n.Values), n.own, size)
	for _, t := range n.terms {
		b, _ = binary.Append(b, le, termHeader{t.id, t.uniform, t.extent, t.via.viaHeader})
		b = appendSizes(appendSizes(b, t.deviation, size), t.factor, size)
		b = appendSizes(b, t.via.weights.orZeros(), size)
	}
	return b
}

var detailHeaderBytes, termHeaderBytes = binary.Size(detailHeader{}), binary.Size(termHeader{})

// bytes returns the length of the detail that h starts.
func (h detailHeader) bytes() int {
	n := int(h.Vertices)
	return detailHeaderBytes + 8*n + (8 + 4*n) + int(h.Terms)*(termHeaderBytes+3*(8+4*n))
}

func (note Note) hasFractions() bool {
	return len(note.Detail) > 0 && note.Detail[0] == fractionsDetail
}

// numbers undoes Note, for a note that has a detail.
func (note Note) numbers() (*Numbers, error) {
	b := note.Detail[1:]
	switch kind := note.Detail[0]; {
	case kind == bitsDetail && len(b) > 0:
		return Exact(tabulate(len(b), func(i int) float64 { return float64(b[i]) })), nil
	case kind == wholeDetail && len(b) >= 8:
		return Exact(floats(b)), nil
	}
	var h detailHeader
	if _, err := binary.Decode(b, le, &h); err != nil || !note.hasFractions() || h.Vertices == 0 || h.Terms > 1+maxCarried || h.bytes() != len(b) {
		return nil, accuracy.ErrMalformed
	}
	size := int(h.Vertices)
	next := func(bytes int) (part []byte) {
		part, b = b[:bytes], b[bytes:]
		return part
	}
	sizes := func() vec {
		unit, shares := floats(next(8))[0], next(4*size)
		if math.Signbit(unit) {
			return vec{-unit * float64(math.Float32frombits(le.Uint32(shares)))}
		}
		return tabulate(size, func(i int) float64 { return unit * float64(math.Float32frombits(le.Uint32(shares[4*i:]))) })
	}
	next(detailHeaderBytes)
	n := &Numbers{Values: floats(next(8 * size)), own: sizes(), uniform: h.Uniform, common: h.Common, origin: h.Origin}
	for range h.Terms {
		var t termHeader
		_, _ = binary.Decode(next(termHeaderBytes), le, &t) // cannot fail: the length was checked
		s := &source{id: t.ID, uniform: t.Uniform, extent: t.Extent, deviation: sizes()}
		n.terms = append(n.terms, term{s, sizes()})
		s.via = via{t.Via, sizes()}
	}
	return n, nil
}
