package enc

import (
	"cmp"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An Option changes how a graph is encrypted.
type Option func(*settings)

type settings struct {
	maxWeight float64
	precise   bool
	sparse    bool
	maxEdges  int
	nameBytes int
	workers   int
	memory    int64
	only      *shape.Needs
	progress  func(done, total int)
}

func apply(opts []Option) settings {
	s := settings{maxWeight: shape.DefaultMaxWeight, nameBytes: 256, progress: func(int, int) {}}
	for _, opt := range opts {
		opt(&s)
	}
	return s
}

func (s settings) shapeOf(g *graph.Graph) shape.Shape {
	of := shape.Of(g)
	of.Precise = s.precise
	if of.Kind.Weighted {
		of.MaxWeight = s.maxWeight
	}
	if s.sparse {
		of.MaxEdges = cmp.Or(s.maxEdges, shape.DefaultMaxEdges(g.NumEdges()))
	}
	return of
}

// MaxWeight sets the public bound on the magnitude of weights, 1e6 by default.
// Weights other than 0 must be at least 1e-12 of it. The cloud sees the bound,
// so choose a round number, not the largest weight.
func MaxWeight(bound float64) Option { return func(s *settings) { s.maxWeight = bound } }

// Precise encrypts with the wide set of parameters, which gives results more digits
// and deep formulas fewer round trips, for several times the time and memory. Any
// key serves. The cloud sees the choice, and every run on the graph follows it.
func Precise() Option { return func(s *settings) { s.precise = true } }

// Sparse stores the edges and not the whole matrix, so that time and memory follow a
// bound on their number, which the cloud learns. That is the next power of two, unless
// [MaxEdges] sets it. Programs that need whole rows, as triangles do, are refused.
func Sparse() Option { return func(s *settings) { s.sparse = true } }

// MaxEdges is [Sparse] with a bound of one's own, or the default for 0. An undirected edge
// counts once, and a pair of opposite arcs twice. A graph with more is refused.
func MaxEdges(bound int) Option { return func(s *settings) { s.sparse, s.maxEdges = true, bound } }

// NameBytes sets the room for a vertex's identifier and label, on average: 256
// bytes by default. Names are padded to it, to hide their length.
func NameBytes(n int) Option { return func(s *settings) { s.nameBytes = max(n, 0) } }

// Workers bounds the goroutines that work at once. The default is GOMAXPROCS.
func Workers(n int) Option { return func(s *settings) { s.workers = n } }

// Memory keeps at most so many bytes of the encrypted matrices in memory. The
// rest are read as they are needed from a file in [os.TempDir], which is gone
// once the graph is closed or the process ends.
func Memory(bytes int64) Option { return func(s *settings) { s.memory = bytes } }

// Only encrypts no more than one program needs, which for PageRank on a
// directed graph is a third of the memory. Without it the graph serves every program.
func Only(needs Needs) Option { return func(s *settings) { s.only = opaque.Open(&needs) } }

// Progress has report called, by one goroutine at a time, as tiles are encrypted.
func Progress(report func(done, total int)) Option {
	return func(s *settings) {
		if report != nil {
			s.progress = report
		}
	}
}
