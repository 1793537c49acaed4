package cluster_test

import (
	"context"
	"log"

	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/cluster"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// A server whose runs are spread over the workers of a cluster.
func Example() {
	ctx := context.Background()
	var programs []pregel.Definition // those that the server is to offer

	coordinator, err := cluster.Connect(ctx, cluster.Config{Temporal: "127.0.0.1:7233", Blobs: "/mnt/shared/blobs"})
	if err != nil {
		log.Fatal(err)
	}
	server, err := remote.NewServer(remote.Config{Dir: "cloud", Programs: programs, Cluster: coordinator.Option()})
	if err == nil {
		err = server.Serve(ctx)
	}
	coordinator.Close()
	if err != nil {
		log.Fatal(err)
	}
}

// A worker serves any program, and has the code of none.
func ExampleWork() {
	config := cluster.Config{Temporal: "127.0.0.1:7233", Blobs: "/mnt/shared/blobs"}
	if err := cluster.Work(context.Background(), config, cluster.Limits{Memory: 48 << 30}); err != nil {
		log.Fatal(err)
	}
}
