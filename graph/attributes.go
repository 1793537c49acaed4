package graph

import (
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
)

// Attributes are what a file says of its vertices: the attributes of GraphML,
// GEXF, GML, JSON and DOT, and the other columns of a [VerticesFile]. They are
// no part of an encrypted graph.
type Attributes opaque.Ref[trait.Table]

// Attributes returns the attributes of the vertices, of which there may be none.
func (g *Graph) Attributes() *Attributes { return opaque.Wrap[Attributes](g.attributes) }

func (a *Attributes) table() *trait.Table {
	if t := opaque.Open(a); t != nil {
		return t
	}
	return new(trait.Table)
}

// Names returns the names of the attributes, in the file's order.
func (a *Attributes) Names() []string {
	var names []string
	for _, c := range a.table().Columns {
		names = append(names, c.Name)
	}
	return names
}

// Numbers returns an attribute of each vertex, by position. True and false are
// 1 and 0. A vertex without a value has the default that the file declares. It
// is an error if there is none, or if a value is no finite number.
func (a *Attributes) Numbers(name string) ([]float64, error) { return a.table().Numbers(name) }
