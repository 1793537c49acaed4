package cmd

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// reading holds the flags that say how a graph file is read and encrypted.
type reading struct {
	sparsity
	set                                       *pflag.FlagSet
	directed, undirected, weighted, bipartite bool
	header, precise                           bool
	encoding, sheet                           string
	vertices, format, merge                   string
	source, target, weight                    string
	maxWeight                                 float64
}

func (r *reading) register(c *cobra.Command) {
	f := c.PersistentFlags()
	r.set = f
	f.BoolVar(&r.directed, "directed", false, "read edges as arcs, whatever the file says")
	f.BoolVar(&r.undirected, "undirected", false, "ignore the direction of edges")
	f.BoolVar(&r.weighted, "weighted", false, "require weights; --weighted=false ignores them")
	f.BoolVar(&r.bipartite, "bipartite", false, "read sources and targets as two separate parts")
	f.StringVar(&r.vertices, "vertices", "", "`FILE` that lists every vertex, one a line or row")
	f.StringVar(&r.format, "format", "", "the file's format, in place of detection")
	f.BoolVar(&r.header, "header", false, "the first row is a header; --header=false says that it is not")
	f.StringVar(&r.encoding, "encoding", "", "the file's character `ENCODING`, such as windows-1250")
	f.StringVar(&r.sheet, "sheet", "", "`NAME` of the workbook's sheet to read")
	f.StringVar(&r.merge, "merge", "", "`RULE` for the weights of a repeated edge: sum, min or max; without weights, sum counts")
	f.StringVar(&r.source, "source-column", "", "`COLUMN` of the sources, by name or number from 1")
	f.StringVar(&r.target, "target-column", "", "`COLUMN` of the targets")
	f.StringVar(&r.weight, "weight-column", "", "`COLUMN` of the weights")
	f.Float64Var(&r.maxWeight, "max-weight", shape.DefaultMaxWeight, "public bound on the size of weights")
	f.BoolVar(&r.precise, "precise", false, "encrypt with wider parameters: more digits, for more time and memory")
	_ = c.RegisterFlagCompletionFunc("merge", cobra.FixedCompletions([]string{"sum", "min", "max"}, cobra.ShellCompDirectiveNoFileComp))
}

func (r *reading) validate() error {
	if r.directed && r.undirected {
		return usagef("--directed and --undirected contradict each other: give one")
	}
	switch graph.MergeRule(r.merge) {
	case "", graph.MergeSum, graph.MergeMin, graph.MergeMax:
	default:
		return usagef("--merge is %q: use sum, min or max", r.merge)
	}
	if err := (shape.Shape{Vertices: 1, Kind: graph.Kind{Weighted: true}, MaxWeight: r.maxWeight}).Validate(); err != nil {
		return usage{err}
	}
	return r.validateSparse()
}

// direction returns what the flags say of it, if anything.
func (r *reading) direction() (directed, said bool) {
	if r.set.Changed("directed") && !r.undirected {
		return r.directed, true
	}
	return !r.undirected, r.set.Changed("undirected")
}

// read reads the graph in a file, or on standard input if path is "-", and
// shows its warnings.
func (r *reading) read(c *cobra.Command, path string) (*graph.Graph, error) {
	g, err := r.readSilently(c, path)
	if err == nil {
		warn(c, g.Report().Warnings...)
	}
	return g, err
}

// readSilently shows no warnings. The flags that were given overrule the defaults.
func (r *reading) readSilently(c *cobra.Command, path string, defaults ...graph.Option) (*graph.Graph, error) {
	if err := r.validate(); err != nil {
		return nil, err
	}
	if charter.CardFormat.Matches(path) || charter.PoolFormat.Matches(path) {
		return nil, refuseUnplain(path, "a file of edges")
	}
	opts := append(slices.Clip(defaults), graph.Merge(graph.MergeRule(r.merge)), graph.Columns(r.source, r.target, r.weight))
	for name, opt := range map[string]graph.Option{
		"weighted": graph.Weighted(r.weighted), "bipartite": graph.Bipartite(r.bipartite),
		"vertices": graph.VerticesFile(r.vertices), "format": graph.Format(r.format),
		"header": graph.Header(r.header), "encoding": graph.Encoding(r.encoding), "sheet": graph.Sheet(r.sheet),
	} {
		if r.set.Changed(name) {
			opts = append(opts, opt)
		}
	}
	if directed, said := r.direction(); said {
		opts = append(opts, graph.Directed(directed))
	}

	// Reading takes no context, and standard input may never end.
	type outcome struct {
		g   *graph.Graph
		err error
	}
	done := make(chan outcome, 1)
	go func() {
		var o outcome
		if path == "-" {
			o.g, o.err = graph.Read(c.InOrStdin(), opts...)
		} else {
			o.g, o.err = graph.ReadFile(path, opts...)
		}
		if o.err == nil {
			o.err = r.checkBound(o.g)
		}
		done <- o
	}()
	select {
	case o := <-done:
		return o.g, o.err
	case <-c.Context().Done():
		return nil, c.Context().Err()
	}
}

// encryption returns the options that the flags stand for, and then the others.
func (r *reading) encryption(others ...enc.Option) []enc.Option {
	opts := []enc.Option{enc.MaxWeight(r.maxWeight)}
	if r.precise {
		opts = append(opts, enc.Precise())
	}
	if r.isSparse() {
		opts = append(opts, enc.MaxEdges(r.maxEdges))
	}
	return append(opts, others...)
}

func (r *reading) shape(g *graph.Graph) enc.Shape { return enc.ShapeOf(g, r.encryption()...) }

// describeKind puts the kind of a graph in words.
func describeKind(s enc.Shape) string {
	words := []string{"undirected", "unweighted"}
	if s.Kind.Directed {
		words[0] = "directed"
	}
	if s.Kind.Weighted {
		words[1] = "weighted"
	}
	if s.Kind.Bipartite {
		words = append(words, fmt.Sprintf("bipartite (%d + %d)", s.FirstPart, s.Vertices-s.FirstPart))
	}
	if s.Precise && s.Members == 0 { // a pool always is
		words = append(words, "precise")
	}
	return strings.Join(words, ", ")
}

// explainNoWeights turns a program's complaint that a graph has no weights into
// advice, from the notes on reading its file. Any other error, or nil, is returned as it is.
func explainNoWeights(err error, notes ...string) error {
	if !lacksWeights(err) {
		return err
	}
	advice := "name them with --weight-column, or count repeated edges with --merge sum"
	if at := slices.IndexFunc(notes, func(note string) bool { return strings.Contains(note, "--weight-column") }); at >= 0 {
		advice = notes[at]
	}
	return fmt.Errorf("the program uses weights, but the graph has none: %s", advice)
}

func lacksWeights(err error) bool {
	refusal, ok := errors.AsType[*record.Refusal](err)
	return ok && refusal.Reason == record.NoWeights
}

// describeGraph adds what was read to a summary, but for the warnings.
func describeGraph(s *summary, g *graph.Graph) {
	read := g.Report()
	s.add("graph", "%s, %s; %s", count(g.NumVertices(), "vertex", "vertices"), count(g.NumEdges(), "edge", "edges"), describeKind(enc.ShapeOf(g)))
	s.add("read", "as %s; %s dropped, %s merged",
		read.Format, count(read.SelfLoops, "self-loop", "self-loops"), count(read.Repeats, "repeated edge", "repeated edges"))
	for _, note := range read.Notes[len(read.Warnings):] {
		s.add("note", "%s", note)
	}
}
