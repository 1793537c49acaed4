// Package compile turns a recorded program into a plan. It works from the graph's
// shape alone, so a plan reveals nothing, and the same program and shape always
// give the same plan. docs/planner.md follows a superstep through its passes.
package compile

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/place"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Planner plans one run.
type Planner struct {
	packing shape.Packing
	run     *record.Run
	started bool
	digest  [32]byte

	lowering  *algebra.Lowering
	placer    *place.Placer
	scheduler schedule.Scheduler
}

// New returns a planner for a run on graphs of one packing.
func New(packing shape.Packing, run *record.Run) *Planner {
	return &Planner{packing: packing, run: run, lowering: algebra.New(packing.Shape), placer: place.New(packing)}
}

// segment is the list of passes.
func (p *Planner) segment(recorded *record.Segment) *plan.Segment {
	lowered := p.lowering.Lower(recorded)
	work := p.placer.Place(lowered)
	p.lowering.Keep(p.placer.Keeps)
	seg := p.scheduler.Schedule(work)
	if p.packing.Pooled() {
		h := sha256.New()
		// Unlike %v, this form calls no String method, which might round a number.
		fmt.Fprintf(h, "%x%#v", p.digest, *seg)
		h.Sum(p.digest[:0])
	}
	return seg
}

// Digest identifies the segments so far, so that a pool's members and its cloud can tell
// that their builds plan alike. It is zero for a single owner, who plans nothing.
func (p *Planner) Digest() [32]byte { return p.digest }

// Needs returns what the segments so far use of the encrypted graph.
func (p *Planner) Needs() shape.Needs { return p.placer.Needs() }

// Next plans all that is sure to run: the segments up to the end of the run,
// or to the next halt on an encrypted condition.
func (p *Planner) Next(ctx context.Context) ([]*plan.Segment, error) {
	recorded, err := p.run.Ahead(ctx)
	if err != nil {
		return nil, err
	}
	return p.Plan(ctx, recorded)
}

// Plan is Next for segments that the caller has recorded.
func (p *Planner) Plan(ctx context.Context, recorded []*record.Segment) ([]*plan.Segment, error) {
	first := !p.started
	segments, err := p.plan(ctx, recorded)
	if precise := p.packing.Shape; err != nil && first && !precise.Precise {
		precise.Precise = true
		if _, other := New(precise.Pack(), p.run).plan(ctx, recorded); other == nil {
			err = fmt.Errorf("%w; or encrypt the graph with --precise", err)
		}
	}
	return segments, err
}

func (p *Planner) plan(ctx context.Context, recorded []*record.Segment) (segments []*plan.Segment, err error) {
	defer record.Catch(&err)
	p.started = true
	for _, seg := range recorded {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		segments = append(segments, p.segment(seg))
	}
	return segments, nil
}
