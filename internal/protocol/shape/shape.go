// Package shape describes all that a cloud knows of an encrypted graph: its
// size and kind, and how its matrices are stored. Plans and estimates are made
// from this alone.
package shape

import (
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

const (
	// DefaultMaxWeight bounds weights unless the owner chooses another bound.
	DefaultMaxWeight = 1e6
	// LeastBound is the least that such a bound may be.
	LeastBound = 1e-6
	// GreatestBound is the most.
	GreatestBound = 1e12
	// weightSpan is the ratio of the bound to the smallest weight but 0. That
	// weight is still at least some two million times its noise.
	weightSpan = 1e12
	// maxVertices keeps sizes in bytes far inside an int64.
	maxVertices = 1 << 26
)

// planeBits has, for each set of parameters, the size of a 1 in a mask, and of the
// bound among the weights.
var planeBits = [...]struct{ mask, weights float64 }{scheme.Standard: {44, 70}, scheme.Wide: {90, 110}}

// Shape is the size and kind of a graph.
type Shape struct {
	Vertices  int
	FirstPart int // of a bipartite graph
	Kind      graph.Kind
	MaxWeight float64 // of a weighted graph
	Precise   bool    // it is encrypted with the wide set of parameters
	// Members is the number of owners in a pool, or 0. In a weighted pool MaxWeight
	// bounds the sum of their weights for an arc, and no weight but 0 is below LeastWeight.
	Members     int     `json:",omitempty"`
	LeastWeight float64 `json:",omitempty"`
	// MaxEdges is the public bound on the edges of a graph that is stored sparse, or 0.
	MaxEdges int `json:",omitempty"`
}

// Set returns the set of parameters that the graph is encrypted with.
func (s Shape) Set() scheme.Set {
	if s.Precise {
		return scheme.Wide
	}
	return scheme.Standard
}

// Of returns the shape of g under the default bound on weights.
func Of(g *graph.Graph) Shape {
	s := Shape{Vertices: g.NumVertices(), Kind: g.Kind()}
	if s.Kind.Bipartite {
		s.FirstPart, _ = g.Parts()
	}
	if s.Kind.Weighted {
		s.MaxWeight = DefaultMaxWeight
	}
	return s
}

// Validate reports whether a graph can have this shape.
func (s Shape) Validate() error {
	switch {
	case s.Vertices < 1 || s.Vertices > maxVertices:
		return fmt.Errorf("a graph has from 1 to %d vertices, not %d", maxVertices, s.Vertices)
	case s.FirstPart < 0 || s.FirstPart > s.Vertices:
		return errors.New("the first part must be no larger than the graph")
	case s.Kind.Weighted && !(s.MaxWeight >= LeastBound && s.MaxWeight <= GreatestBound):
		return fmt.Errorf("the bound on weights is %g: set --max-weight from 1e-6 to 1e12", s.MaxWeight)
	case s.Sparse():
		return s.validateSparse()
	case s.Pooled():
		return s.validatePool()
	}
	return nil
}

// MinWeight returns the smallest magnitude, other than 0, that a weight may have.
func (s Shape) MinWeight() float64 { return max(s.LeastWeight, s.MaxWeight/weightSpan) }

// Part is a run of vertices that is packed on its own.
type Part struct{ Offset, Size int }

// Parts returns the two parts of a bipartite graph, or the whole graph as one.
func (s Shape) Parts() []Part {
	if !s.Kind.Bipartite || s.FirstPart == 0 || s.FirstPart == s.Vertices {
		return []Part{{0, s.Vertices}}
	}
	return []Part{{0, s.FirstPart}, {s.FirstPart, s.Vertices - s.FirstPart}}
}

// Dims returns the size of each stored matrix.
func (s Shape) Dims() tile.Dims {
	parts := s.Parts()
	return tile.Dims{Rows: parts[0].Size, Cols: parts[len(parts)-1].Size}
}

// A Plane is one of the matrices of an encrypted graph.
type Plane uint8

// The planes. Each has a row for the vertex that an arc leaves.
const (
	Arcs Plane = iota
	// Links ignores direction. Deriving it from Arcs would take a transposition
	// and a level that triangles cannot spare, so directed graphs store it.
	Links
	Weights
	NumPlanes
)

func (p Plane) String() string { return [...]string{"arcs", "undirected edges", "weights"}[p] }

// Symmetric reports whether a plane is its own transpose.
func (s Shape) Symmetric(p Plane) bool {
	return len(s.Parts()) == 1 && (p == Links || !s.Kind.Directed)
}

// Needs says how much of a graph is encrypted, or must be for a program.
type Needs struct {
	Primes   [NumPlanes]int // 0 for a plane that is left out
	Products bool           // the keys for matrix products
	// EdgeList is the sealed list of a sparse graph's edges, and ListWeights their weights in it.
	EdgeList, ListWeights bool `json:",omitempty"`
}

// Weights reports whether the weights are among the needs.
func (n Needs) Weights() bool { return n.Primes[Weights] > 0 || n.ListWeights }

// With returns what serves both.
func (n Needs) With(other Needs) Needs {
	for plane, primes := range other.Primes {
		n.Primes[plane] = max(n.Primes[plane], primes)
	}
	n.Products, n.EdgeList, n.ListWeights = n.Products || other.Products, n.EdgeList || other.EdgeList, n.ListWeights || other.ListWeights
	return n
}

// All returns what serves every program.
func (s Shape) All() Needs {
	n, primes := Needs{Products: true}, s.Set().Parameters().MaxPrimes()
	if s.Sparse() {
		n, primes = Needs{EdgeList: true, ListWeights: s.Kind.Weighted}, mesh.Primes(s.Set())
	}
	n.Primes[Arcs] = primes
	if s.Kind.Directed && len(s.Parts()) == 1 {
		n.Primes[Links] = primes
	}
	if s.Kind.Weighted {
		n.Primes[Weights] = primes
	}
	return n
}

// Packing is a shape with the choices made in encrypting it. Stored graphs
// keep theirs, so Pack may choose differently in a later version.
type Packing struct {
	Shape
	Geometry tile.Geometry
	Scales   [NumPlanes]float64
	// Short marks the planes that a graph has with fewer than all primes. It is set only for planning.
	Short [NumPlanes]bool `json:",omitzero"`
}

// Pack chooses the packing of a graph of this shape.
func (s Shape) Pack() Packing {
	if s.Pooled() {
		return s.packPool()
	}
	if s.Sparse() {
		return s.packSparse()
	}
	dims, bits := s.Dims(), planeBits[s.Set()]
	// A count of triangles is a product of three masks that can reach n², and
	// must fit in the usable bits of all the primes.
	usable := float64(kernel.Bits*s.Set().Parameters().MaxPrimes() - 3)
	mask := portable.Exp2(min(bits.mask, (usable-2*portable.Log2(float64(s.Vertices)))/3))
	p := Packing{Shape: s, Geometry: tile.Choose(s.Set(), dims.Rows, dims.Cols)}
	p.Scales[Arcs], p.Scales[Links] = mask, mask
	if s.Kind.Weighted {
		p.Scales[Weights] = portable.Exp2(bits.weights) / s.MaxWeight
	}
	return p
}

// MatrixBytes returns the memory of the planes that needs names.
func (p Packing) MatrixBytes(needs Needs) int64 {
	var total int64
	for _, a := range p.Arrays(needs) {
		total += p.Geometry.MemoryBytes(a.Dims, a.Primes, true)
	}
	return total
}

// A Slot is the place of an array in an encrypted graph. The first are those of the
// planes. A sparse graph has its ends after them, which all its planes share.
type Slot uint8

// The slots that are no plane's.
const (
	TailEnd = Slot(NumPlanes) + iota
	HeadEnd
	NumSlots
)

// An Array describes one of the encrypted arrays of a graph.
type Array struct {
	Slot   Slot
	Dims   tile.Dims
	Primes int
}

// Arrays returns those that needs names, in the order of their slots.
func (p Packing) Arrays(needs Needs) (arrays []Array) {
	for plane, primes := range needs.Primes {
		switch {
		case primes == 0:
		case p.Sparse():
			arrays = append(arrays, Array{Slot(plane), p.Geometry.MiddleDims(Plane(plane).Copies()), primes})
		default:
			arrays = append(arrays, Array{Slot(plane), p.Dims(), primes})
		}
	}
	if p.Sparse() && len(arrays) > 0 {
		for side, slot := range []Slot{TailEnd, HeadEnd} {
			arrays = append(arrays, Array{slot, p.Geometry.EndDims(side), arrays[0].Primes})
		}
	}
	return arrays
}
