// Package cgraph is the file of an encrypted graph, which an owner writes, or the cloud of
// a pool, and a cloud reads. docs/formats.md has its layout.
package cgraph

import (
	"context"
	"encoding/binary"
	"io"
	"math"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// Format is the container of a graph's file, at its newest version. A graph is
// written in the oldest that can hold it.
var Format = container.Format{Magic: container.Graph, Version: 4}

const (
	// MaxRoster bounds the sealed names, which a client takes from a server
	// before it can tell whether they are genuine.
	MaxRoster = 256 << 20
	// MaxNote bounds a sealed note.
	MaxNote = 1024
	// maxSide is the most vertices that package tile packs.
	maxSide = 1 << 24
)

// graphHeader follows the variant of an encrypted graph. The sealed names and
// notes follow it, then the evaluation keys, the arrays, and a sparse graph's list of edges.
type graphHeader struct {
	KeyID, GraphID      [16]byte
	Vertices, FirstPart uint32
	Directed, Weighted  bool
	Bipartite, Products bool
	MaxWeight           float64
	Block, Baby         uint32
	RosterBytes         uint32
	Planes              [3]planeHeader
}

type planeHeader struct {
	Primes, NoteBytes uint32
	Scale             float64
}

func headerOf(g *encrypted.Graph) graphHeader {
	h := graphHeader{
		KeyID: g.KeyID, GraphID: g.GraphID, Vertices: uint32(g.Vertices), FirstPart: uint32(g.FirstPart),
		Directed: g.Kind.Directed, Weighted: g.Kind.Weighted, Bipartite: g.Kind.Bipartite, Products: g.Has.Products,
		MaxWeight: g.MaxWeight, Block: uint32(g.Geometry.Block), Baby: uint32(g.Geometry.Baby), RosterBytes: uint32(len(g.Roster)),
	}
	for p := range shape.NumPlanes {
		h.Planes[p] = planeHeader{uint32(g.Has.Primes[p]), uint32(len(g.Notes[p])), g.Scales[p]}
	}
	return h
}

// graph returns what h describes, once it is sure that sizes can be derived from it.
func (h graphHeader) graph(v variant) (*encrypted.Graph, error) {
	set, g := v.Set, &encrypted.Graph{Has: shape.Needs{Products: h.Products}}
	g.KeyID, g.GraphID, g.Geometry = h.KeyID, h.GraphID, tile.Geometry{Block: int(h.Block), Baby: int(h.Baby), Set: set}
	g.Shape = shape.Shape{
		Vertices: int(h.Vertices), FirstPart: int(h.FirstPart), MaxWeight: h.MaxWeight, Precise: set == scheme.Wide,
		Kind: graph.Kind{Directed: h.Directed, Weighted: h.Weighted, Bipartite: h.Bipartite}, Members: int(v.Members), LeastWeight: v.LeastWeight,
	}
	v.applyTo(g)
	valid := g.Validate() == nil && g.Geometry.Validate() == nil && h.Vertices <= maxSide && h.RosterBytes <= MaxRoster &&
		(h.Weighted || h.MaxWeight == 0 && v.LeastWeight == 0)
	for p, plane := range h.Planes {
		g.Has.Primes[p], g.Scales[p] = int(plane.Primes), plane.Scale
		valid = valid && plane.Primes <= uint32(set.Parameters().MaxPrimes()) && plane.NoteBytes <= MaxNote &&
			plane.Scale >= 0 && plane.Scale <= math.MaxFloat64 && (plane.Primes == 0 || plane.Scale >= 1)
	}
	if !valid || v.Storage == onMesh && !fitsMesh(g) {
		return nil, container.Damaged("its header describes no graph")
	}
	return g, nil
}

// offsets says where the parts of a graph start in its file's content.
type offsets struct {
	keys   int64
	arrays [shape.NumSlots]int64
	edges  int64
	end    int64
}

func offsetsOf(g *encrypted.Graph) (o offsets) {
	o.keys = int64(len(variantOf(g).bytes()) + binary.Size(graphHeader{}) + len(g.Roster))
	for _, note := range g.Notes {
		o.keys += int64(len(note))
	}
	o.edges = o.keys + g.Geometry.StoredKeyBytes(g.Has.Products, g.Pooled())
	for _, a := range g.Arrays(g.Has) {
		o.arrays[a.Slot] = o.edges
		o.edges += g.Geometry.WireBytes(a.Dims, a.Primes, true)
	}
	o.end = o.edges + edgeListBytes(g)
	return o
}

// Size returns the size of g's file. It needs no keys or planes in g.
func Size(g *encrypted.Graph) int64 { return container.FileBytes(offsetsOf(g).end) }

// WriteWhole writes the file of a graph that has its planes.
func WriteWhole(w io.Writer, g *encrypted.Graph) error {
	return Write(w, g, func(w io.Writer) (err error) {
		for _, a := range g.Arrays(g.Has) {
			if err == nil {
				err = g.Planes[a.Slot].Encode(w, a.Primes)
			}
		}
		return err
	})
}

// Write writes the file of g, whose arrays are written in order by arrays. A pool's
// file depends on its graph alone, since the members sign its digest.
func Write(w io.Writer, g *encrypted.Graph, arrays func(io.Writer) error) error {
	v := variantOf(g)
	fill := func(w io.Writer) error {
		if _, err := w.Write(v.bytes()); err != nil {
			return err
		}
		if err := binary.Write(w, binary.LittleEndian, headerOf(g)); err != nil {
			return err
		}
		for _, part := range append([][]byte{g.Roster}, g.Notes[:]...) {
			if _, err := w.Write(part); err != nil {
				return err
			}
		}
		if err := g.Keys.Encode(w); err != nil {
			return err
		}
		if err := arrays(w); err != nil {
			return err
		}
		_, err := w.Write(g.EdgeList)
		return err
	}
	if g.Pooled() {
		return v.format().WriteSalted(w, binary.LittleEndian.Uint32(g.GraphID[:]), offsetsOf(g).end, fill)
	}
	return v.format().Write(w, offsetsOf(g).end, fill)
}

// Read reads a whole file into memory, and checks all of it.
func Read(r io.Reader) (*encrypted.Graph, error) {
	in, err := Format.NewReader(r)
	if err != nil {
		return nil, err
	}
	g, err := readHead(in)
	if err != nil {
		return nil, err
	}
	if g.Keys, err = tile.DecodeStoredKeys(in, g.Geometry, g.Has.Products, g.Pooled()); err != nil {
		return nil, err
	}
	for _, a := range g.Arrays(g.Has) {
		if err == nil {
			g.Planes[a.Slot], err = tile.Decode(in, g.Geometry, a.Dims, a.Primes, true)
		}
	}
	if err == nil && g.Has.EdgeList {
		g.EdgeList, err = io.ReadAll(io.LimitReader(in, edgeListBytes(g)))
	}
	if err == nil {
		err = in.End()
	}
	if err != nil {
		return nil, err
	}
	return g, nil
}

// ReadHead reads the start of a graph's file, and returns the graph without
// its keys, planes and list of edges. Its function rest reads and checks what is left.
func ReadHead(r io.Reader) (head *encrypted.Graph, rest func() error, err error) {
	in, err := Format.NewReader(r)
	if err != nil {
		return nil, nil, err
	}
	head, err = readHead(in)
	return head, func() error { return in.Drain(context.Background()) }, err
}

func readHead(in *container.Reader) (*encrypted.Graph, error) {
	v, err := readVariant(in)
	if err != nil {
		return nil, err
	}
	h, err := container.Decode[graphHeader](in)
	if err != nil {
		return nil, err
	}
	g, err := h.graph(v)
	if err != nil {
		return nil, err
	}
	if g.Roster, err = container.ReadBytes(in, h.RosterBytes); err != nil {
		return nil, err
	}
	for p, plane := range h.Planes {
		if g.Notes[p], err = container.ReadBytes(in, plane.NoteBytes); err != nil {
			return nil, err
		}
	}
	if offsetsOf(g).end != in.Length() {
		return nil, container.Damaged("its length does not fit its header")
	}
	return g, nil
}
