package gather

import (
	"time"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An observer reports supersteps as a member sees them. All the time that it does not
// spend on answers counts as the cloud's.
type observer struct {
	observe func(engine.Step)
	packing shape.Packing
	step    engine.Step
	since   time.Time
	busy    *time.Duration
}

func (o *observer) begin(busy *time.Duration) {
	o.step, o.since, o.busy = engine.Step{}, time.Now(), busy
}

func (o *observer) pass(stage plan.Stage, planned int) {
	if stage.Superstep != o.step.Superstep {
		o.report()
	}
	traffic := stage.Traffic(o.packing)
	o.step.Superstep, o.step.Planned = stage.Superstep, planned
	o.step.RoundTrips += min(1, len(stage.Asks))
	o.step.BytesToOwner += traffic.BytesToOwner
	o.step.BytesFromOwner += traffic.BytesFromOwner
	o.step.OwnerNumbers += traffic.Numbers
}

func (o *observer) report() {
	if o.step.Owner, o.step.Compute = *o.busy, time.Since(o.since)-*o.busy; o.observe != nil && o.step.Planned > 0 {
		o.observe(o.step)
	}
	*o.busy = 0
	o.begin(o.busy)
}
