package graph

import (
	"fmt"
	"io"
	"os"

	"github.com/cryptgraph/cryptgraph/internal/format"
)

// ReadFile reads the graph in a file.
func ReadFile(path string, opts ...Option) (*Graph, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	g, err := Read(f, opts...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return g, nil
}

// Read reads a graph from a stream.
func Read(r io.Reader, opts ...Option) (*Graph, error) {
	s, err := newSettings(opts)
	if err != nil {
		return nil, err
	}
	l, err := format.Read(r, "", s.Options)
	if err != nil {
		return nil, err
	}
	if len(l.IDs) == 0 {
		return nil, fmt.Errorf("no vertices found; check that this is the right file")
	}
	kind := Kind{Directed: s.directed == nil || *s.directed, Weighted: l.Weighted, Bipartite: s.Bipartite != nil && *s.Bipartite}
	return assemble(l, kind, s.merge)
}
