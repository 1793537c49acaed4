package structured

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// node is a vertex as a file with attributes declares it.
type node struct {
	id, label, name string
	part            listing.Part
	// serial numbers the node for its attributes, which may come before its id.
	serial int32
}

// offer shows an attribute of the vertex.
func (n *node) offer(name, value string) {
	switch name = strings.ToLower(name); name {
	case "label":
		n.label = value
	case "name":
		n.name = value
	case "bipartite", "type": // as NetworkX and igraph mark the parts
		if name == "type" && n.part != 0 {
			return
		}
		switch strings.ToLower(strings.TrimSpace(value)) {
		case "0", "0.0", "false":
			n.part = listing.First
		case "1", "1.0", "true":
			n.part = listing.Second
		}
	}
}

// nodes keeps track of the vertices that a file declares, which it may do
// after the edges that use them.
type nodes struct {
	l        *listing.Listing
	declared []bool
	count    int
	inParts  int
	vertices []int32 // by serial
}

// begin returns a node that is yet to be read and declared.
func (d *nodes) begin() node {
	d.vertices = append(d.vertices, 0)
	return node{serial: int32(len(d.vertices) - 1)} // declare holds them to listing.MaxVertices
}

func (d *nodes) declare(n node) error {
	if n.id == "" {
		return errors.New("a node has no id; give it one")
	}
	v, err := d.l.Vertex(n.id)
	if err != nil {
		return err
	}
	for len(d.declared) <= int(v) {
		d.declared = append(d.declared, false)
	}
	if d.declared[v] {
		return fmt.Errorf("two nodes have the id %s; give each its own", text.Quote(n.id))
	}
	d.declared[v], d.vertices[n.serial] = true, v
	d.count++
	if n.label == "" {
		n.label = n.name
	}
	if n.label != "" {
		d.l.SetLabel(v, n.label)
	}
	if n.part != 0 {
		d.l.SetPart(v, n.part)
		d.inParts++
	}
	return nil
}

// connect adds an edge between two identifiers.
func (d *nodes) connect(from, to string, r listing.Record) error {
	if from == "" || to == "" {
		return errors.New("an edge lacks its source or its target; give it both")
	}
	return d.l.Connect(from, to, r)
}

// finish refuses an edge to a vertex that is missing from the declarations,
// unless the file declares none at all.
func (d *nodes) finish(o listing.Options) error {
	l := d.l
	l.Declared = d.count > 0
	l.Traits.Renumber(d.vertices)
	separate := d.inParts == len(l.IDs) && l.NumRecords() > 0
	for r := range l.Records() {
		for _, v := range [2]int32{r.From, r.To} {
			if l.Declared && (int(v) >= len(d.declared) || !d.declared[v]) {
				return text.ErrorAt(r.Line, "an edge uses the node %s, which is not declared; declare it, or correct the edge", text.Quote(l.IDs[v]))
			}
		}
		separate = separate && l.Parts[r.From] != l.Parts[r.To]
	}
	if separate && o.Bipartite == nil {
		l.Notef("an attribute divides the vertices into two parts; use --bipartite to keep them")
	}
	return nil
}

// isNodeAttribute reports whether node.offer has a use for a name.
func isNodeAttribute(name string) bool {
	var n node
	n.offer(name, "1")
	return n != node{}
}

// spellings makes one vertex of a number that a file spells in several ways,
// under the spelling that came first. It holds only the unusual ones.
type spellings map[string]string

// of returns the identifier for a number. used reports whether one is taken.
func (s spellings) of(number string, used func(id string) bool) string {
	if _, small := listing.SmallNumber(number); small && len(s) == 0 {
		return number
	}
	plain := listing.WholeNumber(number)
	if first, ok := s[plain]; ok {
		return first
	}
	if plain == number || used(plain) {
		return plain
	}
	s[plain] = number
	return number
}
