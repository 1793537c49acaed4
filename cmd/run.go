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
		Use: "run PROGRAM[,PROGRAM...] FILE", Short: "Run a program on an encrypted graph and decrypt the result", GroupID: forAnyone,
		Long: "Run makes a key, encrypts the graph in FILE (- for standard input), runs the\n" +
			"program on the ciphertexts and decrypts the result. The result goes to standard\n" +
			"output: CSV when piped, the top vertices on a terminal.\n\n" +
			"Several programs, joined by commas, give one table from one encryption. A flag is\n" +
			"for all that have it, unless it is written --PROGRAM.FLAG. To run one twice, name\n" +
			"each: in=degree,out=degree. If one fails, the others' results are still written.\n\n" +
			"With --key, FILE is a graph that is encrypted already. With --server too, it is\n" +
			"the name of a graph on that server, whose programs are then the ones on offer.\n" +
			"If such a run is cut short, the same command resumes it.\n\n" +
			"If FILE is a pool's file, this is one member's approval of the run, which starts when\n" +
			"every member has given the same command. With --pool, each FILE is one member's edges,\n" +
			"and this process plays them all.",
		Example: "  cryptgraph run pagerank examples/trade.txt\n" +
			"  cryptgraph run clustering friends.csv --undirected --out result.graphml\n" +
			"  cryptgraph run degree,pagerank friends.gml --iterations 50 --out result.gexf\n" +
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

// An invocation is what the measures of one command share.
type invocation struct {
	*runFlags
	jobs    []*job
	options []pregel.Option
	audit   *os.File
	log     zerolog.Logger
	status  io.Writer // for progress and the summary
	summary summary
	phases  *phases
	// warned are the warnings that were shown, and foreseen those of the estimates.
	warned, foreseen []string
}

// A job is the run of one program.
type job struct {
	*invocation
	choice
	inputs []outsource.Input
	// Once it has run, it has one of these.
	result *enc.Result
	err    error
}

// invoke returns an invocation with a job for each program, whose private inputs must all be given.
func (f *runFlags) invoke(c *cobra.Command, read sources, chosen ...choice) (*invocation, error) {
	jobs := make([]*job, len(chosen))
	for i, one := range chosen {
		inputs, err := launch.Inputs(one.flags)
		if err != nil && len(chosen) > 1 {
			return nil, usagef("%s: %w", one.measure, err)
		} else if err != nil {
			return nil, usage{err}
		}
		jobs[i] = &job{choice: one, inputs: inputs}
	}
	return f.invokeJobs(c, read, jobs...)
}

func (f *runFlags) invokeJobs(c *cobra.Command, read sources, jobs ...*job) (v *invocation, err error) {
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
	v = &invocation{runFlags: f, jobs: jobs, status: c.ErrOrStderr(), log: zerolog.Nop(), phases: startPhases()}
	for _, j := range jobs {
		j.invocation = v
	}
	if f.verbose {
		v.log = zerolog.New(c.ErrOrStderr()).With().Timestamp().Logger()
	}
	if f.quiet {
		v.status = io.Discard
	}
	v.options = []pregel.Option{pregel.Workers(f.workers), pregel.MaxSupersteps(f.maxSupersteps), pregel.Logger(v.log)}
	if f.precise {
		v.options = append(v.options, pregel.Precise())
	}
	if f.isSparse() {
		v.options = append(v.options, pregel.Sparse())
	}
	if f.auditPath != "" {
		if err := read.spare("audit", f.auditPath); err != nil {
			return nil, err
		}
		if v.audit, err = openAudit(f.auditPath); err != nil {
			return nil, err
		}
		// Only now is the log sure to exist.
		if err := sources(nil).with("the file of --audit", f.auditPath).spare("out", f.path); err != nil {
			v.close()
			return nil, err
		}
	}
	return v, nil
}

