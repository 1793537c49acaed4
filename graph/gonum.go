package graph

import (
	"errors"
	"math"
	"strconv"

	gonum "gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
)

// FromGonum copies a gonum graph. Its node IDs, in decimal, become the
// identifiers. The graph is directed if src is a [gonum.Directed], and weighted
// if src is a [gonum.Weighted]; the parallel lines of a multigraph have the
// one weight that it gives their edge.
func FromGonum(src gonum.Graph) (*Graph, error) {
	if src == nil {
		return nil, errors.New("the gonum graph is nil; pass one with at least one node")
	}
	_, directed := src.(gonum.Directed)
	weights, weighted := src.(gonum.Weighted)
	b := NewBuilder(Kind{Directed: directed, Weighted: weighted})
	for nodes := src.Nodes(); nodes.Next(); {
		u := nodes.Node().ID()
		from := strconv.FormatInt(u, 10)
		b.AddVertex(from)
		for targets := src.From(u); targets.Next(); {
			switch v := targets.Node().ID(); {
			case !directed && v < u: // seen from its other end
			case weighted:
				w, _ := weights.Weight(u, v)
				b.AddWeightedEdge(from, strconv.FormatInt(v, 10), w)
			default:
				b.AddEdge(from, strconv.FormatInt(v, 10))
			}
		}
	}
	return b.Build()
}

// ToGonum copies g to the graph of package [simple] that matches its kind, such
// as a *simple.WeightedDirectedGraph. A node's ID is its vertex's position, so
// [Graph.IDs] gives its name. The error is that of [Graph.CheckWeights].
func (g *Graph) ToGonum() (gonum.Graph, error) {
	if g.weightErr != nil {
		return nil, g.weightErr
	}
	var dst interface {
		gonum.Graph
		gonum.NodeAdder
	}
	switch {
	case g.kind.Weighted && g.kind.Directed:
		dst = simple.NewWeightedDirectedGraph(0, math.Inf(1))
	case g.kind.Weighted:
		dst = simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	case g.kind.Directed:
		dst = simple.NewDirectedGraph()
	default:
		dst = simple.NewUndirectedGraph()
	}
	for v := range g.ids {
		dst.AddNode(simple.Node(v))
	}
	for e := range g.Edges() {
		from, to := simple.Node(e.From), simple.Node(e.To)
		switch dst := dst.(type) {
		case gonum.WeightedEdgeAdder:
			dst.SetWeightedEdge(simple.WeightedEdge{F: from, T: to, W: e.Weight})
		case gonum.EdgeAdder:
			dst.SetEdge(simple.Edge{F: from, T: to})
		}
	}
	return dst, nil
}
