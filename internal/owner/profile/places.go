package profile

import (
	"encoding/binary"

	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Places say where the vertices of a sparse graph lie on its mesh. The owner seals them
// with the names. Each field has an entry for the tails and one for the heads.
type Places struct {
	// Vertices and Wires have the vertex at each place, and how many of its edges end there.
	Vertices, Wires [2][]int32
	// Heaviest has each vertex's largest magnitude of a weight, if the graph has weights.
	Heaviest [2][]float64
}

// NewPlaces takes vertices with −1 for an empty place. Those get some vertex, without
// wires, so that reading them takes no less time than reading the others.
func NewPlaces(s shape.Shape, vertices, wires [2][]int32, heaviest [2][]float64) *Places {
	p, random := &Places{Wires: wires, Heaviest: heaviest}, secretRandom()
	for end, size := range sides(s) {
		for _, v := range vertices[end] {
			if v < 0 {
				v = random.Int32N(int32(size))
			}
			p.Vertices[end] = append(p.Vertices[end], v)
		}
	}
	return p
}

// sides returns how many vertices can be tails, and how many heads.
func sides(s shape.Shape) [2]int { return [2]int{s.Dims().Rows, s.Dims().Cols} }

// placesSizes returns the lengths of the fields of one end.
func placesSizes(p shape.Packing, end int) (places, weights int) {
	if p.Kind.Weighted {
		weights = sides(p.Shape)[end]
	}
	return p.Geometry.Mesh.Ciphertexts(end) * p.Geometry.Mesh.Period, weights
}

// PlacesBytes returns the length of Append, which is 0 for a dense graph.
func PlacesBytes(p shape.Packing) (bytes int) {
	for end := 0; end < 2 && p.Sparse(); end++ {
		places, weights := placesSizes(p, end)
		bytes += 8 * (places + weights)
	}
	return bytes
}

// Append appends the places, unless they are nil.
func (p *Places) Append(b []byte) []byte {
	for end := 0; end < 2 && p != nil; end++ {
		b, _ = binary.Append(b, le, p.Vertices[end]) // cannot fail: the sizes are fixed
		b, _ = binary.Append(b, le, p.Wires[end])
		b = appendFloats(b, p.Heaviest[end])
	}
	return b
}

// TrailingPlaces returns the places that b ends with, or nil.
func TrailingPlaces(b []byte, packing shape.Packing) *Places {
	if !packing.Sparse() || len(b) < PlacesBytes(packing) {
		return nil
	}
	p, b := &Places{}, b[len(b)-PlacesBytes(packing):]
	for end := range 2 {
		places, weights := placesSizes(packing, end)
		p.Vertices[end], p.Wires[end], p.Heaviest[end] = make([]int32, places), make([]int32, places), make([]float64, weights)
		_, _ = binary.Decode(b, le, p.Vertices[end]) // cannot fail: the length was checked
		_, _ = binary.Decode(b[4*places:], le, p.Wires[end])
		_, _ = binary.Decode(b[8*places:], le, p.Heaviest[end])
		b = b[8*(places+weights):]
	}
	return p
}
