package cluster

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"
)

const (
	// patience is how long an operation waits for a cluster that has no worker.
	patience = 30 * time.Second
	// listLife is how long a list of workers is used, and so how soon a new
	// worker gets a share. Temporal allows only a few listings a second.
	listLife = 2 * time.Second
)

var (
	errNoWorker   = errors.New("no worker answers: start 'cryptgraph worker' with the server's --temporal, --temporal-namespace and --blobs")
	errOldWorkers = errors.New("every worker is of the first release, which knows no sparse or precise graph and no pool: upgrade one or more")
)

// A Coordinator hands the work of runs to a cluster's workers. It serves any
// number of runs at once.
type Coordinator struct {
	node *node
	// servers runs what only coordinators can: their operations, whose orders a
	// released process would misread, and the workers' proofs.
	servers  worker.Worker
	census   census
	counters sync.Map // of *counter, by the ID of its series

	mu      sync.Mutex
	workers []string // their queues
	expires time.Time
}

// Connect returns a coordinator once Temporal and the store have answered. The
// workers may come later. Close it after its runs have ended.
func Connect(ctx context.Context, config Config) (*Coordinator, error) {
	n, err := connect(ctx, config, coordinatorRole)
	if err != nil {
		return nil, err
	}
	c := &Coordinator{node: n, servers: worker.New(n.temporal, serversQueue, polling)}
	c.servers.RegisterWorkflowWithOptions(series, workflow.RegisterOptions{Name: seriesWorkflow})
	c.servers.RegisterActivityWithOptions(c.trade, activity.RegisterOptions{Name: tradeActivity})
	c.servers.RegisterWorkflowWithOptions(proof, workflow.RegisterOptions{Name: proofWorkflow})
	c.servers.RegisterActivityWithOptions(n.seek, activity.RegisterOptions{Name: seekActivity})
	if err = n.probe(ctx, nil); err == nil {
		err = errors.Join(n.start(), unreachable(c.servers.Start()))
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close closes the connections.
func (c *Coordinator) Close() {
	c.servers.Stop()
	c.node.close()
}

// awaitWorkers returns the workers that can do an operation, and waits for there to be any.
func (c *Coordinator) awaitWorkers(ctx context.Context, o operation) ([]string, error) {
	lack := errNoWorker
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		workers, err := c.knownWorkers(ctx)
		if lack = errNoWorker; len(workers) > 0 && !o.firstReleaseCan() {
			workers, lack = slices.DeleteFunc(slices.Clone(workers), func(w string) bool { return hasRole(w, firstWorkerRole) }), errOldWorkers
		}
		if err != nil || len(workers) > 0 {
			return workers, err
		}
		select {
		case <-time.After(listLife / 4):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return nil, lack
}

func (c *Coordinator) knownWorkers(ctx context.Context) ([]string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.workers) > 0 && time.Now().Before(c.expires) {
		return c.workers, nil
	}
	workers, err := c.listWorkers(ctx)
	if err == nil {
		c.workers, c.expires = workers, time.Now().Add(listLife)
	}
	return workers, unreachable(err)
}

// lose stops using workers, and asks Temporal again only when it has had time
// to notice their death too.
func (c *Coordinator) lose(lost []string) {
	if len(lost) == 0 {
		return
	}
	c.node.log.Warn().Strs("workers", lost).Msg("workers lost")
	c.census.doubt(lost)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.workers, c.expires = without(c.workers, lost), time.Now().Add(workerSilence)
}
