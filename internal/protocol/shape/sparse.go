package shape

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// Sparse reports whether the graph is stored on a mesh, and not as a whole matrix.
func (s Shape) Sparse() bool { return s.MaxEdges != 0 }

// DefaultMaxEdges returns the bound for so many edges, unless the owner chooses another.
func DefaultMaxEdges(edges int) int { return 1 << bits.Len(uint(max(edges, 1)-1)) }

// CheckEdges returns an error if a graph with so many edges is beyond the bound.
func (s Shape) CheckEdges(edges int) error {
	if s.Sparse() && edges > s.MaxEdges {
		return fmt.Errorf("the graph has %d edges, more than the public bound of %d: raise --max-edges", edges, s.MaxEdges)
	}
	return nil
}

// chosen is the latest choice of a mesh, which takes a search. Each barrier validates its shape.
var chosen atomic.Pointer[choice]

type choice struct {
	shape Shape
	mesh  mesh.Mesh
}

func (s Shape) mesh() (mesh.Mesh, error) {
	if latest := chosen.Load(); latest != nil && latest.shape == s {
		return latest.mesh, nil
	}
	m, err := mesh.Choose(s.Set(), s.Dims().Rows, s.Dims().Cols, s.MaxEdges)
	if err == nil {
		chosen.Store(&choice{s, m})
	}
	return m, err
}

func (s Shape) validateSparse() error {
	switch {
	case s.Pooled():
		return errors.New("a pool cannot be sparse, since its members' matrices must add up: leave out --sparse")
	case s.MaxEdges < 0:
		return fmt.Errorf("the bound on edges is %d: set --max-edges to 1 or more", s.MaxEdges)
	}
	if _, err := s.mesh(); err != nil {
		return fmt.Errorf("%w: lower --max-edges, or split the graph", err)
	}
	return nil
}

func (s Shape) packSparse() Packing {
	m, _ := s.mesh() // Validate reports the error
	p := Packing{Shape: s, Geometry: tile.Sparse(s.Set(), m)}
	for plane := range p.Scales {
		p.Scales[plane] = mesh.SelectorScale(s.Set()).Float()
	}
	return p
}

// Copies returns how many middle stages hold a plane. A stage has one error for all its
// values, so the weights are there twice: as shares of the heaviest at their tail, and
// of the heaviest at their head.
func (p Plane) Copies() int {
	if p == Weights {
		return 2
	}
	return 1
}

// Way returns the product that sums down the columns of a plane, or along its rows.
// A plane that is its own transpose has each edge once, and is read both ways.
func (s Shape) Way(p Plane, rows bool) mesh.Way {
	switch {
	case s.Symmetric(p):
		return mesh.Both
	case rows:
		return mesh.Backward
	default:
		return mesh.Forward
	}
}

// HandScales returns the scale of a vector that goes into a product, and of the result.
// They hold results whose magnitudes add up to no more than the mesh's period.
func (s Shape) HandScales() (in, out float64) {
	const spare = 3 // bits: the sign, and room for noise and the primes' shortfall
	out = math.Ldexp(1, kernel.Bits*mesh.Primes(s.Set())-spare)
	return out / math.Pow(mesh.SelectorScale(s.Set()).Float(), 3), out
}

// Hands returns how many vectors go into a product with a plane, for values in a range.
// Weights take a hand for each copy, and each vertex has its sum from the more accurate.
//
// The noise of the largest value may reach any vertex. So fractions that are likely to be
// uneven, as those that spread from a few seeds are, take two hands: a leading digit, whose
// sums are exact, and what that leaves.
func (p Packing) Hands(plane Plane, r interval.Range, uneven bool) int {
	switch {
	case plane == Weights:
		return plane.Copies()
	case !r.Whole && uneven:
		return 2
	}
	hands := 1
	for r.Whole && DigitBase(r, hands)/2 > p.LargestDigit() {
		hands++
	}
	return hands
}

// LargestDigit returns a magnitude up to which any sum of whole numbers along the edges is exact.
func (p Packing) LargestDigit() float64 {
	// At worst all digits are at their largest, and a vertex has a place for each other.
	m, edges, variance := p.Geometry.Mesh, float64(p.MaxEdges), 0.0
	in, _ := p.HandScales()
	for side, way := range []mesh.Way{mesh.Forward, mesh.Backward} {
		all := mesh.Signal{Scale: in * float64(m.Period) / edges, Peak: 1, Squares: float64(m.Ciphertexts(side) * m.Period), Carried: edges}
		variance = max(variance, min(edges, float64(p.Vertices))*m.Noise(p.Set(), way, all, 1))
	}
	const most = 0x1p44 // float64 must hold a sum of digits, with a fraction to spare
	return max(2, min(0.4/accuracy.Sigmas/math.Sqrt(variance), most/float64(p.Vertices)))
}

// TakesDigits reports whether values in a range go into a product with p digit by
// digit, which keeps their sums exact.
func (p Plane) TakesDigits(r interval.Range) bool { return p != Weights && r.Whole }

// DigitBase returns the base in which numbers in a range have so many digits, each of
// either sign and at most half the base.
func DigitBase(r interval.Range, digits int) float64 {
	return math.Ldexp(1, (bits.Len64(uint64(min(r.Bound(), 0x1p53)))+digits)/digits)
}

// ListEntries returns the length of the list of edges, which has one more for each vertex.
func (s Shape) ListEntries() int { return s.MaxEdges + max(s.Dims().Rows, s.Dims().Cols) }

// ListedWeights returns how many weights an entry has: its own, and the opposite arc's.
func (s Shape) ListedWeights() int {
	switch {
	case !s.Kind.Weighted:
		return 0
	case s.Kind.Directed && len(s.Parts()) == 1:
		return 2
	default:
		return 1
	}
}

// EdgeListBytes returns the size of the sealed list.
func (s Shape) EdgeListBytes() int {
	const seal = 12 + 16 // AES-GCM's nonce and tag
	return s.ListEntries()*(9+8*s.ListedWeights()) + seal
}

// LayingBytes returns the memory that laying a sparse graph out holds while it is encrypted.
func (p Packing) LayingBytes() int64 {
	if !p.Sparse() {
		return 0
	}
	const edge, wire = 150, 32 // with the plain graph, its planes' entries and the router's tables
	return edge*int64(p.MaxEdges) + wire*int64(p.Geometry.Mesh.Wires())
}
