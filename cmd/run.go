package cmd

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/flags"
	"github.com/cryptgraph/cryptgraph/internal/interval"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/roster"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// runFlags holds the flags of run that all programs share.
type runFlags struct {
	reading
	output
	resources
	simulate, quiet, verbose bool
	maxSupersteps            int
}

func runCommand(programs []pregel.Definition) (*cobra.Command, error) {
	var f runFlags
	c := &cobra.Command{
		Use:   "run PROGRAM FILE",
		Short: "Encrypt a graph, run a program on it and decrypt the result",
		Long: "Run makes a key, encrypts the graph in FILE (- for standard input), runs the\n" +
			"program on the ciphertexts and decrypts the result. The result goes to standard\n" +
			"output: CSV when piped, the top vertices on a terminal.",
		Example: "  cryptgraph run pagerank examples/trade.txt\n" +
			"  cryptgraph run clustering friends.csv --undirected --out result.graphml\n" +
			"  cryptgraph run bfs web.txt.gz --source 155 --hops 10 > hops.csv",
	}
	f.reading.register(c)
	f.output.register(c)
	f.resources.register(c)
	c.PersistentFlags().BoolVar(&f.simulate, "simulate", false, "run in plain numbers, with no encryption")
	c.PersistentFlags().BoolVarP(&f.quiet, "quiet", "q", false, "show no progress and no summary")
	c.PersistentFlags().BoolVarP(&f.verbose, "verbose", "v", false, "log each superstep as JSON")
	registerLimit(c, &f.maxSupersteps)
	return c, forEachProgram(c, programs, arguments("FILE"), f.run)
}

func registerLimit(c *cobra.Command, limit *int) {
	c.PersistentFlags().IntVar(limit, "max-supersteps", 100_000, "fail if the program has not halted after `N` supersteps")
}

// A job is one run of the command.
type job struct {
	*runFlags
	choice
	inputs  []outsource.Input
	options []pregel.Option
	status  io.Writer // for progress and the summary
	summary summary
	phases  *phases
}

func (f *runFlags) newJob(c *cobra.Command, chosen choice) (*job, error) {
	inputs, err := flags.Inputs(chosen.flags)
	if err != nil {
		return nil, usage{err}
	}
	if err := f.resources.validate(c); err != nil {
		return nil, err
	}
	if err := f.output.validate(c); err != nil {
		return nil, err
	}
	j := &job{runFlags: f, choice: chosen, inputs: inputs, status: c.ErrOrStderr(), phases: startPhases()}
	j.options = []pregel.Option{pregel.Workers(f.workers), pregel.MaxSupersteps(f.maxSupersteps)}
	if f.verbose {
		j.options = append(j.options, pregel.Logger(zerolog.New(c.ErrOrStderr()).With().Timestamp().Logger()))
	}
	if f.quiet {
		j.status = io.Discard
	}
	return j, nil
}

func (f *runFlags) run(c *cobra.Command, chosen choice, args []string) error {
	j, err := f.newJob(c, chosen)
	if err != nil {
		return err
	}
	g, err := f.read(c, args[0])
	if err != nil {
		return err
	}
	j.phases.done("read")
	describeGraph(&j.summary, g)
	result, err := j.onPlainGraph(c.Context(), g)
	if err != nil {
		return err
	}
	j.phases.describe(&j.summary)
	if err := f.write(c, result, g, &j.summary); err != nil {
		return err
	}
	return j.summary.flush(j.status)
}

// estimate plans the run, and notes if it leaves the graph's weights unused.
func (j *job) estimate(ctx context.Context, of enc.Shape) (pregel.Cost, error) {
	cost, err := pregel.Estimate(ctx, of, j.program, pregel.MaxSupersteps(j.maxSupersteps))
	if err == nil && of.Kind.Weighted && !cost.Needs.Weights() {
		advice := ""
		if j.flags.Lookup("use-weights") != nil {
			advice = ": add --use-weights to use them"
		}
		j.summary.add("note", "the graph's weights were unused by %s%s", j.name, advice)
	}
	return cost, err
}

// onPlainGraph plays both owner and cloud, with a key that is used once.
func (j *job) onPlainGraph(ctx context.Context, g *graph.Graph) (*enc.Result, error) {
	cost, err := j.estimate(ctx, j.shape(g))
	if err != nil {
		return nil, err
	}
	if j.simulate {
		defer j.phases.done("simulate, with no encryption,")
		return pregel.Simulate(ctx, g, j.program, append(j.options, pregel.Inputs(j.inputs...))...)
	}
	if err := checkInputs(g, j.inputs); err != nil {
		return nil, err
	}
	cache, err := j.admit(cost)
	if err != nil {
		return nil, err
	}
	key, err := enc.GenerateKey()
	if err != nil {
		return nil, err
	}
	j.phases.done("plan")

	bar := startProgress(j.status, "encrypting")
	hidden, err := key.Encrypt(ctx, g, enc.Only(cost.Needs), enc.MaxWeight(j.maxWeight), enc.NameBytes(nameBytes(g)),
		enc.Workers(j.workers), enc.Memory(cache), enc.Progress(bar.set))
	bar.stop()
	if err != nil {
		return nil, err
	}
	defer hidden.Close()
	j.phases.done("encrypt")
	return j.onEncryptedGraph(ctx, hidden, key)
}

// nameBytes returns just enough room for the names. Their length needs
// no hiding from a cloud that is this very process.
func nameBytes(g *graph.Graph) int {
	const lengths = 16
	total := 0
	for _, name := range slices.Concat(g.IDs(), g.Labels()) {
		total += len(name)
	}
	return total/g.NumVertices() + lengths
}

// checkInputs finds a mistyped vertex before the graph is encrypted.
func checkInputs(g *graph.Graph, inputs []outsource.Input) error {
	names, all := roster.Of(g), opaque.OpenAll(inputs)
	for _, in := range all {
		if _, err := names.Input(all, in.Name, interval.Between(math.Inf(-1), math.Inf(1))); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) owner(key *enc.Key) outsource.Owner {
	policy := []outsource.Option{outsource.Inputs(j.inputs...)}
	if j.untilDone() {
		policy = append(policy, outsource.AllowHalt())
	}
	return outsource.NewOwner(key, policy...)
}

func (j *job) onEncryptedGraph(ctx context.Context, hidden *enc.Graph, key *enc.Key) (*enc.Result, error) {
	var total totals
	bar := startProgress(j.status, "supersteps")
	sealed, err := pregel.Run(ctx, hidden, j.program, j.owner(key), append(j.options, pregel.Observe(func(s pregel.Step) {
		total.add(s)
		bar.set(s.Superstep+1, s.Planned)
	}))...)
	bar.stop()
	if err != nil {
		return nil, err
	}
	j.phases.done("run")
	total.describe(&j.summary)
	defer j.phases.done("decrypt")
	return key.Decrypt(sealed)
}
