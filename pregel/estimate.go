package pregel

import (
	"context"
	"strings"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Cost is what a run takes. Its counts are exactly the sums of the run's [Step] reports.
type Cost struct {
	Supersteps, RoundTrips       int
	BytesToOwner, BytesFromOwner int64
	OwnerNumbers                 int64
	// OpenEnded is set if the program halts on an encrypted condition. Counts
	// and times are then the least possible: those up to the first such halt.
	OpenEnded bool

	// Needs is what the program reads of the graph; see [enc.Only].
	Needs enc.Needs
	// Memory is the peak, in bytes, of a process that encrypts just that and
	// runs the program. MatrixBytes is the part that [enc.Memory] can move to disk.
	Memory, MatrixBytes int64

	// The times are for one worker on a recent x86 core, and are a rough guide.
	EncryptTime, CloudTime, OwnerTime time.Duration

	openShare float64 // of the owner, if OpenEnded
	warnings  string  // one a line, since a slice would make a Cost incomparable
}

// Warnings returns the likely slips of the program, as [enc.Result.Warnings] does.
func (c Cost) Warnings() []string {
	return strings.FieldsFunc(c.warnings, func(r rune) bool { return r == '\n' })
}

// OwnerShare returns the owner's part of the time of the supersteps, from 0 to 1. If the
// run is open-ended, it is that of a run that goes on for some time.
func (c Cost) OwnerShare() float64 {
	if c.OpenEnded {
		return c.openShare
	}
	if c.OwnerTime == 0 {
		return 0
	}
	return c.OwnerTime.Seconds() / (c.OwnerTime.Seconds() + c.CloudTime.Seconds())
}

// Estimate returns the cost of a program on any graph of a shape, or the error
// with which [Run] would refuse it.
func Estimate(ctx context.Context, of enc.Shape, program vertex.Program, opts ...Option) (Cost, error) {
	if of.Kind.Weighted && of.MaxWeight == 0 {
		of.MaxWeight = shape.DefaultMaxWeight
	}
	recorder, err := newRecorder(shape.Shape(of), program, apply(opts))
	if err != nil {
		return Cost{}, err
	}
	sum, err := cost.Of(ctx, shape.Shape(of).Pack(), recorder)
	if err != nil {
		return Cost{}, err
	}
	if apply(opts).Hire != nil {
		sum = sum.Coordinated(shape.Shape(of).Pack())
	}
	return Cost{
		Supersteps: sum.Supersteps, RoundTrips: sum.RoundTrips, OpenEnded: sum.OpenEnded,
		BytesToOwner: sum.BytesToOwner, BytesFromOwner: sum.BytesFromOwner, OwnerNumbers: sum.Numbers,
		Needs: *opaque.Wrap[enc.Needs](&sum.Needs), Memory: sum.Memory, MatrixBytes: sum.MatrixBytes,
		EncryptTime: duration(sum.Encrypt), CloudTime: duration(sum.Cloud), OwnerTime: duration(sum.Owner),
		openShare: sum.OwnerShare, warnings: strings.Join(recorder.Warnings(), "\n"),
	}, nil
}

// duration stops short of overflow, at about a century.
func duration(seconds float64) time.Duration {
	return time.Duration(min(seconds, 3e9) * float64(time.Second))
}
