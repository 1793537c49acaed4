package cgraph

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
)

// sparse is the part of a variant that a sparse graph has. The mesh is stored, and not
// chosen again, so that a file outlasts a change in that choice.
type sparse struct {
	MaxEdges                 uint32
	Period, Sources, Targets uint32
	D1, D2, Groups, Group    uint32
	EdgeList, ListWeights    bool
}

func sparseOf(g *encrypted.Graph) sparse {
	m := g.Geometry.Mesh
	return sparse{
		uint32(g.MaxEdges), uint32(m.Period), uint32(m.Sources), uint32(m.Targets),
		uint32(m.D1), uint32(m.D2), uint32(m.Groups), uint32(m.Group), g.Has.EdgeList, g.Has.ListWeights,
	}
}

func (s sparse) applyTo(g *encrypted.Graph) {
	g.MaxEdges, g.Has.EdgeList, g.Has.ListWeights = int(s.MaxEdges), s.EdgeList, s.ListWeights
	g.Geometry.Mesh = mesh.Mesh{
		Period: int(s.Period), Sources: int(s.Sources), Targets: int(s.Targets),
		D1: int(s.D1), D2: int(s.D2), Groups: int(s.Groups), Group: int(s.Group),
	}
}

// fitsMesh reports whether a graph with a valid shape and geometry has a wire for each edge of
// its bound, and nothing that a sparse graph cannot have.
func fitsMesh(g *encrypted.Graph) bool {
	all := g.All()
	fits := g.Sparse() && g.Geometry.IsSparse() && g.MaxEdges <= g.Geometry.Mesh.Wires() &&
		!g.Has.Products && (!g.Has.ListWeights || g.Has.EdgeList && all.ListWeights)
	for plane, primes := range g.Has.Primes {
		fits = fits && (primes == 0 || primes == all.Primes[plane])
	}
	return fits
}

// edgeListBytes returns the size of g's sealed list of edges, or 0 if it has none.
func edgeListBytes(g *encrypted.Graph) int64 {
	if !g.Has.EdgeList {
		return 0
	}
	return int64(g.EdgeListBytes())
}
