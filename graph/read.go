package graph

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/format"
	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/table"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// ReadFile reads the graph in a file, which may be compressed. It detects the
// format, the encoding and the layout; docs/files.md has the rules. An error
// is one line that names the file, the line, the cause and the next step.
func ReadFile(path string, opts ...Option) (*Graph, error) {
	s, err := newSettings(opts)
	if err != nil {
		return nil, err
	}
	f, err := open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	g, err := read(f, path, s)
	if err != nil {
		return nil, inFile(path, err)
	}
	g.weightErr = inFile(path, g.weightErr)
	return g, nil
}

// Read is like [ReadFile] for a stream, whose format it tells by content alone.
func Read(r io.Reader, opts ...Option) (*Graph, error) {
	s, err := newSettings(opts)
	if err != nil {
		return nil, err
	}
	return read(r, "", s)
}

func open(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, inFile(path, errors.New("this is a folder; name a file in it"))
	}
	f, err := os.Open(path)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, inFile(path, fmt.Errorf("%w; check the path", cause.Err))
	}
	return f, err
}

// inFile puts a file's name before an error, which may be nil.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	if path == "" || strings.ContainsFunc(path, func(r rune) bool { return !strconv.IsPrint(r) }) {
		path = strconv.Quote(path)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func read(r io.Reader, path string, s settings) (*Graph, error) {
	l, err := format.Read(r, path, s.Options)
	if errors.Is(err, text.ErrEmpty) && s.vertices != "" {
		l, err = &listing.Listing{Format: "edgelist"}, nil
	}
	if err != nil {
		return nil, err
	}
	readCompanions(l, path, s)
	if s.vertices != "" {
		if err := readVertices(l, s); err != nil {
			return nil, fmt.Errorf("--vertices %w", err)
		}
	}
	if len(l.IDs) == 0 {
		return nil, listing.ErrNothing
	}
	l.CheckNames()
	if s.merge == MergeSum && !l.Weighted && !listing.No(s.Weighted) {
		// Whether or not any edge is repeated: the cloud sees the graph's kind.
		l.Weighted, l.Counted = true, true
		l.Notef("the file has no weights, so --merge sum made each edge's weight the number of times that it is listed")
	}
	kind, err := chooseKind(l, s)
	if err != nil {
		return nil, err
	}
	g, err := assemble(l, kind, s.merge)
	if err != nil {
		return nil, err
	}
	if g.NumEdges() == 0 && len(g.report.Warnings) == 0 {
		g.report.Warnings = append(g.report.Warnings, "the graph has no edges; check that this is the right file")
	}
	if l.Direction == listing.Unstated && s.directed == nil && s.assumed == nil && kind.Directed {
		g.report.Notes = append(g.report.Notes, g.directionNote())
	}
	return g, nil
}

func readVertices(l *listing.Listing, s settings) error {
	f, err := open(s.vertices)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	return inFile(s.vertices, format.ReadVertices(f, s.Encoding, table.VertexReader{
		Known: l.Has, Remarks: &l.Remarks, Use: func(v *table.Vertices) error { return v.AddTo(l) },
	}))
}

// chooseKind lets the options override what the file states.
func chooseKind(l *listing.Listing, s settings) (Kind, error) {
	kind := Kind{Weighted: l.Weighted, Bipartite: l.Bipartite}
	if s.Bipartite != nil {
		kind.Bipartite = *s.Bipartite
	}
	if s.Weighted != nil {
		if *s.Weighted && !l.Weighted && l.NumRecords() > 0 {
			return kind, errors.New("--weighted was given, but no weights were found; name them with --weight-column, or drop the flag")
		}
		kind.Weighted = *s.Weighted
	}
	// The columns of a bipartite list are its parts, and imply no direction.
	kind.Directed = l.Direction == listing.Directed || l.Direction == listing.Unstated && !kind.Bipartite
	if s.directed != nil {
		kind.Directed = *s.directed
	} else if s.assumed != nil && l.Direction == listing.Unstated {
		kind.Directed = *s.assumed
	}
	if l.Mixed && kind.Directed {
		l.Notef("the file has both arcs and undirected edges; each undirected edge was read as two arcs")
	}
	return kind, nil
}

func (g *Graph) directionNote() string {
	const assumed = "the file does not state a direction, so it was read as directed"
	switch mutual := g.mutualArcs(); {
	case g.NumEdges() == 0:
		return assumed
	case mutual == 0:
		return assumed + "; no pair appears both ways, so you may want --undirected"
	case mutual == g.NumEdges():
		return assumed + "; every pair appears both ways, so you may want --undirected"
	}
	return assumed
}
