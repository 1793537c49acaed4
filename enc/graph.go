package enc

import (
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Shape is all that a cloud learns of a graph.
type Shape struct {
	Vertices int
	// FirstPart is the size of the first part, if the graph is bipartite.
	FirstPart int
	Kind      graph.Kind
	// MaxWeight is the public bound on weights, if the graph has them.
	MaxWeight float64
	// Precise is set if the graph is encrypted with the option [Precise].
	Precise bool
	// Members is the number of owners in a pool, and 0 for a single owner. A pool
	// is always Precise.
	Members int
	// LeastWeight is a weighted pool's public floor under weights other than 0.
	LeastWeight float64
	// MaxEdges is the public bound on the edges of a graph that is encrypted with the
	// option [Sparse], and 0 for any other.
	MaxEdges int
}

// ShapeOf returns the shape that g has when it is encrypted with these options.
func ShapeOf(g *graph.Graph, opts ...Option) Shape { return Shape(apply(opts).shapeOf(g)) }

// A Graph is an encrypted graph: all that the cloud gets. It is safe for
// concurrent runs.
type Graph opaque.Ref[encrypted.Graph]

// Shape returns the graph's size and kind.
func (g *Graph) Shape() Shape {
	if inner := opaque.Open(g); inner != nil {
		return Shape(inner.Shape)
	}
	return Shape{}
}

// Close releases the file behind a graph that is not all in memory. For any
// other it does nothing.
func (g *Graph) Close() error {
	if inner := opaque.Open(g); inner != nil && inner.Close != nil {
		return inner.Close()
	}
	return nil
}

// Needs says which parts of an encrypted graph a program reads. It comes from
// pregel.Estimate, for use with [Only].
type Needs opaque.Ref[shape.Needs]

// Weights reports whether the program reads the weights.
func (n Needs) Weights() bool {
	inner := opaque.Open(&n)
	return inner != nil && inner.Weights()
}
