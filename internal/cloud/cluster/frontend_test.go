package cluster

import (
	"context"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/namespace/v1"
	"go.temporal.io/api/serviceerror"
	workflowpb "go.temporal.io/api/workflow/v1"
	service "go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/converter"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// A frontend stands in for a Temporal server that is unwell: it answers no
// heartbeat, and lists workflows whatever their state.
type frontend struct {
	service.UnimplementedWorkflowServiceServer
	holds chan string // the leases whose activity has yet to begin

	mu     sync.Mutex
	listed map[string]enums.WorkflowExecutionStatus
}

// coordinate returns a frontend on loopback, and a coordinator that uses it.
func coordinate(t *testing.T) (*frontend, *Coordinator) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	f, server := &frontend{holds: make(chan string, 1), listed: map[string]enums.WorkflowExecutionStatus{}}, grpc.NewServer()
	service.RegisterWorkflowServiceServer(server, f)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	c, err := Connect(t.Context(), Config{Temporal: listener.Addr().String(), Blobs: t.TempDir()})
	require.NoError(t, err)
	t.Cleanup(c.Close)
	return f, c
}

func (f *frontend) GetSystemInfo(context.Context, *service.GetSystemInfoRequest) (*service.GetSystemInfoResponse, error) {
	return &service.GetSystemInfoResponse{}, nil
}

func (f *frontend) DescribeNamespace(context.Context, *service.DescribeNamespaceRequest) (*service.DescribeNamespaceResponse, error) {
	return &service.DescribeNamespaceResponse{NamespaceInfo: &namespace.NamespaceInfo{}}, nil
}

func (f *frontend) StartWorkflowExecution(_ context.Context, r *service.StartWorkflowExecutionRequest) (*service.StartWorkflowExecutionResponse, error) {
	f.holds <- r.GetWorkflowId()
	return &service.StartWorkflowExecutionResponse{RunId: "run"}, nil
}

func (f *frontend) PollWorkflowTaskQueue(ctx context.Context, _ *service.PollWorkflowTaskQueueRequest) (*service.PollWorkflowTaskQueueResponse, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func (f *frontend) PollActivityTaskQueue(ctx context.Context, r *service.PollActivityTaskQueueRequest) (*service.PollActivityTaskQueueResponse, error) {
	holds := f.holds
	if !strings.Contains(r.GetTaskQueue().GetName(), ".coordinator.") {
		holds = nil
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case id := <-holds:
		input, err := converter.GetDefaultDataConverter().ToPayloads(id)
		return &service.PollActivityTaskQueueResponse{
			TaskToken: []byte(id), ActivityId: "1", ActivityType: &common.ActivityType{Name: holdActivity}, Input: input,
			WorkflowExecution: &common.WorkflowExecution{WorkflowId: id}, WorkflowType: &common.WorkflowType{Name: custodyWorkflow},
			ScheduledTime: timestamppb.Now(), StartedTime: timestamppb.Now(), StartToCloseTimeout: durationpb.New(time.Hour),
			HeartbeatTimeout: durationpb.New(workerSilence),
		}, err
	}
}

func (f *frontend) RecordActivityTaskHeartbeat(ctx context.Context, _ *service.RecordActivityTaskHeartbeatRequest) (*service.RecordActivityTaskHeartbeatResponse, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func (f *frontend) list(id string, status enums.WorkflowExecutionStatus) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.listed[id] = status
}

func (f *frontend) ListWorkflowExecutions(context.Context, *service.ListWorkflowExecutionsRequest) (*service.ListWorkflowExecutionsResponse, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var page service.ListWorkflowExecutionsResponse
	for id := range f.listed {
		page.Executions = append(page.Executions, &workflowpb.WorkflowExecutionInfo{Execution: &common.WorkflowExecution{WorkflowId: id}})
	}
	return &page, nil
}

func (f *frontend) DescribeWorkflowExecution(_ context.Context, r *service.DescribeWorkflowExecutionRequest) (*service.DescribeWorkflowExecutionResponse, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	status := f.listed[r.GetExecution().GetWorkflowId()]
	if status == enums.WORKFLOW_EXECUTION_STATUS_UNSPECIFIED {
		return nil, serviceerror.ToStatus(serviceerror.NewNotFound("no such workflow")).Err()
	}
	return &service.DescribeWorkflowExecutionResponse{WorkflowExecutionInfo: &workflowpb.WorkflowExecutionInfo{Status: status}}, nil
}

func TestLeaseLapsesWhenHeartbeatsTimeOut(t *testing.T) {
	t.Parallel()
	_, c := coordinate(t)
	held, release, err := c.node.acquire(t.Context(), custodyWorkflow, "run", 6*time.Second)
	require.NoError(t, err)
	defer release()
	select {
	case <-held.Done():
		assert.ErrorIs(t, context.Cause(held), errLapsed)
	case <-time.After(30 * time.Second):
		t.Fatal("the lease outlives Temporal's silence")
	}
}

func TestGhostsAreNotWorkers(t *testing.T) {
	t.Parallel()
	f, c := coordinate(t)
	census := func() int {
		n, err := c.Census(t.Context())
		require.NoError(t, err)
		return n
	}
	f.list("a/1", enums.WORKFLOW_EXECUTION_STATUS_RUNNING)
	f.list("b/1", enums.WORKFLOW_EXECUTION_STATUS_RUNNING)
	f.list("closed/1", enums.WORKFLOW_EXECUTION_STATUS_FAILED)
	f.list("deleted/1", enums.WORKFLOW_EXECUTION_STATUS_UNSPECIFIED)
	assert.Equal(t, 2, census())

	f.list("b/1", enums.WORKFLOW_EXECUTION_STATUS_FAILED)
	c.lose([]string{"b"})
	assert.Equal(t, 1, census(), "a worker that was lost stays listed")
	f.list("b/2", enums.WORKFLOW_EXECUTION_STATUS_RUNNING)
	assert.Equal(t, 2, census(), "it has come back")
}
