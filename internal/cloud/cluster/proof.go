package cluster

import (
	"context"
	"errors"
	"io"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/workflow"

	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
)

// proofWait is how long a worker waits for a coordinator to look for its probe.
const proofWait = 5 * time.Second

var errOtherStore = errors.New("the server does not see what this worker stores: give both the same --blobs, and check that the folder is mounted")

func probeBlob(id string) blobs.Name { return blobs.Name{Run: id, Part: "probe"} }

// probe writes a blob, reads it, calls meanwhile if that is set, and deletes it.
func (n *node) probe(ctx context.Context, meanwhile func(id string) error) error {
	id := newID()
	if err := n.store.Put(ctx, probeBlob(id), 0, func(io.Writer) error { return nil }); err != nil {
		return err
	}
	err := n.store.Get(ctx, probeBlob(id), 0, func(io.Reader) error { return nil })
	if err == nil && meanwhile != nil {
		err = meanwhile(id)
	}
	return errors.Join(err, n.store.Delete(context.WithoutCancel(ctx), probeBlob(id)))
}

// prove checks that a worker's store works, and that it is the coordinators': the
// empty folder under a missing mount works too. A worker may start before any
// coordinator, so it passes if none answers.
func (n *node) prove(ctx context.Context) error {
	return n.probe(ctx, func(id string) error {
		ctx, cancel := context.WithTimeout(ctx, proofWait)
		defer cancel()
		options := client.StartWorkflowOptions{ID: id, TaskQueue: serversQueue, WorkflowExecutionTimeout: proofWait}
		var lacks bool
		if run, err := n.temporal.ExecuteWorkflow(ctx, options, proofWorkflow, id); err == nil && run.Get(ctx, &lacks) == nil && lacks {
			return errOtherStore
		}
		return nil
	})
}

// proof reports whether a coordinator's store lacks a worker's probe.
func proof(ctx workflow.Context, id string) (lacks bool, err error) {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{ScheduleToCloseTimeout: proofWait})
	err = workflow.ExecuteActivity(ctx, seekActivity, id).Get(ctx, &lacks)
	return lacks, err
}

// seek is the activity of proof.
func (n *node) seek(ctx context.Context, id string) (lacks bool, err error) {
	return validRun.MatchString(id) && n.store.Lacks(ctx, probeBlob(id)), nil
}