// policy returns what the owner allows the job.
func (j *job) policy() []outsource.Option {
	policy := []outsource.Option{outsource.MaxRequests(j.maxRequests)}
	if j.untilDone() {
		policy = append(policy, outsource.AllowHalt())
	}
	if j.audit != nil {
		policy = append(policy, outsource.Audit(j.audit))
	}
	return policy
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

func (v *invocation) close() {
	if v.audit != nil {
		_ = v.audit.Close() // each write was checked
	}
}

func (f *runFlags) run(c *cobra.Command, chosen []choice, args []string) (err error) {
	switch member := charter.PoolFormat.Matches(args[0]); {
	case (f.pool || member) && len(chosen) > 1:
		return errSeveralInAPool
	case f.pool:
		return f.asPool(c, chosen[0], args)
	case member:
		return f.asMember(c, chosen[0], args[0])
	case f.accessFile != "":
		return usagef("a pool's file is given, but not as FILE: put it after the program, in place of %s", args[0])
	}
	if err := refusePooling(c); err != nil {
		return err
	}
	for _, one := range chosen {
		one.askForPrevious()
	}
	v, err := f.invoke(c, sourcesOf(c, args[0]), chosen...)
	if err != nil {
		return err
	}
	defer v.close()
	defer v.warnIfFailed(c, &err)
	if f.keyPath != "" || isEncrypted(args[0]) {
		if err := v.onStoredGraph(c, args[0]); err != nil {
			return err
		}
		return v.conclude(c, nil)
	}
	g, err := f.read(c, args[0])
	if err != nil {
		return err
	}
	v.phases.done("read")
	describeGraph(&v.summary, g)
	describeBound(&v.summary, f.shape(g))
	if err := v.onPlainGraph(c, g); err != nil {
		return err
	}
	return explainNoWeights(v.conclude(c, g), g.Report().Notes...)
}

// finish writes the result and the summary. The graph may be nil.
func (v *invocation) finish(c *cobra.Command, result *enc.Result, g *graph.Graph) error {
	defer surviveClosedPipes()()
	var notes []string
	for _, j := range v.jobs {
		v.warn(c, opaque.Open(result).Roster.Ambiguities(opaque.OpenAll(j.inputs)))
		for _, in := range opaque.OpenAll(j.inputs) {
			notes = append(notes, in.Notes...)
		}
	}
	v.warn(c, result.Warnings())
	v.phases.describe(&v.summary)
	for _, note := range slices.Compact(notes) {
		v.summary.add("note", "%s", note)
	}
	for _, note := range result.Notes() {
		if v.summary.add("note", "%s", note); v.status == io.Discard && opaque.Open(result).Swayed {
			warn(c, note)
		}
	}
	if t := opaque.Open(result); len(t.Scalars) > 0 && len(t.Columns) > 0 && v.status == io.Discard { // they are in no table
		var scalars summary
		describeScalars(&scalars, t.Scalars)
		if err := scalars.flush(c.ErrOrStderr()); err != nil {
			return err
		}
	}
	if err := v.write(c, result, g, &v.summary); err != nil {
		return err
	}
	return v.summary.flush(v.status)
}

// warn shows those of the programs' warnings that are new.
func (v *invocation) warn(c *cobra.Command, warnings []string) {
	for _, w := range warnings {
		if !slices.Contains(v.warned, w) {
			v.warned = append(v.warned, w)
			warn(c, w)
		}
	}
}

// warnIfFailed shows the warnings of the estimates after an error, since a slip may be the cause.
func (v *invocation) warnIfFailed(c *cobra.Command, err *error) {
	if *err != nil {
		v.warn(c, v.foreseen)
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
	if j.foreseen = append(j.foreseen, warnings...); !openEnded { // otherwise only the run knows which supersteps there are
		j.warn(c, warnings)
	}
	if unusedWeights {
		advice := ""
		if j.flags.Lookup("use-weights") != nil {
			advice = ": add --use-weights to use them"
		}
		j.summary.add("note", "the graph's weights were unused by %s%s", j.measure, advice)
	}
}

// onPlainGraph plays both owner and cloud, with a key that is used once.
func (v *invocation) onPlainGraph(c *cobra.Command, g *graph.Graph) error {
	ctx := c.Context()
	for _, j := range v.jobs {
		if err := takeAttributes(j.inputs, g); err != nil {
			return j.blame(err)
		}
	}
	cost, err := v.plan(c, v.shape(g), g)
	if err != nil {
		return err
	}
	if v.simulate {
		for _, j := range v.jobs {
			j.result, j.err = pregel.Simulate(ctx, g, j.program, append(v.options, pregel.Inputs(j.inputs...))...)
		}
		v.phases.done("simulate, with no encryption,")
		return nil
	}
	for _, j := range v.jobs {
		if err := roster.Of(g).CheckInputs(opaque.OpenAll(j.inputs)); err != nil {
			return j.blame(err)
		}
	}
	cache, err := v.admitOrAdvise(ctx, v.shape(g), g, cost)
	if err != nil {
		return err
	}
	key, err := enc.GenerateKey()
	if err != nil {
		return err
	}
	v.phases.done("plan")

	bar := startProgress(v.status, "encrypting")
	hidden, err := key.Encrypt(ctx, g, v.encryption(enc.Only(cost.Needs), enc.NameBytes(nameBytes(g)),
		enc.Workers(v.workers), enc.Memory(cache), enc.Progress(bar.set))...)
	bar.stop()
	if err != nil {
		return err
	}
	defer hidden.Close()
	v.phases.done("encrypt")
	v.onEncryptedGraph(ctx, hidden, key)
	return nil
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

func (v *invocation) onEncryptedGraph(ctx context.Context, hidden *enc.Graph, key *enc.Key) {
	var total totals
	v.runEach(ctx, key, func(j *job) (*enc.Sealed, error) {
		defer v.phases.done(j.titled("run"))
		defer total.endRun()
		owner := outsource.NewOwner(key, append(j.policy(), outsource.Inputs(j.inputs...))...)
		bar := startProgress(v.status, j.titled("supersteps"))
		defer bar.stop()
		return pregel.Run(bar.following(ctx), hidden, j.program, owner, append(v.options, pregel.Observe(func(s pregel.Step) {
			total.add(s)
			bar.set(s.Superstep+1, s.Planned)
		}))...)
	})
	total.describe(&v.summary)
}
