package cmd

import (
	"context"
	"flag"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/gather"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/policy"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/owner/simulate"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// refusePooling refuses the flags that only a pool has.
func refusePooling(c *cobra.Command) error {
	if err := refuseFlags(c, "is for a pool: give a file for each member, and --pool", ruleFlags...); err != nil {
		return err
	}
	return refuseFlags(c, "is for a member of a pool: give the pool's file, with --key and --server", "results")
}

// refuseForPools refuses the flags that no pool has.
func (f *runFlags) refuseForPools(c *cobra.Command) error {
	return refuseFlags(c, "does not apply to a pool, whose matrices stay in memory: drop it", "memory")
}

// setup returns the program with the public flags that were typed.
func (j *job) setup() launch.Setup {
	return launch.Setup{
		Name: j.name, Flags: *j.typed, MaxSupersteps: j.maxSupersteps, Log: j.log,
		New: func(set *flag.FlagSet) vertex.Program { return j.def.New(pregel.Flags{FlagSet: set}) },
	}
}

// record records the program with the private inputs that are given here.
func (j *job) record(of shape.Shape) (*record.Run, error) {
	var given []string
	for _, in := range opaque.OpenAll(j.inputs) {
		given = append(given, in.Name)
	}
	return j.setup().Record(of, given)
}

// approval returns the job that the members agree on, and has it tell total and bar of each superstep.
func (j *job) approval(total *totals, bar *progress) (gather.Job, error) {
	setup := j.setup()
	settings, err := setup.Canonical()
	if err != nil {
		return gather.Job{}, usage{err}
	}
	limits := &policy.Policy{MaxRequests: j.maxRequests}
	if j.audit != nil {
		limits.Audit = j.audit
	}
	return gather.Job{
		Program: j.name, Flags: settings, MaxSupersteps: j.maxSupersteps, Own: j.results == "own", Record: setup.Record,
		Inputs: opaque.OpenAll(j.inputs), AllowHalt: j.untilDone(), Digits: &j.digits, Govern: limits.Admit,
		Observe: func(s engine.Step) {
			total.add(pregel.Step(s))
			bar.set(s.Superstep+1, s.Planned)
		},
	}, nil
}

// planPool refuses what a pool cannot do, and inputs that name no vertex.
func (j *job) planPool(c *cobra.Command, frame *charter.Frame) (cost.Sum, error) {
	recorded, err := j.record(frame.Shape)
	if err != nil {
		return cost.Sum{}, err
	}
	sum, err := cost.Of(c.Context(), frame.Shape.Pack(), recorded)
	if err != nil {
		return sum, err
	}
	j.foresee(c, recorded.Warnings(), sum.OpenEnded, frame.Kind.Weighted && sum.Needs.Primes[shape.Weights] == 0)
	return sum, frame.Roster.CheckInputs(opaque.OpenAll(j.inputs))
}

// asPool plays all the members of a pool and the cloud, with keys that are used once.
func (f *runFlags) asPool(c *cobra.Command, chosen choice, paths []string) (err error) {
	if err := refuseFlags(c, "does not go with --pool, which plays every member and the cloud in this process: "+
		"drop it, or see 'cryptgraph pool --help'", "key", "passphrase-file", "server", "patience", "results"); err != nil {
		return err
	}
	if err := f.refuseForPools(c); err != nil {
		return err
	}
	v, err := f.invoke(c, sourcesOf(c, paths...), chosen)
	if err != nil {
		return err
	}
	j := v.jobs[0]
	defer j.close()
	defer j.warnIfFailed(c, &err)
	union, frame, err := f.unite(c, &f.reading, paths, &j.summary)
	if err != nil {
		return err
	}
	j.phases.done("read")
	j.summary.add("graph", "%s", describeShape(enc.Shape(frame.Shape)))
	sum, err := j.planPool(c, frame)
	if err != nil {
		return explainNoWeights(err, union.Notes()...)
	}
	shares, err := union.Shares(frame, sum.Needs.Primes[shape.Weights] > 0)
	if err != nil {
		return err
	}
	var table *result.Table
	if f.simulate {
		table, err = j.simulatePool(c.Context(), frame, shares)
	} else {
		table, err = j.playPool(c.Context(), frame, shares, sum)
	}
	if err != nil {
		return err
	}
	j.result = opaque.Wrap[enc.Result](table)
	return j.conclude(c, nil)
}

func (j *job) simulatePool(ctx context.Context, frame *charter.Frame, shares []*graph.Graph) (*result.Table, error) {
	defer j.phases.done("simulate, with no encryption,")
	union, err := frame.Join(shares)
	if err != nil {
		return nil, err
	}
	j.summary.add("union", "%s", count(union.NumEdges(), "edge", "edges"))
	recorded, err := j.record(frame.Shape)
	if err != nil {
		return nil, err
	}
	return simulate.RunNamed(ctx, union, frame.Roster, frame.Shape, recorded, opaque.OpenAll(j.inputs))
}

func (j *job) playPool(ctx context.Context, frame *charter.Frame, shares []*graph.Graph, sum cost.Sum) (*result.Table, error) {
	if err := admitPool("this run", max(sum.Memory, joiningCost(frame.Shape, sum.Needs, frame.Disjoint).JoinCloud)); err != nil {
		return nil, err
	}
	j.phases.done("plan")
	bar := startProgress(j.status, "joining")
	pool, err := gather.Local(ctx, frame, shares, sum.Needs, j.workers, bar.set)
	bar.stop()
	if err != nil {
		return nil, err
	}
	j.phases.done("join")
	var total totals
	bar = startProgress(j.status, "supersteps")
	defer bar.stop()
	approved, err := j.approval(&total, bar)
	if err != nil {
		return nil, err
	}
	table, err := pool.Run(bar.following(ctx), approved, engine.Config{Workers: j.workers, Log: j.log})
	if err != nil {
		return nil, err
	}
	j.phases.done("run")
	j.summary.add("cloud", "%s in %s", brief(total.Compute), count(total.supersteps, "superstep", "supersteps"))
	total.describeMember(&j.summary, "each member")
	return table, nil
}

// asMember is one member's part in a run on a server. The program is the command's
// own, since a member plans the run itself and believes nothing that the server says.
func (f *runFlags) asMember(c *cobra.Command, chosen choice, path string) (err error) {
	pool, err := openPool(c, path)
	switch {
	case err != nil:
		return err
	case f.simulate:
		return usagef("--simulate needs the plain edges, which %s does not hold: give each member's file, with --pool", path)
	case f.keyPath == "" || f.accessFile == "":
		return usagef("%s is a pool's file: give your key with --key, and the server that the members joined with --server", path)
	case !slices.Contains([]string{"all", "own"}, f.results):
		return usagef("--results is %q: use all or own", f.results)
	case f.results == "own" && pool.Owners == nil:
		return usagef("--results own needs an owner for the vertices, and %s has none: make the pool from a list with a column owner", path)
	}
	if err := f.refuseForPools(c); err != nil {
		return err
	}
	j := &job{choice: chosen, inputs: launch.OwnInputs(chosen.flags)}
	if _, err := f.invokeJobs(c, sourcesOf(c, path), j); err != nil {
		return err
	}
	defer j.close()
	defer j.warnIfFailed(c, &err)
	sum, err := j.planPool(c, pool.Frame)
	if err != nil {
		return explainNoPoolWeights(err)
	}
	// With --results own, the result lacks the other members' vertices.
	j.warn(c, pool.Roster.Ambiguities(opaque.OpenAll(j.inputs)))
	m, seat, err := f.memberOf(c, pool)
	if err != nil {
		return err
	}
	if isWitness(pool, seat) {
		if err := admitPool("a witness of this run", sum.Memory); err != nil {
			return err
		}
	}
	server, err := client.Dial(f.accessFile)
	if err != nil {
		return err
	}
	defer server.Close()
	j.phases = startPhases() // a passphrase may have been typed
	var total totals
	bar := startProgress(j.status, "supersteps")
	defer bar.stop()
	approved, err := j.approval(&total, bar)
	if err != nil {
		return err
	}
	observe := approved.Observe
	approved.Observe = func(s engine.Step) {
		observe(s)
		j.log.Info().Int("superstep", s.Superstep).Int("round_trips", s.RoundTrips).Msg("superstep")
	}
	m.Board, m.Workers, m.Notify = server.Board(f.patience, notesTo(j.status)), f.workers, notesTo(j.status)
	return ofCall(m.Run(c.Context(), approved, func(table *result.Table) error {
		bar.stop()
		j.phases.done("wait and run")
		j.summary.add("graph", "%s", describeShape(enc.Shape(pool.Shape)))
		total.describeMember(&j.summary, pool.Cards[seat].Name)
		j.result = opaque.Wrap[enc.Result](table)
		return j.conclude(c, nil)
	}))
}

// describeMember adds a member's traffic to a summary. The release of the result is not in it.
func (t *totals) describeMember(s *summary, who string) {
	s.add("barriers", "%s; %s sent %s and received %s", count(t.RoundTrips, "round trip", "round trips"), who,
		host.Bytes(t.BytesFromOwner), host.Bytes(t.BytesToOwner))
}
