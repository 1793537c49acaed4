package cmd

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// runFlags holds the flags of run that all programs share.
type runFlags struct {
	reading
	output
	resources
	keyFlags
	pooling
	simulate, quiet, verbose   bool
	maxSupersteps, maxRequests int
	digits                     int
	auditPath, accessFile      string
	results                    string
	patience                   time.Duration
}

// command returns run, as yet without its programs.
func (f *runFlags) command() *cobra.Command {
	c := &cobra.Command{
		Use: "run PROGRAM FILE", Short: "Run a program on an encrypted graph and decrypt the result", GroupID: forAnyone,
		Long: "Run makes a key, encrypts the graph in FILE (- for standard input), runs the\n" +
			"program on the ciphertexts and decrypts the result. The result goes to standard\n" +
			"output: CSV when piped, the top vertices on a terminal.\n\n" +
			"With --key, FILE is a graph that is encrypted already. With --server too, it is\n" +
			"the name of a graph on that server, whose programs are then the ones on offer.\n" +
			"If such a run is cut short, the same command resumes it.\n\n" +
			"If FILE is a pool's file, this is one member's approval of the run, which starts when\n" +
			"every member has given the same command. With --pool, each FILE is one member's edges,\n" +
			"and this process plays them all.",
		Example: "  cryptgraph run pagerank examples/trade.txt\n" +
			"  cryptgraph run clustering friends.csv --undirected --out result.graphml\n" +
			"  cryptgraph run bfs web.txt.gz --source 155 --hops 10 > hops.csv\n" +
			"  cryptgraph run pagerank web.txt.gz --sparse\n" +
			"  cryptgraph run pagerank trade.cgraph --key owner.key\n" +
			"  cryptgraph run pagerank trade --server access.json --key owner.key\n" +
			"  cryptgraph run pagerank north.csv south.csv east.csv --pool\n" +
			"  cryptgraph run pagerank banks.pool --server access.json --key north.key",
	}
	f.reading.register(c)
	f.registerSparse()
	f.output.register(c)
	f.resources.register(c)
	c.PersistentFlags().BoolVar(&f.simulate, "simulate", false, "run in plain numbers, with no encryption")
	c.PersistentFlags().BoolVarP(&f.quiet, "quiet", "q", false, "show no progress and no summary")
	c.PersistentFlags().BoolVarP(&f.verbose, "verbose", "v", false, "log each superstep as JSON")
	c.PersistentFlags().IntVar(&f.digits, "digits", result.DefaultDigits, "fail unless each value is right to `N` digits of the largest in its column")
	registerLimit(c, &f.maxSupersteps)
	f.keyFlags.register(c)
	registerServer(c, &f.accessFile)
	f.pooling.register(c)
	c.PersistentFlags().StringVar(&f.results, "results", "all", "in a pool, which `ROWS` each member gets: all, or own")
	c.PersistentFlags().IntVar(&f.maxRequests, "max-requests", 1_000_000, "as the owner, answer at most `N` requests")
	c.PersistentFlags().StringVar(&f.auditPath, "audit", "", "append what the owner is asked to `FILE`, as JSON without values")
	c.PersistentFlags().DurationVar(&f.patience, "patience", client.DefaultPatience, patienceUsage)
	return c
}

func registerLimit(c *cobra.Command, limit *int) {
	c.PersistentFlags().IntVar(limit, "max-supersteps", engine.DefaultMaxSupersteps, "fail if the program has not halted after `N` supersteps")
}

// A job is one run of the command.
type job struct {
	*runFlags
	choice
	inputs  []outsource.Input
	options []pregel.Option
	policy  []outsource.Option
	audit   *os.File
	log     zerolog.Logger
	status  io.Writer // for progress and the summary
	summary summary
	phases  *phases
	// warned are the warnings that were shown, and foreseen those of the estimate.
	warned, foreseen []string
}

