// Package graph holds plain graphs and reads the files that they come in. A
// Graph is what an owner encrypts; it never leaves the owner's machine.
//
// [ReadFile] and [Read] detect the format and the encoding, and [Graph.Report]
// says what they assumed. A [Builder] makes a graph in code.
//
// Graphs are simple: self-loops are dropped and repeated edges are merged.
// Vertices have text identifiers and are ordered by them, so the same graph
// has the same positions however it was saved.
package graph

import (
	"iter"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// Kind is what a cloud may learn about a graph, besides its size.
type Kind struct{ Directed, Weighted, Bipartite bool }

// Edge joins the vertices at two positions. Weight is 1 in an unweighted
// graph. An edge of weight 0 is still an edge.
type Edge struct {
	From, To int
	Weight   float64
}

// Report says how a graph was arrived at.
type Report struct {
	// Format is the file's format, by the name that [Format] takes. It is
	// empty for a graph that was not read from a file.
	Format string
	// SelfLoops counts the edges that were dropped for joining a vertex to itself.
	SelfLoops int
	// Repeats counts the edges that were merged into an earlier one.
	Repeats int
	// Notes are the assumptions that were made, one line each, ready to print.
	// They start with the warnings.
	Notes []string
	// Warnings are those of the notes that doubt whether the graph is the one
	// that was meant. Show them even where the others are not wanted.
	Warnings []string
}

// Graph is an immutable simple graph, safe for concurrent use.
type Graph struct {
	kind   Kind
	first  int // vertices in the first part
	ids    []string
	labels []string

	attributes *trait.Table

	// The edges from v go to targets[offsets[v]:offsets[v+1]].
	offsets []int32
	targets []int32
	weights []float64 // nil if unweighted

	weightErr error
	report    Report // its Notes lack the warnings
}

// NumVertices returns the number of vertices, which is at least 1.
func (g *Graph) NumVertices() int { return len(g.ids) }

// NumEdges returns the number of edges. An undirected edge counts once.
func (g *Graph) NumEdges() int { return len(g.targets) }

// Kind returns the kind of graph.
func (g *Graph) Kind() Kind { return g.kind }

// Parts returns the sizes of the parts of a bipartite graph. The first part's
// vertices come first, and each edge goes from the first part to the second.
// Any other graph has all its vertices in the first part.
func (g *Graph) Parts() (first, second int) { return g.first, len(g.ids) - g.first }

// IDs returns a copy of the identifiers, by position. They are in order within
// each part: as numbers if all are, and as text otherwise. "1", "01" and "1.0"
// are three vertices.
func (g *Graph) IDs() []string { return slices.Clone(g.ids) }

// Labels returns a copy of the labels, by position, or nil unless the file has
// labels that differ from its identifiers. A vertex without one has "".
func (g *Graph) Labels() []string { return slices.Clone(g.labels) }

// Edges yields the edges in order of From, then To. An undirected edge comes
// once, with From < To.
func (g *Graph) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for v := range g.ids {
			for i := g.offsets[v]; i < g.offsets[v+1]; i++ {
				e := Edge{From: v, To: int(g.targets[i]), Weight: 1}
				if g.weights != nil {
					e.Weight = g.weights[i]
				}
				if !yield(e) {
					return
				}
			}
		}
	}
}

// CheckWeights returns an error if an edge was repeated with weights and no
// [Merge] rule says how to combine them. The structure of such a graph is
// sound, so reading succeeds; whatever uses the weights must check first.
func (g *Graph) CheckWeights() error { return g.weightErr }

// Report returns what was dropped, merged and assumed in making the graph.
func (g *Graph) Report() Report {
	r := g.report
	r.Notes, r.Warnings = slices.Concat(r.Warnings, r.Notes), slices.Clone(r.Warnings)
	return r
}
