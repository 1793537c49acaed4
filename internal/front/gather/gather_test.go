package gather

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	names = []string{"north", "south", "east"}
	keys  = sync.OnceValue(func() (keys []*secret.Key) {
		for range names {
			keys = append(keys, must(secret.New(must(scheme.NewSecret()))))
		}
		return keys
	})
	// path is a-b-c-d-e, of which two members hold b-c. Nobody has an edge at f.
	path = []string{"ab bc", "bc cd", "de"}
)

// A party is three members and their cloud. North is a witness, unless it is trusted.
type party struct {
	*cloud
	pool   *charter.Pool
	events [3][]string
}

func newPool(rules charter.Rules, trust bool) *charter.Pool {
	terms := charter.Terms{Rules: rules, TrustCloud: trust}
	if !trust {
		terms.Witnesses = names[:1]
	}
	for i, name := range names {
		terms.Cards = append(terms.Cards, charter.Card{Name: name, Keys: member.Keys(keys()[i])})
	}
	for i, id := range "abcdef" {
		terms.Vertices = append(terms.Vertices, charter.Vertex{ID: string(id), Owner: []string{"north", "south", "north", "", "south", "north"}[i]})
	}
	return must(charter.New(terms))
}

func newParty(t *testing.T, pool *charter.Pool) *party {
	p := &party{cloud: &cloud{members: len(names), ctx: t.Context()}, pool: pool}
	t.Cleanup(func() {
		if p.working.Wait(); p.faults != nil {
			t.Errorf("two different messages were sent for %v", p.faults)
		}
	})
	return p
}

var inFull = flag.Bool("pools", false, "also run the slow tests, and restart a witness")

func needInFull(t *testing.T) {
	if !*inFull {
		t.Skip("this test is slow: add -pools")
	}
}

var joinings = map[bool]*party{}

// joined returns a party that has joined the path.
func joined(t *testing.T, trust bool) *party {
	if joinings[trust] == nil {
		p := newParty(t, newPool(charter.Rules{}, trust))
		if err := errors.Join(p.join(path)...); err != nil {
			t.Fatal(err)
		}
		joinings[trust] = p
	}
	p := newParty(t, joinings[trust].pool)
	p.graph, p.certificate = joinings[trust].graph, joinings[trust].certificate
	return p
}

func (p *party) member(seat int) *Member {
	return &Member{Pool: p.pool, Key: keys()[seat], Board: p.cloud, Workers: 1, Notify: func(event string) { p.events[seat] = append(p.events[seat], event) }}
}

// each has all members act at once, and returns their errors.
func (p *party) each(act func(seat int, m *Member) error) []error {
	var group sync.WaitGroup
	failures := make([]error, len(names))
	for seat := range names {
		group.Go(func() { failures[seat] = act(seat, p.member(seat)) })
	}
	group.Wait()
	return failures
}

func (p *party) edges(list string) *graph.Graph {
	b := graph.NewBuilder(p.pool.Kind)
	b.AddVertex("a")
	for edge := range strings.FieldsSeq(list) {
		b.AddEdge(edge[:1], edge[1:])
	}
	return must(p.pool.Fit(must(b.Build()))).Graph
}

func (p *party) join(edges []string) []error {
	return p.each(func(seat int, m *Member) error { return m.Join(p.ctx, p.edges(edges[seat])) })
}

func jobOf(program vertex.Program, inputs ...roster.Input) Job {
	return Job{Program: fmt.Sprintf("%T", program), Flags: []string{fmt.Sprintf("all=%v", program)}, Inputs: inputs,
		Record: func(of shape.Shape, _ []string) (*record.Run, error) {
			return record.NewRun(of, must(launch.Compute(program)), 100, zerolog.Nop()), nil
		}}
}

func scores(name string, of map[string]float64) roster.Input { return roster.NewInput(name, of) }

// run has each member run its job, or all the same one.
func (p *party) run(jobs ...Job) ([]*result.Table, []error) {
	p.record = jobs[0].Record
	tables := make([]*result.Table, len(names))
	return tables, p.each(func(seat int, m *Member) error { return m.Run(p.ctx, jobs[seat%len(jobs)], into(&tables[seat])) })
}

func into(table **result.Table) func(*result.Table) error {
	return func(t *result.Table) error {
		*table = t
		return nil
	}
}

func hold(t *testing.T, tables []*result.Table, failures []error, want ...float64) {
	t.Helper()
	if err := errors.Join(failures...); err != nil {
		t.Fatal(err)
	}
	for seat, table := range tables {
		got := table.Columns[len(table.Columns)-1].Values
		if !slices.EqualFunc(got, want, func(x, y float64) bool { return x == y || math.Abs(x-y) < 1e-7 }) {
			t.Errorf("%s has %v, want %v", names[seat], got, want)
		}
	}
}

func failWith(t *testing.T, failures []error, want ...string) {
	t.Helper()
	for seat, err := range failures {
		if text := want[seat%len(want)]; err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v, want %q", names[seat], err, text)
		}
	}
}

