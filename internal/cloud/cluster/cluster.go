// Package cluster is a cluster's coordinator and workers, and the Temporal
// workflows between them. The public package of the same name is its face, and
// docs/cluster.md says how the work is shared.
package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
)

// Config says where a cluster meets. The public package documents it.
type Config struct {
	Temporal, Namespace string
	TLS                 *tls.Config
	Blobs               string
	Log                 zerolog.Logger
}

// protocol starts every name in Temporal. Processes that differ in it do not
// see each other, so it must change with anything that a released process would
// misread in a task or a blob that it is given.
const protocol = "cryptgraph.v1"

// Each process's queue has its role. Workers that can do more than those of the first
// release say so there, where a coordinator of that release takes them as any other.
const (
	coordinatorRole = "coordinator"
	firstWorkerRole = "worker"
	workerRole      = "worker2"
)

func hasRole(queue, role string) bool { return strings.HasPrefix(queue, protocol+"."+role+".") }

// The names in Temporal.
const (
	sharedQueue      = protocol
	serversQueue     = protocol + ".servers"
	proofWorkflow    = protocol + ".proof"
	seekActivity     = protocol + ".seek"
	spreadWorkflow   = protocol + ".spread"
	seriesWorkflow   = protocol + ".series"
	tradeActivity    = protocol + ".trade"
	presenceWorkflow = protocol + ".presence"
	custodyWorkflow  = protocol + ".custody"
	shareActivity    = protocol + ".share"
	holdActivity     = protocol + ".hold"
	sweepActivity    = protocol + ".sweep"
)

const (
	// callTimeout bounds a call to Temporal that has nothing to wait for.
	callTimeout = 15 * time.Second
	// beat is how often a process tells Temporal that an activity is alive.
	beat = 3 * time.Second
	// workerSilence is how long a worker may be silent before it counts as dead.
	workerSilence = 10 * time.Second
	// coordinatorSilence is longer, since a run's blobs are dear to upload again.
	coordinatorSilence = 30 * time.Second
	// maxStall is how long an activity may get nowhere.
	maxStall = 30 * time.Second
)

// A node is what a coordinator and a worker have in common. Each serves a task
// queue of its own, and the shared one, so that the workflows of a dead process
// are finished by any other.
type node struct {
	log         zerolog.Logger
	namespace   string
	queue       string
	store       *blobs.Store
	temporal    client.Client
	shared, own worker.Worker

	mu     sync.Mutex
	leases map[string]*lease
}

// polling has as few pollers as the SDK allows, since Temporal bounds the polls of
// each kind in a namespace. A worker keeps two open for activities, and two for workflows.
var polling = worker.Options{
	MaxConcurrentActivityTaskPollers: 1, MaxConcurrentWorkflowTaskPollers: 2,
	MaxHeartbeatThrottleInterval: beat, WorkerStopTimeout: time.Second,
	// A workflow waits no longer than this for the process that last ran it.
	StickyScheduleToStartTimeout: time.Second,
}

// connect returns a node that has yet to start.
func connect(ctx context.Context, config Config, role string) (*node, error) {
	if config.Temporal == "" {
		return nil, errors.New("a cluster needs the address of a Temporal server: set --temporal")
	}
	config.Namespace = cmp.Or(config.Namespace, client.DefaultNamespace)
	n := &node{log: config.Log, namespace: config.Namespace, queue: protocol + "." + role + "." + newID(), leases: map[string]*lease{}}
	var err error
	if n.store, err = blobs.Open(ctx, config.Blobs); err != nil {
		return nil, err
	}
	if n.temporal, err = dial(ctx, config); err != nil {
		return nil, errors.Join(err, n.store.Close())
	}
	options := polling
	n.shared = worker.New(n.temporal, sharedQueue, options)
	// Released coordinators start their operations on this queue.
	n.shared.RegisterWorkflowWithOptions(spread, workflow.RegisterOptions{Name: spreadWorkflow})
	n.shared.RegisterWorkflowWithOptions(presence, workflow.RegisterOptions{Name: presenceWorkflow})
	n.shared.RegisterWorkflowWithOptions(custody, workflow.RegisterOptions{Name: custodyWorkflow})
	n.shared.RegisterActivityWithOptions(n.sweep, activity.RegisterOptions{Name: sweepActivity})
	options.DisableWorkflowWorker = true
	n.own = worker.New(n.temporal, n.queue, options)
	n.own.RegisterActivityWithOptions(n.hold, activity.RegisterOptions{Name: holdActivity})
	return n, nil
}

func dial(ctx context.Context, config Config) (client.Client, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	namespace := config.Namespace
	c, err := client.DialContext(ctx, client.Options{
		HostPort: config.Temporal, Namespace: namespace, Logger: temporalLog{config.Log},
		ConnectionOptions: client.ConnectionOptions{TLS: config.TLS},
	})
	if err != nil {
		return nil, fmt.Errorf("cannot reach Temporal at %s (%w): check that it is running, and --temporal and its TLS flags", config.Temporal, err)
	}
	if _, err := c.WorkflowService().DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{Namespace: namespace}); err != nil {
		c.Close()
		return nil, fmt.Errorf("cannot use Temporal's namespace %q (%w): create it, or correct --temporal-namespace", namespace, err)
	}
	return c, nil
}

func (n *node) start() error { return unreachable(errors.Join(n.shared.Start(), n.own.Start())) }

func (n *node) close() {
	n.own.Stop()
	n.shared.Stop()
	n.temporal.Close()
	_ = n.store.Close() // every write has been reported on
}

// begin starts a workflow, whose first task comes straight back to this process.
func begin[Input any](ctx context.Context, n *node, queue, name, id string, input Input) (client.WorkflowRun, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	run, err := n.temporal.ExecuteWorkflow(ctx, client.StartWorkflowOptions{ID: id, TaskQueue: queue, EnableEagerStart: true}, name, input)
	return run, unreachable(err)
}

func unreachable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("a call to Temporal failed (%w): check that it is running", err)
}

// newID is in one case, since it becomes part of file names.
func newID() string { return strings.ToLower(rand.Text()) }

// temporalLog takes the lines of Temporal's SDK, and leaves out its chatter.
type temporalLog struct{ zerolog.Logger }

func (temporalLog) Debug(string, ...any)             {}
func (temporalLog) Info(string, ...any)              {}
func (l temporalLog) Warn(msg string, pairs ...any)  { l.Logger.Warn().Fields(pairs).Msg(msg) }
func (l temporalLog) Error(msg string, pairs ...any) { l.Logger.Error().Fields(pairs).Msg(msg) }
