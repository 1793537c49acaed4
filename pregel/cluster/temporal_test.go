//go:build temporal && unix

package cluster_test

import (
	"context"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/proxy"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/metrics"
)

// via returns the flag that sends a process's calls past intercept on their way to Temporal.
func (s *site) via(intercept grpc.UnaryServerInterceptor) string {
	conn, err := grpc.NewClient(s.address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(s.t, err)
	service, err := proxy.NewWorkflowServiceProxyServer(proxy.WorkflowServiceProxyOptions{Client: workflowservice.NewWorkflowServiceClient(conn)})
	require.NoError(s.t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(s.t, err)
	server := grpc.NewServer(grpc.UnaryInterceptor(intercept))
	workflowservice.RegisterWorkflowServiceServer(server, service)
	go func() { _ = server.Serve(listener) }()
	s.t.Cleanup(func() { server.Stop(); _ = conn.Close() })
	return "--temporal=" + listener.Addr().String()
}

func TestWorkerNoticesLostHeartbeats(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	var deaf atomic.Bool
	worker := s.worker(s.via(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
		if deaf.Load() && strings.HasSuffix(info.FullMethod, "/RecordActivityTaskHeartbeat") {
			<-ctx.Done()
		}
		return next(ctx, request)
	}))
	s.serve()
	deaf.Store(true)
	worker.await(t, "the connection to Temporal was lost")
	deaf.Store(false)
	_, run := s.pageRank(nineTiles(), 2)
	require.NoError(t, run(t.Context()))
}

// Temporal's frontend.namespaceCount bounds the open calls of each method.
func TestFiveHundredWorkersFitTemporalsDefault(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	var mu sync.Mutex
	open, most := map[string]int{}, map[string]int{}
	count := func(method string, change int) {
		mu.Lock()
		defer mu.Unlock()
		open[method] += change
		most[method] = max(most[method], open[method])
	}
	s.worker(s.via(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
		if _, method, ok := strings.Cut(info.FullMethod, "/Poll"); ok {
			count(method, 1)
			defer count(method, -1)
		}
		return next(ctx, request)
	}))
	s.serve()
	_, run := s.pageRank(nineTiles(), 4)
	require.NoError(t, run(t.Context()))
	mu.Lock()
	defer mu.Unlock()
	require.Positive(t, most["ActivityTaskQueue"])
	for method, polls := range most {
		assert.Less(t, 500*polls, 1200, method)
	}
}

func TestOperationsShareWorkflowsThatStayShort(t *testing.T) {
	t.Parallel()
	const iterations = 130
	s := newSite(t, "folder")
	s.worker()
	s.worker()
	s.serve()
	job, run := s.pageRank(awkward.Random(graph.Kind{Directed: true}, 12, 0.3, 1), iterations)
	job.Observe = at(2, func() { time.Sleep(2 * time.Second) }) // a workflow does not wait so long
	require.NoError(t, run(t.Context()))

	assert.Contains(t, metrics.Of(t, filepath.Join(s.dir, "access.json")), "\ncryptgraph_cluster_workers 2\n")

	temporal, err := client.Dial(client.Options{HostPort: s.address, Namespace: s.namespace, Logger: slog.New(slog.DiscardHandler)})
	require.NoError(t, err)
	defer temporal.Close()
	var closed []*workflow.WorkflowExecutionInfo
	eventually(t, "three workflows to close", func() bool {
		page, err := temporal.ListWorkflow(t.Context(), &workflowservice.ListWorkflowExecutionsRequest{
			Query: "WorkflowType = 'cryptgraph.v1.series' AND ExecutionStatus = 'Completed'",
		})
		closed = page.GetExecutions()
		return err == nil && len(closed) >= 3
	})
	assert.Less(t, len(closed), iterations/2)
	for _, w := range closed {
		assert.Less(t, w.GetHistoryLength(), int64(1050))
	}
}

func TestGhostStallsARunOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	var mu sync.Mutex
	everListed := map[string]*workflow.WorkflowExecutionInfo{}
	server := s.serve(s.via(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
		response, err := next(ctx, request)
		if page, ok := response.(*workflowservice.ListWorkflowExecutionsResponse); ok && err == nil {
			mu.Lock()
			defer mu.Unlock()
			for _, e := range page.GetExecutions() {
				everListed[e.GetExecution().GetWorkflowId()] = e
			}
			page.Executions = nil
			for _, e := range everListed {
				page.Executions = append(page.Executions, e)
			}
		}
		return response, err
	}))
	ghost := s.worker()
	s.worker()
	_, run := s.pageRank(nineTiles(), 2)
	require.NoError(t, run(t.Context()))
	ghost.signal(syscall.SIGTERM)
	<-ghost.exited
	require.NoError(t, run(t.Context()))
	time.Sleep(11 * time.Second) // for the server to list the workers again
	require.NoError(t, run(t.Context()))
	assert.Equal(t, 1, strings.Count(server.text(), "workers lost"))
}