func (f *runFlags) newJob(c *cobra.Command, chosen choice, read sources) (*job, error) {
	inputs, err := launch.Inputs(chosen.flags)
	if err != nil {
		return nil, usage{err}
	}
	return f.jobWith(c, chosen, inputs, read)
}

func (f *runFlags) jobWith(c *cobra.Command, chosen choice, inputs []outsource.Input, read sources) (j *job, err error) {
	if err := f.resources.validate(c); err != nil {
		return nil, err
	}
	if err := f.output.validate(c, read); err != nil {
		return nil, err
	}
	if err := result.CheckDigits(f.digits); err != nil {
		return nil, usage{err}
	}
	if f.maxRequests < 1 {
		return nil, usagef("--max-requests is %d: it must be 1 or more", f.maxRequests)
	}
	j = &job{runFlags: f, choice: chosen, inputs: inputs, status: c.ErrOrStderr(), log: zerolog.Nop(), phases: startPhases()}
	if f.verbose {
		j.log = zerolog.New(c.ErrOrStderr()).With().Timestamp().Logger()
	}
	if f.quiet {
		j.status = io.Discard
	}
	j.options = []pregel.Option{pregel.Workers(f.workers), pregel.MaxSupersteps(f.maxSupersteps), pregel.Logger(j.log)}
	if f.precise {
		j.options = append(j.options, pregel.Precise())
	}
	if f.isSparse() {
		j.options = append(j.options, pregel.Sparse())
	}
	j.policy = []outsource.Option{outsource.MaxRequests(f.maxRequests)}
	if j.untilDone() {
		j.policy = append(j.policy, outsource.AllowHalt())
	}
	if f.auditPath != "" {
		if err := read.spare("audit", f.auditPath); err != nil {
			return nil, err
		}
		if j.audit, err = openAudit(f.auditPath); err != nil {
			return nil, err
		}
		// Only now is the log sure to exist.
		if err := sources(nil).with("the file of --audit", f.auditPath).spare("out", f.path); err != nil {
			j.close()
			return nil, err
		}
		j.policy = append(j.policy, outsource.Audit(j.audit))
	}
	return j, nil
}

