// Package vertex is what the author of an encrypted graph algorithm writes
// against. It takes no knowledge of cryptography.
//
// A [Program] is written for one vertex, as in Pregel: in each superstep it
// reads the messages of the last one, updates its state and sends new ones.
// Two things differ, because the machine that runs it cannot see the graph:
//
//   - Nothing can branch on a secret. A [Value] has no method that returns a
//     number, and one call of Compute stands for all vertices at once. Write
//     "if c then a else b" as c.Select(a, b).
//   - Neighbours cannot be listed. A [Mask] stands in for an edge list.
//
// Adding and multiplying are the cloud's own work. Dividing, comparing and the
// like are done by the graph's owner. They can stand anywhere in an expression: each
// waits for a round trip, which those that do not depend on each other share.
//
// Methods return no errors. A misuse ends the run, before any encrypted work,
// with an error that names the file and line. What is legal but likely a slip,
// such as messages that nobody reads, gets a warning with its line.
//
// Package pregel runs programs, and package vertextest checks them.
package vertex

import (
	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
)

// A Program is a graph algorithm.
//
// Compute is called once for each superstep, until it calls
// [Vertex.VoteToHalt]. It only describes the work, which is done later. It may
// be called again for the same superstep, to estimate or to resume a run, and
// must then do the same: keep state in fields, not in the Program.
//
// A Program may also have a method Validate() error, which is called first to
// check its settings.
type Program interface {
	Compute(ctx *Context, v *Vertex, msgs Messages) error
}

// A Context holds what is public in a superstep.
type Context opaque.Ref[record.Superstep]

// Superstep returns the number of this superstep, from 0.
func (c *Context) Superstep() int { return opaque.Open(c).Number }

// NumVertices returns the number of vertices.
func (c *Context) NumVertices() int { return opaque.Open(c).Shape().Vertices }

// Directed reports whether edges have a direction.
func (c *Context) Directed() bool { return opaque.Open(c).Shape().Kind.Directed }

// Weighted reports whether edges have weights.
func (c *Context) Weighted() bool { return opaque.Open(c).Shape().Kind.Weighted }

// Bipartite reports whether the graph has two parts; see [Vertex.InFirstPart].
func (c *Context) Bipartite() bool { return opaque.Open(c).Shape().Kind.Bipartite }

// MaxWeight returns the public bound on the magnitude of weights, or 0 if the
// graph has none.
func (c *Context) MaxWeight() float64 { return opaque.Open(c).Shape().MaxWeight }

// Logger returns the run's logger, with the superstep as a field.
func (c *Context) Logger() *zerolog.Logger {
	log := opaque.Open(c).Logger().With().Int("superstep", c.Superstep()).Logger()
	return &log
}

// Const returns the Value that is x at every vertex.
func (c *Context) Const(x float64) Value {
	l := opaque.Open(c).At(record.Caller())
	return value(l, l.Public(x))
}

// Public returns the Value that is at(i) at the vertex whose [Vertex.Index] is i.
func (c *Context) Public(at func(index int) float64) Value {
	return public(opaque.Open(c).At(record.Caller()), at)
}

func public(l record.Line, at func(index int) float64) Value {
	xs := make([]float64, l.Shape().Vertices)
	for i := range xs {
		xs[i] = at(i)
	}
	return value(l, l.Public(xs...))
}

// RequireNonNegativeWeights makes the owner refuse the run, naming the edge,
// if a weight is negative. Call it before reading the weights: their range
// then starts at 0.
func (c *Context) RequireNonNegativeWeights() {
	opaque.Open(c).At(record.Caller()).RequireNonNegativeWeights()
}
