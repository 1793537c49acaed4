package enc

import (
	"context"
	"io"
	"math"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/wiring"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// laySparse routes the edges of g through the mesh, and returns where that puts the vertices.
func (e *encryption) laySparse(ctx context.Context, g *graph.Graph, progress func(done, total int)) (*profile.Places, error) {
	h, edges := e.hidden, listEdges(g, e.hidden.Shape, e.hidden.Has.Weights())
	arcs := make([]wiring.Arc, len(edges))
	for i, edge := range edges {
		arcs[i] = wiring.Arc{From: edge.Ends[0], To: edge.Ends[1]}
	}
	routes, err := wiring.Place(ctx, h.Geometry, h.Dims().Rows, h.Dims().Cols, arcs)
	if err != nil {
		return nil, err
	}
	if h.Has.EdgeList {
		h.EdgeList = e.session.SealEdges(edges)
	}

	heaviest, total := heaviestWeights(edges, h.Shape), 0
	for _, a := range h.Arrays(h.Has) {
		total += a.Dims.Rows * a.Dims.Cols
	}
	filled := counter(total, progress)
	for _, a := range h.Arrays(h.Has) {
		var stage tile.StageFill
		if a.Slot >= shape.TailEnd {
			stage = routes.End(int(a.Slot - shape.TailEnd))
		} else {
			stage = routes.Middle(middleValues(shape.Plane(a.Slot), edges, heaviest)...)
		}
		fill := func(row, col int, slots []float64) {
			stage(row, col, slots)
			filled()
		}
		e.arrays = append(e.arrays, array{
			Array:     a,
			encrypt:   func(ctx context.Context) (*tile.Array, error) { return e.session.EncryptStage(ctx, a.Dims, fill) },
			encryptTo: func(ctx context.Context, w io.Writer) error { return e.session.EncryptStageTo(ctx, w, a.Dims, fill) },
		})
	}
	return profile.NewPlaces(h.Shape, routes.Places, routes.Wires, heaviest), nil
}

// listEdges has an undirected edge once, and a pair of opposite arcs twice.
func listEdges(g *graph.Graph, of shape.Shape, weights bool) []profile.ListedEdge {
	parts := of.Parts()
	edges, seen := make([]profile.ListedEdge, 0, g.NumEdges()), map[[2]int32]int{}
	for e := range g.Edges() {
		edge := profile.ListedEdge{Ends: [2]int32{int32(e.From), int32(e.To - parts[len(parts)-1].Offset)}}
		if weights {
			edge.Weight = e.Weight
		}
		if of.Kind.Directed && len(parts) == 1 {
			pair := [2]int32{int32(min(e.From, e.To)), int32(max(e.From, e.To))}
			if at, ok := seen[pair]; ok {
				edge.Mutual, edge.BackWeight, edges[at].Mutual, edges[at].BackWeight = true, edges[at].Weight, true, edge.Weight
			}
			seen[pair] = len(edges)
		}
		edges = append(edges, edge)
	}
	return edges
}

// heaviestWeights returns each vertex's largest magnitude of a weight, as a tail and as a head.
func heaviestWeights(edges []profile.ListedEdge, of shape.Shape) (heaviest [2][]float64) {
	if !of.Kind.Weighted {
		return heaviest
	}
	heaviest = [2][]float64{make([]float64, of.Dims().Rows), make([]float64, of.Dims().Cols)}
	for _, e := range edges {
		for end, v := range e.Ends {
			heaviest[end][v] = max(heaviest[end][v], math.Abs(e.Weight))
		}
	}
	return heaviest
}

// middleValues returns each edge's value in each copy of a plane.
func middleValues(plane shape.Plane, edges []profile.ListedEdge, heaviest [2][]float64) [][]float64 {
	copies := make([][]float64, plane.Copies())
	for end := range copies {
		copies[end] = make([]float64, len(edges))
		for i, e := range edges {
			switch {
			case plane == shape.Weights && e.Weight != 0:
				copies[end][i] = e.Weight / heaviest[end][e.Ends[end]]
			// Links is read both ways, so one arc of an opposite pair stands for both.
			case plane == shape.Arcs, plane == shape.Links && (!e.Mutual || e.Ends[0] < e.Ends[1]):
				copies[end][i] = 1
			}
		}
	}
	return copies
}