var (
	degree     = jobOf(programs.Degree{})
	pathDegree = []float64{1, 2, 2, 2, 1, 0}
	risk       = programs.Risk{Iterations: 1, Delta: 0.5}
	atA        = scores("scores", map[string]float64{"a": 1})
	riskFromA  = []float64{0.5, 0.25, 0, 0, 0, 0}
)

func TestScoresAddSetsUniteAndAMemberMayGiveNone(t *testing.T) {
	p := joined(t, false)
	tables, failures := p.run(jobOf(risk, scores("scores", map[string]float64{"a": 0.25})), jobOf(risk), jobOf(risk, scores("scores", map[string]float64{"a": 0.75})))
	hold(t, tables, failures, riskFromA...)
	if !slices.Contains(p.events[1], `east gives the private input "scores"`) {
		t.Errorf("south is told %q", p.events[1])
	}

	p.adjourn()
	search := func(sources map[string]float64) Job {
		job := jobOf(programs.BFS{Hops: 9, UntilDone: true}, scores("source", sources))
		job.AllowHalt = true
		return job
	}
	tables, failures = p.run(search(map[string]float64{"a": 1}), search(map[string]float64{"a": 1, "e": 1}), search(nil))
	hold(t, tables, failures, 0, 1, 2, 1, 0, math.Inf(1))

	p.adjourn()
	_, failures = p.run(jobOf(risk))
	failWith(t, failures[:1], "")
	if err := errors.Join(failures...); !strings.Contains(err.Error(), `"scores", which no member gives`) {
		t.Error(err)
	}
}

func TestScoresThatAddUpBeyondTheirRangeAreNotCutOff(t *testing.T) {
	_, failures := joined(t, true).run(jobOf(risk, atA))
	failWith(t, failures, "scores add")
}

func TestOwnResultsHaveOnlyTheMembersRows(t *testing.T) {
	job := degree
	job.Own = true
	tables, failures := joined(t, false).run(job)
	if err := errors.Join(failures...); err != nil {
		t.Fatal(err)
	}
	for seat, want := range []string{"[a c f] [1 2 0]", "[b e] [2 1]", "[] []"} {
		if got := fmt.Sprint(tables[seat].Roster.IDs, tables[seat].Columns[0].Values); got != want {
			t.Errorf("%s has %s, want %s", names[seat], got, want)
		}
	}
}

func TestMembersWhoDifferAreToldAndNothingIsOpened(t *testing.T) {
	own, longer := degree, degree
	own.Own, longer.MaxSupersteps = true, 7
	for want, jobs := range map[string][]Job{
		`east runs "programs.Triangles", and this member "programs.Degree"`: {degree, degree, jobOf(programs.Triangles{})},
		`south has "--all={2 0.5 false}", and this member "--all={1 0.5`:    {jobOf(risk, atA), jobOf(programs.Risk{Iterations: 2, Delta: 0.5}), jobOf(risk)},
		"south differs in --results":                                        {degree, own, degree},
		"east has --max-supersteps 7":                                       {degree, degree, longer},
	} {
		p := joined(t, false)
		_, failures := p.run(jobs...)
		if failWith(t, failures, want, "nothing was opened", "nothing was opened"); len(p.current.messages) > 0 {
			t.Errorf("%s: %v were sent", want, p.current.sizes())
		}
	}

	p := newParty(t, newPool(charter.Rules{}, false))
	failWith(t, p.each(func(seat int, m *Member) error {
		if seat == 2 {
			m.Pool = newPool(charter.Rules{}, false)
		}
		return m.Join(p.ctx, p.edges(""))
	}), "east has another pool file", "east has another pool file", "north has another pool file")
}

func TestMembersWhoDifferInTheirBuildAreTold(t *testing.T) {
	for _, odd := range []int{0, 2} { // the witness, and another
		p, jobs := joined(t, false), []Job{jobOf(risk, atA), jobOf(risk), jobOf(risk)}
		p.record = jobs[1].Record
		jobs[odd].Record = jobOf(programs.Risk{Iterations: 1, Delta: 0.4}).Record
		failWith(t, p.each(func(seat int, m *Member) error { return m.Run(p.ctx, jobs[seat], nil) }), "plans the program differently")
		if p.current.answers(0) == len(names) {
			t.Error("all have answered")
		}
	}
}

func TestABrokenPromiseOfDisjointEdgesIsFound(t *testing.T) {
	needInFull(t)
	p := newParty(t, newPool(charter.Rules{Disjoint: true}, false))
	if failWith(t, p.join(path), "two members hold the same arc"); p.graph != nil {
		t.Error("the graph is stored")
	}
	if err := errors.Join(p.join([]string{"ab bc", "cd", "de"})...); err != nil {
		t.Fatal(err)
	}
	p.adjourn()
	tables, failures := p.run(degree)
	hold(t, tables, failures, pathDegree...)
}

