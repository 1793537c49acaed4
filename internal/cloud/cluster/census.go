package cluster

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
)

// A census remembers which of the presences that Temporal lists were running when
// it asked. A listing can go on showing one that has closed.
type census struct {
	mu      sync.Mutex
	running map[string]bool // by the workflow's ID
}

func queueOf(presence string) string {
	queue, _, _ := strings.Cut(presence, "/")
	return queue
}

// doubt has the next listing ask about these workers again.
func (c *census) doubt(workers []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.running, func(id string, _ bool) bool { return slices.Contains(workers, queueOf(id)) })
}

// unknown forgets the presences that are not listed, and returns those that are new.
func (c *census) unknown(listed []string) []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	var fresh []string
	known := map[string]bool{}
	for _, id := range listed {
		if running, ok := c.running[id]; ok {
			known[id] = running
		} else {
			fresh = append(fresh, id)
		}
	}
	c.running = known
	return fresh
}

func (c *census) note(id string, running bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running[id] = running
}

func (c *census) closed(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	running, known := c.running[id]
	return known && !running
}

// Census returns how many workers Temporal lists. It holds up no run.
func (c *Coordinator) Census(ctx context.Context) (int, error) {
	workers, err := c.listWorkers(ctx)
	return len(workers), err
}

// listWorkers returns the workers' queues, in order.
func (c *Coordinator) listWorkers(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	listed, err := c.listPresences(ctx)
	if err != nil {
		return nil, err
	}
	fresh := c.census.unknown(listed)
	err = each(ctx, len(fresh), func(ctx context.Context, i int) error {
		state, err := c.node.temporal.WorkflowService().DescribeWorkflowExecution(ctx, &workflowservice.DescribeWorkflowExecutionRequest{
			Namespace: c.node.namespace, Execution: &common.WorkflowExecution{WorkflowId: fresh[i]},
		})
		if err != nil && !errors.As(err, new(*serviceerror.NotFound)) {
			return err
		}
		c.census.note(fresh[i], state.GetWorkflowExecutionInfo().GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING)
		return nil
	})
	if err != nil {
		return nil, err
	}
	var workers []string
	for _, id := range slices.DeleteFunc(listed, c.census.closed) {
		workers = append(workers, queueOf(id))
	}
	slices.Sort(workers)
	workers = slices.Compact(workers)
	return workers[:min(len(workers), maxWorkers)], nil
}

func (c *Coordinator) listPresences(ctx context.Context) (ids []string, _ error) {
	request := &workflowservice.ListWorkflowExecutionsRequest{Query: "WorkflowType = '" + presenceWorkflow + "' AND ExecutionStatus = 'Running'"}
	for {
		page, err := c.node.temporal.ListWorkflow(ctx, request)
		if err != nil {
			return nil, err
		}
		for _, e := range page.GetExecutions() {
			ids = append(ids, e.GetExecution().GetWorkflowId())
		}
		if request.NextPageToken = page.GetNextPageToken(); len(request.NextPageToken) == 0 {
			return ids, nil
		}
	}
}
