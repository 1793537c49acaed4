// Package listing holds what a graph file says, and no more. Each reader fills
// a [Listing]; package graph orders and merges it.
package listing

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// ErrNothing is the error for a file that was understood, and lists nothing.
var ErrNothing = errors.New("there are no vertices and no edges; check that this is the right file")

// Direction is what a file states about its edges.
type Direction uint8

// The directions.
const (
	Unstated Direction = iota
	Directed
	Undirected
)

// Part is a set of the two parts of a bipartite graph.
type Part uint8

// The parts.
const (
	First Part = 1 << iota
	Second
)

// Record is one edge as it was listed.
type Record struct {
	From, To int32 // positions in Listing.IDs
	Line     int32 // 0 if it has none
	// Direction is the record's own, in a file that can mix arcs and edges.
	Direction Direction
	Weight    float64
}

// Listing holds the vertices and edges of a file, in the file's order, with
// loops and repeats.
type Listing struct {
	Format string
	IDs    []string
	// Labels and Parts are indexed like IDs, but may be shorter.
	Labels []string
	Parts  []Part
	// Traits holds the attributes of the vertices.
	Traits trait.Collector

	Direction Direction
	// Mixed says that a directed file has undirected records too.
	Mixed bool
	// Symmetric says that each record stands for both arcs even when the
	// graph is read as directed, as in the stored half of a matrix.
	Symmetric bool
	Weighted  bool
	// Counted says that each record weighs 1, so that a sum counts repeats.
	Counted   bool
	Bipartite bool
	// Declared says that an identifier names one vertex wherever it stands.
	// Otherwise the two columns of a bipartite graph are separate name spaces.
	Declared bool
	// Spaces names the two name spaces of a bipartite graph, if the file does.
	Spaces [2]string
	Remarks

	// partLabels holds the labels that an identifier has in one part only.
	partLabels map[partVertex]string
	index      names
	// Records are kept in blocks so that a large file is never copied to grow.
	blocks [][]Record
	count  int
	stated [3]int // records by their Direction
}

type partVertex struct {
	v    int32
	part Part
}

const blockSize = 1 << 15

// Vertex returns the position of the vertex id, and adds it if it is new.
func (l *Listing) Vertex(id string) (int32, error) {
	if v, ok := l.index.find(id); ok {
		return v, nil
	}
	if len(l.IDs) >= MaxVertices {
		return 0, ErrTooManyVertices
	}
	v := int32(len(l.IDs)) // at most MaxVertices
	l.IDs = append(l.IDs, l.index.add(id, v))
	return v, nil
}

// Find returns the position of the vertex id, if it is there.
func (l *Listing) Find(id string) (int32, bool) { return l.index.find(id) }

// Has reports whether the vertex id is there.
func (l *Listing) Has(id string) bool {
	_, ok := l.index.find(id)
	return ok
}

// Clear drops the vertices and the records.
func (l *Listing) Clear() {
	*l = Listing{Format: l.Format, Direction: l.Direction, Remarks: l.Remarks}
}

// ForgetIDs drops the identifiers and keeps the records, so that the vertices
// can be added again, in the same order, under other names.
func (l *Listing) ForgetIDs() { l.IDs, l.index = nil, names{} }

// Add appends a record, whose weight must be finite.
func (l *Listing) Add(r Record) error {
	if l.count >= MaxEdges {
		return ErrTooManyEdges
	}
	if l.count == 0 {
		l.blocks = append(l.blocks, nil) // the first block grows, to keep small graphs small
	} else if l.count%blockSize == 0 {
		l.blocks = append(l.blocks, make([]Record, 0, blockSize))
	}
	last := &l.blocks[len(l.blocks)-1]
	*last = append(*last, r)
	l.count++
	l.stated[r.Direction]++
	return nil
}

// Connect appends r as an edge between two named vertices.
func (l *Listing) Connect(from, to string, r Record) (err error) {
	if r.From, err = l.Vertex(from); err != nil {
		return err
	}
	if r.To, err = l.Vertex(to); err != nil {
		return err
	}
	return l.Add(r)
}

// NumRecords returns the number of records.
func (l *Listing) NumRecords() int { return l.count }

// At returns the record that was added as number i, from 0.
func (l *Listing) At(i int) *Record { return &l.blocks[i/blockSize][i%blockSize] }

// Records yields the records in the order in which they were added.
func (l *Listing) Records() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for _, block := range l.blocks {
			for i := range block {
				if !yield(&block[i]) {
					return
				}
			}
		}
	}
}

// SetLabel gives vertex v a label.
func (l *Listing) SetLabel(v int32, label string) {
	for len(l.Labels) <= int(v) {
		l.Labels = append(l.Labels, "")
	}
	l.Labels[v] = strings.Clone(label)
}

// SetPartLabel labels the vertex that identifier v stands for in one part.
func (l *Listing) SetPartLabel(v int32, p Part, label string) {
	if l.partLabels == nil {
		l.partLabels = make(map[partVertex]string)
	}
	l.partLabels[partVertex{v, p}] = strings.Clone(label)
}

// Label returns the label of v in the first of the given parts that has one, or "".
func (l *Listing) Label(v int32, in Part) string {
	for _, p := range [...]Part{First, Second} {
		if label, ok := l.partLabels[partVertex{v, p & in}]; ok {
			return label
		}
	}
	if int(v) < len(l.Labels) {
		return l.Labels[v]
	}
	return ""
}

// Labelled reports whether some label says more than its identifier.
func (l *Listing) Labelled() bool {
	for at, label := range l.partLabels {
		if label != l.IDs[at.v] {
			return true
		}
	}
	for v, label := range l.Labels {
		if label != "" && label != l.IDs[v] {
			return true
		}
	}
	return false
}

// SetPart puts vertex v in a part.
func (l *Listing) SetPart(v int32, p Part) {
	for len(l.Parts) <= int(v) {
		l.Parts = append(l.Parts, 0)
	}
	l.Parts[v] |= p
}

// SettleDirection lets the records' own directions override the file's default.
func (l *Listing) SettleDirection() {
	if l.stated[Unstated] == l.count {
		return
	}
	stated := l.stated
	stated[l.Direction] += stated[Unstated]
	for r := range l.Records() {
		r.Direction = cmp.Or(r.Direction, l.Direction)
	}
	l.Direction = Undirected
	if stated[Directed] > 0 {
		l.Direction, l.Mixed = Directed, stated[Undirected] > 0
	}
}

// CheckDeclared refuses a count of vertices that is past the limit.
func CheckDeclared(n int) error {
	if n > MaxVertices {
		return fmt.Errorf("%d vertices are declared, %w", n, ErrTooManyVertices)
	}
	return nil
}

// Numbered adds the vertices 1 to n, at positions 0 to n-1. Readers call it
// last, so that a file that is refused has claimed no memory by its header.
func (l *Listing) Numbered(n int) error {
	if err := CheckDeclared(n); err != nil {
		return err
	}
	l.IDs = slices.Grow(l.IDs, n)
	for v := range n {
		if _, err := l.Vertex(strconv.Itoa(v + 1)); err != nil {
			return err
		}
	}
	return nil
}

// ParseDirection reads the words that Gephi, GraphML and GEXF use.
func ParseDirection(s string) (Direction, error) {
	switch strings.ToLower(strings.TrimSpace(s)) {
	case "":
		return Unstated, nil
	case "directed":
		return Directed, nil
	case "undirected", "mutual":
		return Undirected, nil
	}
	return Unstated, fmt.Errorf("the direction %s is unknown; write directed or undirected", text.Quote(s))
}
