// Package format parses graph files. Each parser fills a [Listing], which is
// what the file says and no more; package graph orders and merges it.
package format

import (
	"fmt"
	"iter"
	"math"
)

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

	Direction Direction
	// Symmetric says that each record stands for both arcs even when the
	// graph is read as directed, as in the stored half of a matrix.
	Symmetric bool
	Weighted  bool
	Bipartite bool
	// Declared says that an identifier names one vertex wherever it stands.
	// Otherwise the two columns of a bipartite graph are separate name spaces.
	Declared bool
	Notes    []string

	index names
	// Records are kept in blocks so that a large file is never copied to grow.
	blocks [][]Record
	count  int
}

const blockSize = 1 << 15

// Vertex returns the position of the vertex id, and adds it if it is new.
func (l *Listing) Vertex(id string) (int32, error) {
	if v, ok := l.index.find(id); ok {
		return v, nil
	}
	if len(l.IDs) >= MaxVertices {
		return 0, errTooManyVertices
	}
	v := int32(len(l.IDs)) //nolint:gosec // at most MaxVertices
	l.IDs = append(l.IDs, l.index.add(id, v))
	return v, nil
}

// Add appends a record.
func (l *Listing) Add(r Record) error {
	if l.count >= MaxEdges {
		return errTooManyEdges
	}
	if math.IsNaN(r.Weight) || math.IsInf(r.Weight, 0) {
		return fmt.Errorf("the weight of the edge from %s to %s is %v; give it a finite number, or ignore weights with --weighted=false",
			Quote(l.IDs[r.From]), Quote(l.IDs[r.To]), r.Weight)
	}
	if l.count == 0 {
		l.blocks = append(l.blocks, nil) // the first block grows, to keep small graphs small
	} else if l.count%blockSize == 0 {
		l.blocks = append(l.blocks, make([]Record, 0, blockSize))
	}
	last := &l.blocks[len(l.blocks)-1]
	*last = append(*last, r)
	l.count++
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
	l.Labels[v] = label
}

// SetPart puts vertex v in a part.
func (l *Listing) SetPart(v int32, p Part) {
	for len(l.Parts) <= int(v) {
		l.Parts = append(l.Parts, 0)
	}
	l.Parts[v] |= p
}

// Notef records an assumption for the user to check.
func (l *Listing) Notef(format string, args ...any) {
	l.Notes = append(l.Notes, fmt.Sprintf(format, args...))
}