// openAudit opens a log to append to. A slip of the hand must not spoil a key or a graph.
func openAudit(path string) (*os.File, error) {
	const start = `{"time":`
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		old, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer old.Close()
		if first, _ := io.ReadAll(io.LimitReader(old, int64(len(start)))); string(first) != start {
			return nil, fmt.Errorf("%s exists and is not an audit log: choose another file for --audit", path)
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
}

func (j *job) close() {
	if j.audit != nil {
		_ = j.audit.Close() // each write was checked
	}
}

func (f *runFlags) run(c *cobra.Command, chosen choice, args []string) (err error) {
	switch {
	case f.pool:
		return f.asPool(c, chosen, args)
	case charter.PoolFormat.Matches(args[0]):
		return f.asMember(c, chosen, args[0])
	case f.accessFile != "":
		return usagef("a pool's file is given, but not as FILE: put it after the program, in place of %s", args[0])
	}
	if err := refusePooling(c); err != nil {
		return err
	}
	j, err := f.newJob(c, chosen, sourcesOf(c, args[0]))
	if err != nil {
		return err
	}
	defer j.close()
	defer j.warnIfFailed(c, &err)
	if f.keyPath != "" || isEncrypted(args[0]) {
		result, err := j.onStoredGraph(c, args[0])
		if err != nil {
			return err
		}
		return j.finish(c, result, nil)
	}
	g, err := f.read(c, args[0])
	if err != nil {
		return err
	}
	j.phases.done("read")
	describeGraph(&j.summary, g)
	describeBound(&j.summary, f.shape(g))
	result, err := j.onPlainGraph(c, g)
	if err != nil {
		return explainNoWeights(err, g.Report().Notes...)
	}
	return j.finish(c, result, g)
}

// finish writes the result and the summary. The graph may be nil.
func (j *job) finish(c *cobra.Command, result *enc.Result, g *graph.Graph) error {
	defer surviveClosedPipes()()
	j.warn(c, opaque.Open(result).Roster.Ambiguities(opaque.OpenAll(j.inputs)))
	j.warn(c, result.Warnings())
	j.phases.describe(&j.summary)
	for _, in := range opaque.OpenAll(j.inputs) {
		for _, note := range in.Notes {
			j.summary.add("note", "%s", note)
		}
	}
	for _, note := range result.Notes() {
		if j.summary.add("note", "%s", note); j.status == io.Discard && opaque.Open(result).Swayed {
			warn(c, note)
		}
	}
	if err := j.write(c, result, g, &j.summary); err != nil {
		return err
	}
	return j.summary.flush(j.status)
}

// warn shows those of the program's warnings that are new.
func (j *job) warn(c *cobra.Command, warnings []string) {
	warnings = slices.DeleteFunc(slices.Clone(warnings), func(w string) bool { return slices.Contains(j.warned, w) })
	j.warned = append(j.warned, warnings...)
	warn(c, warnings...)
}

// warnIfFailed shows the warnings of the estimate after an error, since a slip may be the cause.
func (j *job) warnIfFailed(c *cobra.Command, err *error) {
	if *err != nil {
		j.warn(c, j.foreseen)
	}
}

// estimate plans the run.
func (j *job) estimate(c *cobra.Command, of enc.Shape) (pregel.Cost, error) {
	cost, err := pregel.Estimate(c.Context(), of, j.program, pregel.MaxSupersteps(j.maxSupersteps))
	j.foresee(c, cost.Warnings(), cost.OpenEnded, err == nil && of.Kind.Weighted && !cost.Needs.Weights())
	return cost, err
}

// foresee tells what a plan shows: its warnings, and that it leaves the graph's weights unused.
func (j *job) foresee(c *cobra.Command, warnings []string, openEnded, unusedWeights bool) {
	if j.foreseen = warnings; !openEnded { // otherwise only the run knows which supersteps there are
		j.warn(c, j.foreseen)
	}
	if unusedWeights {
		advice := ""
		if j.flags.Lookup("use-weights") != nil {
			advice = ": add --use-weights to use them"
		}
		j.summary.add("note", "the graph's weights were unused by %s%s", j.name, advice)
	}
}

// onPlainGraph plays both owner and cloud, with a key that is used once.
func (j *job) onPlainGraph(c *cobra.Command, g *graph.Graph) (*enc.Result, error) {
	ctx := c.Context()
	cost, err := j.estimate(c, j.shape(g))
	if err != nil {
		return nil, err
	}
	if j.simulate {
		defer j.phases.done("simulate, with no encryption,")
		return pregel.Simulate(ctx, g, j.program, append(j.options, pregel.Inputs(j.inputs...))...)
	}
	if err := roster.Of(g).CheckInputs(opaque.OpenAll(j.inputs)); err != nil {
		return nil, err
	}
	cache, err := j.admitOrAdvise(ctx, j.shape(g), g, cost)
	if err != nil {
		return nil, err
	}
	key, err := enc.GenerateKey()
	if err != nil {
		return nil, err
	}
	j.phases.done("plan")

	bar := startProgress(j.status, "encrypting")
	hidden, err := key.Encrypt(ctx, g, j.encryption(enc.Only(cost.Needs), enc.NameBytes(nameBytes(g)),
		enc.Workers(j.workers), enc.Memory(cache), enc.Progress(bar.set))...)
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

func (j *job) onEncryptedGraph(ctx context.Context, hidden *enc.Graph, key *enc.Key) (*enc.Result, error) {
	var total totals
	owner := outsource.NewOwner(key, append(j.policy, outsource.Inputs(j.inputs...))...)
	bar := startProgress(j.status, "supersteps")
	sealed, err := pregel.Run(ctx, hidden, j.program, owner, append(j.options, pregel.Observe(func(s pregel.Step) {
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
	return key.DecryptDigits(sealed, j.digits)
}
