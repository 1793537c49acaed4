package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"
)

const (
	// forever stands in for no timeout, which Temporal does not allow.
	forever = 10 * 365 * 24 * time.Hour
	// shareAttempts is how often a worker tries a share before it goes to the others.
	shareAttempts = 4
	// maxRounds keeps a workflow's history short, and its shares coarse.
	maxRounds = 3
	// sweepFor is how long a sweep waits for a store that is down.
	sweepFor = 30 * 24 * time.Hour
)

// on returns the options of an activity for one process. It fails with a
// timeout if that process is dead, whether before or after it took the task.
func on(ctx workflow.Context, queue string, silence time.Duration, attempts int32) workflow.Context {
	return workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue: queue, ScheduleToStartTimeout: silence, HeartbeatTimeout: silence, StartToCloseTimeout: forever,
		RetryPolicy: &temporal.RetryPolicy{
			MaximumAttempts: attempts, InitialInterval: time.Second, MaximumInterval: 2 * time.Second,
			NonRetryableErrorTypes: []string{"TemporalTimeout:Heartbeat"},
		},
	})
}

// presence runs for as long as its holder does. Its running instances are the
// list of workers.
func presence(ctx workflow.Context, c claim) error {
	return workflow.ExecuteActivity(on(ctx, c.Queue, c.Silence, 0), holdActivity, c.ID).Get(ctx, nil)
}

// custody removes a run's blobs once its coordinator has let go of it, or died.
func custody(ctx workflow.Context, c claim) error {
	_ = presence(ctx, c) // either way the run is over
	ctx, _ = workflow.NewDisconnectedContext(ctx)
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{ScheduleToCloseTimeout: sweepFor, HeartbeatTimeout: workerSilence})
	return workflow.ExecuteActivity(ctx, sweepActivity, c.ID).Get(ctx, nil)
}

// An order is the input of spread.
type order struct {
	Operation operation
	Workers   []string // their queues
	// Parts are the shares to be done, if not the whole.
	Parts []share `json:",omitempty"`
}

// An outcome is the result of spread.
type outcome struct {
	// Shares are in the store, and add up to the whole. There are none if too
	// many workers were lost or failed.
	Shares       []share
	Lost, Failed []string
	Cause        string // of the first failure
}

// spread gives worker i share i of an operation, and divides the shares of
// those that die or fail among the rest.
func spread(ctx workflow.Context, o order) (outcome, error) {
	var result outcome
	alive, open := o.Workers, []share{{0, 1}}
	if len(o.Parts) > 0 {
		open = o.Parts
	}
	for round := 0; round < maxRounds && len(open) > 0 && len(alive) > 0; round++ {
		var shares []share
		for _, s := range open {
			shares = append(shares, o.Operation.divide(s, len(alive)/len(open))...)
		}
		futures := make([]workflow.Future, len(shares))
		for i, s := range shares {
			futures[i] = workflow.ExecuteActivity(on(ctx, alive[i%len(alive)], workerSilence, shareAttempts), shareActivity, task{o.Operation, s, round == 0})
		}
		open = nil
		for i, future := range futures {
			switch err := future.Get(ctx, nil); {
			case err == nil:
				result.Shares = append(result.Shares, shares[i])
			case temporal.IsTimeoutError(err):
				open, result.Lost = append(open, shares[i]), append(result.Lost, alive[i%len(alive)])
			default:
				open, result.Failed = append(open, shares[i]), append(result.Failed, alive[i%len(alive)])
				result.Cause = cmp.Or(result.Cause, failure(alive[i%len(alive)], err))
			}
		}
		alive = without(alive, slices.Concat(result.Lost, result.Failed))
	}
	if len(alive) == 0 && result.Cause != "" {
		return outcome{}, temporal.NewApplicationError(result.Cause, "")
	}
	if len(open) > 0 {
		result.Shares = nil
	}
	return result, nil
}

func without(workers, lost []string) []string {
	return slices.DeleteFunc(slices.Clone(workers), func(w string) bool { return slices.Contains(lost, w) })
}

// failure puts a worker's own words in place of Temporal's account of the activity.
func failure(worker string, err error) string {
	if cause, ok := errors.AsType[*temporal.ApplicationError](err); ok {
		return fmt.Sprintf("%s says: %s", worker, cause.Message())
	}
	return err.Error()
}
