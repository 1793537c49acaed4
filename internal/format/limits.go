package format

import "fmt"

// The limits lie far above any graph that can be encrypted, since that takes
// a number for each pair of vertices. docs/files.md lists them.
const (
	MaxVertices = 10_000_000
	MaxEdges    = 50_000_000
)

var (
	errTooManyVertices = fmt.Errorf("more than the limit of %d vertices; use a smaller graph", MaxVertices)
	errTooManyEdges    = fmt.Errorf("more than the limit of %d edges; use a smaller graph", MaxEdges)
)
