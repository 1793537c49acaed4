// Package vertextest checks a vertex program against a plain implementation of
// the same algorithm.
package vertextest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Reference computes, in the clear, the columns that a program should give
// for a graph. A column of vertices holds their positions.
type Reference func(g *graph.Graph) map[string][]float64

// An Option changes what [Check] tries.
type Option func(*settings)

type settings struct {
	kinds     []graph.Kind
	graphs    []awkward.Graph
	tolerance float64
	sparse    bool
	inputs    func(*graph.Graph) []outsource.Input
}

// Kinds sets the kinds of the graphs that Check makes. The default is directed
// and undirected, without weights. With no kinds, only [Graphs] are tried.
func Kinds(kinds ...graph.Kind) Option { return func(s *settings) { s.kinds = kinds } }

// Graphs adds graphs of your own.
func Graphs(graphs ...*graph.Graph) Option {
	return func(s *settings) {
		for _, g := range graphs {
			s.graphs = append(s.graphs, awkward.Graph{Name: fmt.Sprint("given graph ", len(s.graphs)+1), Graph: g})
		}
	}
}

// Tolerance sets how far a value may be off, as a share of the largest in its
// column. The default is 1e-5. A true 0 must be given as 0 in any case.
func Tolerance(share float64) Option { return func(s *settings) { s.tolerance = share } }

// Sparse also runs the program on each graph as [enc.Sparse] encrypts it.
func Sparse() Option { return func(s *settings) { s.sparse = true } }

// Inputs supplies the private inputs for each graph.
func Inputs(inputs func(*graph.Graph) []outsource.Input) Option {
	return func(s *settings) { s.inputs = inputs }
}

// Check runs a program, simulated and under real encryption, and reports to t
// wherever it differs from the reference. The graphs are awkward ones: a single
// vertex, no edges, a path, a cycle, stars, a complete graph, islands, and a
// random graph of 150 vertices. Weights, if any, are from 0 to 10.
//
// The program's warnings, and notes on what noise decided, go to t's log, each
// once. They do not fail the test.
func Check(t testing.TB, program vertex.Program, want Reference, opts ...Option) {
	t.Helper()
	s := settings{
		kinds: []graph.Kind{{Directed: true}, {}}, tolerance: 1e-5,
		inputs: func(*graph.Graph) []outsource.Input { return nil },
	}
	for _, opt := range opts {
		opt(&s)
	}
	for _, kind := range s.kinds {
		s.graphs = append(s.graphs, awkward.All(kind)...)
	}
	if len(s.graphs) == 0 {
		t.Fatal("vertextest: there are no graphs to try: give Kinds or Graphs")
	}
	// Graphs of a size share their evaluation keys.
	slices.SortStableFunc(s.graphs, func(a, b awkward.Graph) int { return a.NumVertices() - b.NumVertices() })
	key, err := enc.GenerateKey()
	if err != nil {
		t.Fatal(err)
	}
	logged := map[string]bool{}
	log := func(label string, lines []string) {
		t.Helper()
		for _, line := range lines {
			if !logged[line] {
				logged[line] = true
				t.Logf("%s: %s", label, line)
			}
		}
	}
	for _, g := range s.graphs {
		inputs, columns := s.inputs(g.Graph), want(g.Graph)
		how := "simulated"
		result, err := pregel.Simulate(t.Context(), g.Graph, program, pregel.Inputs(inputs...))
		if err == nil {
			log("warning", result.Warnings())
			err = s.compare(result, columns)
		}
		tryEncrypted := func(as string, opts ...enc.Option) {
			how = as
			if result, err = encrypted(t, key, g.Graph, program, inputs, opts); err == nil {
				log("note on "+g.Name, result.Notes())
				err = s.compare(result, columns)
			}
		}
		if err == nil {
			tryEncrypted("encrypted")
		}
		if err == nil && s.sparse {
			tryEncrypted("encrypted sparse", enc.Sparse())
		}
		if err != nil {
			t.Errorf("%s, %+v, %s: %v", g.Name, g.Kind(), how, err)
		}
	}
}

func encrypted(t testing.TB, key *enc.Key, g *graph.Graph, program vertex.Program, inputs []outsource.Input, opts []enc.Option) (*enc.Result, error) {
	cost, err := pregel.Estimate(t.Context(), enc.ShapeOf(g, opts...), program)
	if err != nil {
		return nil, err
	}
	hidden, err := key.Encrypt(t.Context(), g, append(opts, enc.Only(cost.Needs))...)
	if err != nil {
		return nil, err
	}
	sealed, err := pregel.Run(t.Context(), hidden, program, outsource.NewOwner(key, outsource.Inputs(inputs...), outsource.AllowHalt()))
	if err != nil {
		return nil, err
	}
	return key.Decrypt(sealed)
}

func (s settings) compare(result *enc.Result, columns map[string][]float64) error {
	names := slices.Sorted(maps.Keys(columns))
	if got := slices.Sorted(slices.Values(result.Columns())); !slices.Equal(got, names) {
		return fmt.Errorf("the program gives the columns %q, and the reference %q", got, names)
	}
	for _, name := range names {
		got, want := result.Column(name), columns[name]
		if len(got) != len(want) {
			return fmt.Errorf("the reference gives %d values of %s for %d vertices", len(want), name, len(got))
		}
		largest := 0.0
		for _, x := range want {
			if !math.IsInf(x, 0) {
				largest = max(largest, math.Abs(x))
			}
		}
		for i, x := range want {
			if got[i] != x && (x == 0 || !(math.Abs(got[i]-x) <= s.tolerance*largest)) {
				return fmt.Errorf("%s of vertex %q is %v, want %v", name, result.IDs()[i], got[i], x)
			}
		}
	}
	return nil
}