func TestTheCloudCannotTellContributionsApart(t *testing.T) {
	const complete = "ab ac ad ae af bc bd be bf cd ce cf de df ef"
	few := joined(t, true)
	many := newParty(t, few.pool)
	if err := errors.Join(many.join([]string{complete, complete, ""})...); err != nil {
		t.Fatal(err)
	}
	view := func(p *party, joining *sitting, sources map[string]float64) []string {
		job := jobOf(programs.BFS{Hops: 1}, scores("source", sources))
		job.Own = true
		_, _ = p.run(job) // one hop is too few for some, which must not show
		return append(joining.sizes(), p.current.sizes()...)
	}
	sparse, dense := view(few, joinings[true].current, map[string]float64{"a": 1}), view(many, many.adjourn(), map[string]float64{"b": 1, "c": 1})
	if len(sparse) < 50 || !slices.Equal(sparse, dense) {
		t.Errorf("the cloud sees\n%q\nand\n%q", sparse, dense)
	}
}

func TestAResultIsKeptUntilItIsDelivered(t *testing.T) {
	p, full := joined(t, false), errors.New("the disk is full")
	p.record = degree.Record
	tables := make([]*result.Table, len(names))
	hold(t, tables, p.each(func(seat int, m *Member) error {
		if err := m.Run(p.ctx, degree, func(*result.Table) error { return full }); !errors.Is(err, full) {
			return fmt.Errorf("got %w", err)
		}
		return m.Run(p.ctx, degree, into(&tables[seat]))
	}), pathDegree...)
	if len(p.past) != 1 {
		t.Errorf("it took %d sittings", len(p.past))
	}
	for _, table := range tables {
		if len(table.Warnings) != 1 || !strings.Contains(table.Warnings[0], "no new run") {
			t.Errorf("an old result came with the warnings %q", table.Warnings)
		}
	}
}

// restarting stops each member after each message that it had not sent before, and starts it again.
func (p *party) restarting(act func(ctx context.Context, seat int, m *Member) error, often func(pact.Slot) bool) (failures []error, restarts int) {
	var (
		stops [3]context.CancelFunc
		seen  [3]map[pact.Slot]bool
	)
	p.posted = func(slot pact.Slot) {
		if !seen[slot.Seat][slot] && often(slot) {
			stops[slot.Seat]()
		}
		seen[slot.Seat][slot] = true
	}
	failures = p.each(func(seat int, m *Member) (err error) {
		seen[seat] = map[pact.Slot]bool{}
		for again := true; again; {
			ctx, stop := context.WithCancel(p.ctx)
			stops[seat] = stop
			err = act(ctx, seat, m)
			if again = ctx.Err() != nil; again {
				p.update(func() { restarts++ })
			}
			stop()
		}
		return err
	})
	p.posted = nil
	return failures, restarts
}

func TestARestartedMemberSendsTheSameBytesInAJoining(t *testing.T) {
	needInFull(t)
	p := newParty(t, newPool(charter.Rules{}, false))
	p.forgetful = true
	failures, restarts := p.restarting(func(ctx context.Context, seat int, m *Member) error { return m.Join(ctx, p.edges(path[seat])) },
		func(slot pact.Slot) bool { return slot.Kind == pact.Answer && slot.Round == 1+slot.Seat })
	if err := errors.Join(failures...); err != nil || restarts != 3 || len(p.past) != 1 {
		t.Fatalf("after %d restarts and %d sittings: %v", restarts, len(p.past), err)
	}
	p.adjourn()
	tables, failures := p.run(degree)
	hold(t, tables, failures, pathDegree...)
}

func TestARestartedMemberSendsTheSameBytesInARun(t *testing.T) {
	p := joined(t, !*inFull) // a witness repeats all the cloud's work at each start
	for _, p.forgetful = range []bool{true, false} {
		p.adjourn()
		jobs, tables := []Job{jobOf(risk), jobOf(risk, atA), jobOf(risk)}, make([]*result.Table, len(names))
		p.record = jobs[0].Record
		failures, restarts := p.restarting(func(ctx context.Context, seat int, m *Member) error {
			return m.Run(ctx, jobs[seat], into(&tables[seat]))
		},
			func(slot pact.Slot) bool { return !p.forgetful || slot.Round%3 == slot.Seat })
		if hold(t, tables, failures, riskFromA...); restarts < 4 {
			t.Errorf("%d restarts", restarts)
		}
	}
	if len(p.past) != 2 {
		t.Errorf("it took %d sittings", len(p.past))
	}
}

func TestARestartedMemberWithOtherInputsStartsANewSitting(t *testing.T) {
	p := joined(t, false)
	jobs, tables := []Job{jobOf(risk), jobOf(risk, scores("scores", map[string]float64{"e": 1})), jobOf(risk)}, make([]*result.Table, len(names))
	p.record = jobs[0].Record
	failures, _ := p.restarting(func(ctx context.Context, seat int, m *Member) error {
		defer func() { jobs[seat].Inputs = []roster.Input{atA} }()
		return m.Run(ctx, jobs[seat], into(&tables[seat]))
	}, func(slot pact.Slot) bool { return slot == pact.Slot{Kind: pact.Answer, Seat: 1} })
	if hold(t, tables, failures, riskFromA...); len(p.past) != 2 {
		t.Errorf("it took %d sittings", len(p.past))
	}
}
