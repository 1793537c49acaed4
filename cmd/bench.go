package cmd

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/bench"
	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/export"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pool"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

type benchFlags struct {
	reading
	config  bench.Config
	sizes   []int
	modes   []string
	members int
	asJSON  bool
	plot    string
}

func benchCommand(offered []pregel.Definition) (*cobra.Command, error) {
	var f benchFlags
	c := &cobra.Command{
		Use:   "bench [PROGRAM FILE]",
		Short: "Measure speed, scaling with workers and growth with the graph",
		Long: "Bench encrypts a graph and runs a program on it with more and more workers. Times\n" +
			"follow from the number of vertices, so --num-vertices can stand in for FILE.\n\n" +
			"Without a program, it compares a superstep of PageRank with the baselines at 1490\n" +
			"and 4096 vertices, which takes up to a minute.",
		Example: "  cryptgraph bench\n" +
			"  cryptgraph bench --num-vertices 1490 --modes dense,sparse,precise,pool\n" +
			"  cryptgraph bench clustering friends.csv --undirected --workers 2,4,8\n" +
			"  cryptgraph bench pagerank --num-vertices 500,1000,2000,4000 --plot growth.svg",
	}
	f.register(c)
	set := c.PersistentFlags()
	set.IntSliceVar(&f.sizes, "num-vertices", nil, "measure generated graphs of `N,N,...` vertices, in place of FILE")
	set.IntSliceVar(&f.config.Workers, "workers", nil, "compare `N,N,...` goroutines with one (default: up to one for each core)")
	set.StringSliceVar(&f.modes, "modes", nil, "compare `MODES`, of dense, sparse, precise and pool")
	set.IntVar(&f.members, "members", 3, "the pool of --modes has `N` members")
	set.IntVar(&f.config.Repeats, "repeats", 3, "take the fastest of `N` runs")
	set.BoolVar(&f.config.Baselines, "baselines", false, "also time Lattigo's evaluator, the paper's method and reading the matrix")
	set.BoolVar(&f.asJSON, "json", false, "write JSON")
	set.StringVar(&f.plot, "plot", "", "also draw the results in `FILE`.svg")
	if err := forEachProgram(c, offered, fileOrSize, f.ofProgram); err != nil {
		return nil, err
	}
	// Here the parent has work of its own, so a mistyped flag must not start it.
	unknownProgram := c.RunE
	c.FParseErrWhitelist.UnknownFlags = false
	c.RunE = func(c *cobra.Command, args []string) error {
		if len(args) > 0 {
			return unknownProgram(c, args)
		}
		return work(f.headline)(c, args)
	}
	return c, nil
}

func (f *benchFlags) headline(c *cobra.Command, _ []string) error {
	if !c.Flags().Changed("num-vertices") {
		f.sizes = []int{1490, 4096}
	}
	f.config.Baselines = f.config.Baselines || !c.Flags().Changed("baselines") && !f.precise && !f.isSparse() // they are dense, on the standard set
	return f.measure(c, "pagerank", programs.PageRank{Iterations: 20, Damping: 0.85}, nil)
}

func (f *benchFlags) ofProgram(c *cobra.Command, chosen choice, args []string) error {
	inputs, err := launch.Inputs(chosen.flags)
	if err != nil {
		return usage{err}
	}
	f.config.Owner = []outsource.Option{outsource.Inputs(inputs...)}
	if f.config.Consent = (pool.Consent{Inputs: inputs, AllowHalt: chosen.untilDone()}); chosen.untilDone() {
		f.config.Owner = append(f.config.Owner, outsource.AllowHalt())
	}
	return f.measure(c, chosen.name, chosen.program, args)
}

