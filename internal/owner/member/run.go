package member

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/owner/share"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// ErrUnlike refuses a batch of another plan.
var ErrUnlike error = &Refusal{pact.Unlike, errors.New("the server's build plans the program differently from this member's, so nothing is opened: " +
	"have the server and all members use one build of cryptgraph and of the program")}

// A Run is a program that a member approves.
type Run struct {
	// Job lacks its graph.
	pact.Job
	// Record returns a new recording, given the names of all members' private inputs.
	Record    func(of shape.Shape, given []string) (*record.Run, error)
	Inputs    []roster.Input
	AllowHalt bool
	// Govern, if set, may refuse a batch, which has no ciphertexts.
	Govern func(*barrier.Batch) error
	// Passed, if set, is told of each stage that is behind, and how many supersteps are sure to run.
	Passed func(stage plan.Stage, planned int)
}

func (r Run) names() (names []string) {
	for _, in := range r.Inputs {
		names = append(names, in.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Check finds what it can of a run's faults without the other members.
func (m *Member) Check(ctx context.Context, run Run) error {
	if run.Own && m.pool.Owners == nil {
		return errors.New("--results own needs to know whose each vertex is: make the pool with a column named owner in --vertices")
	}
	if err := m.pool.Roster.CheckInputs(run.Inputs); err != nil {
		return err
	}
	r := &running{Member: m, Run: run}
	return r.start(ctx, run.names())
}

// Run returns the wish to run a program on a graph.
func (m *Member) Run(graph *pact.Joined, run Run) *Wish {
	run.Graph = graph.ID
	return &Wish{member: m, job: run.Job, inputs: run.names(), private: roster.Digest(run.Inputs), begin: func(ctx context.Context, s *Seat) (script, error) {
		r := &running{Member: m, Run: run, sitting: s.Sitting, header: graph.Joining.Header(), share: m.key(graph.Joining)}
		return r, r.start(ctx, s.Inputs())
	}}
}

// running is the script of a run. The member plans it itself, and takes from the cloud
// only ciphertexts, and the news of a halt.
type running struct {
	*Member
	Run
	sitting *pact.Sitting // nil in a check
	header  barrier.Header
	share   *share.Share

	program  *record.Run
	planner  *compile.Planner
	segments []*plan.Segment // the current one, and those planned after it
	stage    int             // the next in the current one
	release  *release
}

func (r *running) start(ctx context.Context, given []string) (err error) {
	if r.program, err = r.Record(r.pool.Shape, given); err != nil {
		return err
	}
	r.planner = compile.New(r.pool.Shape.Pack(), r.program)
	return r.plan(ctx)
}

// plan plans on, and refuses at once what it would refuse on the way.
func (r *running) plan(ctx context.Context) (err error) {
	if r.segments, err = r.planner.Next(ctx); err != nil {
		return err
	}
	for _, seg := range r.segments {
		for _, stage := range seg.Stages {
			for _, ask := range stage.Asks {
				if err := r.admit(ask.Request); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (r *running) admit(request barrier.Request) error {
	switch request.Op {
	case barrier.MayHalt, barrier.Halt:
		if !r.AllowHalt {
			return barrier.ErrHalt
		}
	case barrier.Input:
		if name := barrier.FeatureOf(request.Input).Input; r.sitting != nil && !slices.Contains(r.sitting.Inputs(), name) {
			return fmt.Errorf("the program needs the private input %q, which no member gives: have at least one give --%[1]s", name)
		}
		_, err := r.input(request)
		return err
	}
	return nil
}

func (r *running) input(request barrier.Request) ([]float64, error) {
	if !slices.Contains(r.names(), barrier.FeatureOf(request.Input).Input) {
		return make([]float64, request.Dims.Rows), nil
	}
	xs, err := r.pool.Roster.Input(r.Inputs, request.Input, request.Declared)
	if err != nil {
		return nil, err
	}
	return xs[request.Offset:][:request.Dims.Rows], nil
}

func (r *running) answer(ctx context.Context, t *turn) (parts [][]byte, last bool, err error) {
	if r.release != nil {
		return nil, true, r.release.receive(t)
	}
	stage, err := r.next(ctx, t)
	switch {
	case err != nil:
		return nil, false, err
	case t.Plan != r.planner.Digest():
		return nil, false, ErrUnlike
	case stage == nil:
		r.release = r.newRelease()
		parts, err = r.release.open(ctx, t)
	default:
		parts, err = r.barrier(ctx, *stage, t)
	}
	return parts, false, err
}

// next returns the next stage that has requests, or nil where the run ends.
func (r *running) next(ctx context.Context, t *turn) (*plan.Stage, error) {
	for {
		seg := r.segments[0]
		for r.stage < len(seg.Stages) {
			stage := &seg.Stages[r.stage]
			if r.stage++; len(stage.Asks) > 0 {
				return stage, nil
			}
			r.pass(*stage)
		}
		// A cloud that has not halted has planned on, and so has another digest.
		if seg.Final || seg.MayHalt && t.Plan == r.planner.Digest() {
			return nil, nil
		}
		if r.segments, r.stage = r.segments[1:], 0; len(r.segments) == 0 {
			if err := r.plan(ctx); ctx.Err() != nil {
				return nil, ctx.Err()
			} else if err != nil {
				return nil, &Refusal{pact.Declined, err}
			}
		}
	}
}

func (r *running) pass(stage plan.Stage) {
	if last := r.segments[len(r.segments)-1].Stages; r.Passed != nil {
		r.Passed(stage, last[len(last)-1].Superstep+1)
	}
}

func (r *running) barrier(ctx context.Context, stage plan.Stage, t *turn) ([][]byte, error) {
	if err := t.expect(pact.Barrier, len(stage.Asks)); err != nil {
		return nil, err
	}
	defer r.pass(stage)
	if t.mute {
		return nil, nil
	}
	batch := &barrier.Batch{Header: r.header, Superstep: stage.Superstep}
	for _, ask := range stage.Asks {
		ask.Operands = operands(ask.Reads)
		batch.Requests = append(batch.Requests, ask.Request)
	}
	if r.Govern != nil {
		if err := r.Govern(batch); err != nil {
			return nil, err
		}
	}
	var parts [][]byte
	for i, request := range batch.Requests {
		var first, second []byte
		var err error
		switch seeds := t.seeds.For(i); {
		case request.Op == barrier.Refresh:
			first, err = r.share.Refresh(ctx, request.Operands[0], request.Forms, t.Parts[i], seeds)
		case request.Op == barrier.Input:
			xs, _ := r.input(request) // it was admitted
			first, err = r.share.Input(ctx, xs, request.Forms, seeds)
		case request.Op == barrier.Halt && request.Operands[0].Plain == nil:
			first, second, err = r.share.Release(ctx, request.Operands[0], t.Parts[i], seeds)
		}
		if err != nil {
			return nil, blame(ctx, err)
		}
		parts = append(parts, first, second)
	}
	return parts, nil
}

func operands(reads []plan.Read) (all []barrier.Operand) {
	for _, read := range reads {
		all = append(all, read.Operand)
	}
	return all
}
