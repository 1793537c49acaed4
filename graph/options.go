package graph

import (
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// An Option overrides what a file states, or settles what it leaves open.
type Option func(*settings)

type settings struct {
	listing.Options
	directed *bool
	assumed  *bool // the direction of a file that states none
	vertices string
	merge    MergeRule
}

func newSettings(opts []Option) (settings, error) {
	var s settings
	for _, opt := range opts {
		opt(&s)
	}
	switch s.merge {
	case "", MergeSum, MergeMin, MergeMax:
		return s, nil
	}
	return s, fmt.Errorf("unknown merge rule %s; use --merge sum|min|max", text.Quote(string(s.merge)))
}

// Directed says whether edges have a direction. Without it, a file that does
// not say is read as directed.
func Directed(directed bool) Option { return func(s *settings) { s.directed = &directed } }

// AssumeDirected is like [Directed] for a file that does not say, and leaves one
// that does as it is.
func AssumeDirected(directed bool) Option { return func(s *settings) { s.assumed = &directed } }

// Weighted ignores weights if false. If true, a file without them is an error.
func Weighted(weighted bool) Option { return func(s *settings) { s.Weighted = &weighted } }

// Bipartite says whether each edge joins two parts. In an edge list the two
// columns, and in a matrix the rows and columns, are then separate name spaces.
func Bipartite(bipartite bool) Option { return func(s *settings) { s.Bipartite = &bipartite } }

// VerticesFile names a file that lists every vertex, one a line, so that
// vertices without edges are kept.
func VerticesFile(path string) Option { return func(s *settings) { s.vertices = path } }

// Header says whether a table starts with a header, in place of detection.
// The command's flag is --header[=false].
func Header(header bool) Option { return func(s *settings) { s.Header = &header } }

// Encoding names the encoding of a text without a byte-order mark, such as
// "windows-1251" or "shift_jis". The command's flag is --encoding.
func Encoding(name string) Option { return func(s *settings) { s.Encoding = name } }

// Sheet names the sheet of a workbook. The command's flag is --sheet.
func Sheet(name string) Option { return func(s *settings) { s.Sheet = name } }

// Format names the file's format in place of detection: edgelist, csv, tsv,
// matrix, adjlist, sif, ntriples, mtx, metis, dimacs, gml, graphml, gexf, pajek,
// dot, json, xlsx or parquet.
func Format(name string) Option { return func(s *settings) { s.Format = name } }

// Columns names the columns of an edge table, each by its header or by its
// number from 1. An empty string leaves that column to detection. In a format
// with named attributes, weight names the attribute.
func Columns(source, target, weight string) Option {
	return func(s *settings) { s.Source, s.Target, s.Weight = source, target, weight }
}

// A MergeRule combines the weights of a repeated edge.
type MergeRule string

// The merge rules.
const (
	MergeSum MergeRule = "sum"
	MergeMin MergeRule = "min"
	MergeMax MergeRule = "max"
)

// Merge sets the rule for repeated edges with weights; see [Graph.CheckWeights].
// The empty rule is the same as none. In a file without weights, [MergeSum]
// makes each edge's weight the number of times that it is listed.
func Merge(rule MergeRule) Option { return func(s *settings) { s.merge = rule } }