func (f *benchFlags) check(read sources) error {
	switch {
	case slices.ContainsFunc(f.config.Workers, func(n int) bool { return n < 1 || n > maxWorkers }):
		return usagef("--workers takes numbers from 1 to %d, such as 2,4,8", maxWorkers)
	case f.members < shape.MinMembers || f.members > shape.MaxMembers:
		return usagef("--members is %d: a pool has from %d to %d", f.members, shape.MinMembers, shape.MaxMembers)
	case f.config.Repeats < 1:
		return usagef("--repeats is %d: it must be 1 or more", f.config.Repeats)
	case slices.ContainsFunc(f.modes, func(m string) bool { return !slices.Contains(benchModes, m) }):
		return usagef("--modes takes some of %s", strings.Join(benchModes, ","))
	case len(f.modes) > 0 && (f.precise || f.sparse):
		return usagef("--modes stands in for --precise and --sparse: give one or the other")
	case f.plot == "":
		return nil
	case len(f.modes) > 1:
		return usagef("--plot draws one mode: name one in --modes")
	case !strings.EqualFold(filepath.Ext(f.plot), ".svg"):
		return usagef("--plot is %q: end its name in .svg", f.plot)
	}
	if err := read.mayReplace("plot", f.plot); err != nil {
		return err
	}
	return export.CheckWritable(f.plot)
}

func (f *benchFlags) graphs(c *cobra.Command, args []string) ([]*graph.Graph, error) {
	if len(args) > 0 {
		if isEncrypted(args[0]) {
			return nil, usagef("%s is encrypted, and bench times encryption too: give the plain graph, or --num-vertices", args[0])
		}
		g, err := f.read(c, args[0])
		return []*graph.Graph{g}, err
	}
	graphs := make([]*graph.Graph, len(f.sizes))
	for i, n := range f.sizes {
		var err error
		if graphs[i], err = bench.Random(n, graph.Kind{Directed: !f.undirected, Weighted: f.weighted, Bipartite: f.bipartite}); err != nil {
			return nil, usagef("--num-vertices: %w", err)
		}
	}
	return graphs, f.validate()
}

func (f *benchFlags) measure(c *cobra.Command, name string, program vertex.Program, args []string) error {
	if err := f.check(sourcesOf(c, args...)); err != nil {
		return err
	}
	if c.Flags().Changed("members") && !slices.Contains(f.modes, "pool") {
		return usagef("--members is for a pool: add --modes pool")
	}
	graphs, err := f.graphs(c, args)
	if err != nil {
		return err
	}
	room := 0
	for _, g := range graphs {
		room = max(room, nameBytes(g))
	}
	var measured *bench.Report
	for _, config := range f.configs(enc.NameBytes(room)) {
		bar := startProgress(c.ErrOrStderr(), "measuring")
		config.Progress = bar.set
		more, err := bench.Run(c.Context(), program, graphs, config)
		if bar.stop(); err != nil {
			return err
		}
		if measured != nil {
			more.Graphs = append(measured.Graphs, more.Graphs...)
		}
		measured = more
	}
	if err := f.show(c.OutOrStdout(), name, measured); err != nil || f.plot == "" {
		return err
	}
	return atomicfile.Write(f.plot, 0o666, measured.WriteSVG)
}

var benchModes = []string{"dense", "sparse", "precise", "pool"}

// configs returns one for each of --modes, or the one that the other flags choose.
func (f *benchFlags) configs(names enc.Option) (all []bench.Config) {
	for _, mode := range f.modes {
		c, r := f.config, f.reading
		if r.precise, r.sparse = mode == "precise", mode == "sparse"; !r.sparse {
			r.maxEdges = 0
		}
		if c.Encrypt, c.Baselines = r.encryption(names), c.Baselines && mode == "dense"; mode == "pool" {
			c.Members = f.members
		}
		all = append(all, c)
	}
	if all == nil {
		f.config.Encrypt = f.encryption(names)
		return []bench.Config{f.config}
	}
	return all
}

func (f *benchFlags) show(w io.Writer, name string, measured *bench.Report) error {
	if f.asJSON {
		return writeJSON(w, measured)
	}
	var table strings.Builder
	if err := measured.WriteTable(&table); err != nil {
		return err
	}
	return show(w, name+" on "+table.String(), 0)
}
