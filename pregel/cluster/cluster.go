// Package cluster spreads the work on an encrypted matrix over many machines.
//
// A [Coordinator] stands in the process that runs the program, and each other
// machine calls [Work]. A worker is given an even share of the tiles, keeps
// them in memory, and needs no program. Temporal carries the tasks, notices a
// dead process, and retries. It sees only names and sizes: keys, tiles and
// vectors travel through a blob store, which is emptied when the run ends.
//
// docs/cluster.md has the set-up, and says which work is spread.
package cluster

import (
	"context"
	"crypto/tls"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/cluster"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// Config says where a cluster meets. It is the same in all its processes.
type Config struct {
	// Temporal is the HOST:PORT of the Temporal server.
	Temporal string
	// Namespace is "default" if it is empty. Each cluster needs its own.
	Namespace string
	// TLS, if set, secures the connection to Temporal.
	TLS *tls.Config
	// Blobs is a folder that all processes share, its file:// URL, or an s3://
	// URL with the parameters of gocloud.dev/blob/s3blob.
	Blobs string
	Log   zerolog.Logger
}

// A Coordinator hands the work of runs to a cluster's workers. It serves any
// number of runs at once.
type Coordinator struct{ inner *cluster.Coordinator }

// Connect returns a coordinator once Temporal and the store have answered. The
// workers may come later. Close it after its runs have ended.
func Connect(ctx context.Context, config Config) (*Coordinator, error) {
	inner, err := cluster.Connect(ctx, cluster.Config(config))
	if err != nil {
		return nil, err
	}
	return &Coordinator{inner}, nil
}

// Close closes the connections.
func (c *Coordinator) Close() { c.inner.Close() }

// Option has [pregel.Run] use the cluster, and [pregel.Estimate] give the
// memory of the coordinator alone. A server takes it as its Config.Cluster.
func (c *Coordinator) Option() pregel.Option {
	return func(config *launch.Config) { config.Hire, config.Census = c.inner.Hire, c.inner.Census }
}

// Limits bound what a worker takes of its machine. Zero stands for the default.
type Limits struct {
	// Workers bounds the goroutines that compute at once: GOMAXPROCS.
	Workers int
	// Memory bounds the tiles that are kept and the product under way, for all runs
	// together: two thirds of what is free at the start. The rest of a share is read
	// from the store each time that it is needed.
	Memory int64
}

// Work makes this process a worker of a cluster until ctx ends, and then
// returns nil. It fails if it cannot reach Temporal or prove the store at the start,
// and rides out any later outage.
func Work(ctx context.Context, config Config, limits Limits) error {
	return cluster.Work(ctx, cluster.Config(config), cluster.Limits(limits))
}
