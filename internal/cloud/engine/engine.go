// Package engine is the cloud's side of a run: it carries out a plan on an
// encrypted graph, stage by stage, and calls on the owner at each barrier.
package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// DefaultMaxSupersteps is the limit of a run that sets none.
const DefaultMaxSupersteps = 100_000

// Config holds the settings of a run.
type Config struct {
	Workers int
	Log     zerolog.Logger
	Observe func(Step)

	// Save, if set, is called after each barrier and each leg of a ProductSums,
	// one call at a time. The state is valid only until it returns.
	Save func(*State) error
	// Resume, if set, is a saved state of the same program on the same graph.
	Resume *State
	// Hire, if set, returns the crew that runs the instructions that spread.
	Hire Hire
	// Abridged is set if vectors go to the owner abridged.
	Abridged bool
}

// A Step reports a finished superstep.
type Step struct {
	Superstep int
	// Planned is the number of supersteps that are sure to run.
	Planned int
	// Compute is the time that the cloud worked, and BarrierWait the part of it
	// that an average worker stood idle. Owner is the time spent on the owner.
	Compute, BarrierWait, Owner time.Duration
	RoundTrips                  int
	// BytesToOwner and BytesFromOwner count ciphertexts.
	BytesToOwner, BytesFromOwner int64
	// OwnerNumbers is how many numbers the owner decrypted and encrypted.
	OwnerNumbers int64
}

// A State is all that a run has computed and still needs. Plans are
// reproducible, so it says nothing of the program but how far it has got.
type State struct {
	Stages    int      // that are done
	Plan      [32]byte // their fingerprint
	Halt      bool     // the owner has said so, in the current segment
	Registers map[plan.Register]*tile.Array
	Notes     map[int][]byte
}

func newState() *State {
	return &State{Registers: map[plan.Register]*tile.Array{}, Notes: map[int][]byte{}}
}

// An Owner answers a batch.
type Owner func(context.Context, *barrier.Batch) (*barrier.Reply, error)

type run struct {
	Config
	graph    *encrypted.Graph
	owner    Owner
	pool     *work.Pool
	machine  *tile.Machine
	crew     Crew
	needs    shape.Needs
	state    *State
	stages   int      // that are done or skipped
	plan     [32]byte // their fingerprint
	planned  [32]byte // the planner's digest
	step     Step
	readings map[plan.Register]tile.Reading // of the stage under way

	saving     sync.Mutex
	unfinished *State // the sums of the stage under way, and their marks
}

// Run runs a recorded program on g.
func Run(ctx context.Context, g *encrypted.Graph, program *record.Run, owner Owner, c Config) (*encrypted.Result, error) {
	r := &run{Config: c, graph: g, owner: owner, pool: work.NewPool(c.Workers), state: c.Resume}
	r.machine = tile.NewMachine(g.Keys, r.pool)
	if c.Hire != nil {
		r.crew = c.Hire(g, r.machine)
		defer r.crew.Dismiss()
	}
	if r.state == nil {
		r.state = newState()
	}
	planner := compile.New(g.Planning(), program)
	for {
		segments, err := planner.Next(ctx)
		if err != nil {
			return nil, err
		}
		r.needs, r.planned = planner.Needs(), planner.Digest()
		if err := g.Serves(r.needs); err != nil {
			return nil, err
		}
		last := segments[len(segments)-1]
		r.step.Planned = last.Stages[len(last.Stages)-1].Superstep + 1
		for _, seg := range segments {
			if err := r.segment(ctx, seg); err != nil {
				return nil, err
			}
			if r.stages < r.state.Stages { // on the way to where a saved run stopped
				if seg.Final {
					return nil, ErrResume
				}
				continue
			}
			if seg.Final || r.state.Halt {
				return r.result(seg, program.Warnings())
			}
			r.free(seg.Free)
		}
	}
}

// ErrResume reports a saved state that is not of this plan.
var ErrResume = errors.New("the saved run does not fit this program: start the run again")

func (r *run) segment(ctx context.Context, seg *plan.Segment) error {
	for i, stage := range seg.Stages {
		if err := r.fingerprint(stage); err != nil {
			return err
		}
		if r.stages++; r.stages <= r.state.Stages {
			continue
		}
		if err := r.compute(ctx, stage); err != nil {
			return err
		}
		if err := r.barrier(ctx, stage); err != nil {
			return err
		}
		r.free(stage.Free)
		r.state.Stages, r.state.Plan = r.stages, r.plan
		if r.Save != nil && len(stage.Asks) > 0 {
			if err := r.Save(r.state); err != nil {
				return err
			}
		}
		if i+1 == len(seg.Stages) || seg.Stages[i+1].Superstep != stage.Superstep {
			r.report(stage.Superstep)
		}
	}
	return nil
}

func (r *run) free(unused plan.Unused) {
	for _, id := range unused.Notes {
		delete(r.state.Notes, id)
		delete(r.state.Notes, detailKeys+id)
	}
	for _, id := range unused.Registers {
		if a := r.state.Registers[id]; a != nil {
			a.Release()
			delete(r.state.Registers, id)
		}
	}
}

func (r *run) report(superstep int) {
	s := r.step
	s.Superstep, r.step = superstep, Step{Planned: s.Planned}
	r.Log.Info().Int("superstep", s.Superstep).
		Dur("compute", s.Compute).Dur("barrier_wait", s.BarrierWait).Dur("owner", s.Owner).
		Int("round_trips", s.RoundTrips).Int64("bytes_to_owner", s.BytesToOwner).Int64("bytes_from_owner", s.BytesFromOwner).
		Msg("superstep")
	if r.Observe != nil {
		r.Observe(s)
	}
}
