package remote_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)

	// The cloud has the programs.
	hops := pregel.Definition{Name: "hops", New: func(f pregel.Flags) vertex.Program {
		p := &programs.BFS{}
		f.IntVar(&p.Hops, "limit", 8, "longest path")
		f.Vertex(nil, "source", "where to start")
		return p
	}}
	server, err := remote.NewServer(remote.Config{Dir: dir, Listen: "127.0.0.1:0", Programs: []pregel.Definition{hops}})
	check(err)
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx) }()

	// The owner has the graph and the key.
	g, err := graph.Read(strings.NewReader("ann bob\nbob cy\n"))
	check(err)
	key, err := enc.GenerateKey()
	check(err)
	file := filepath.Join(dir, "friends.cgraph")
	check(key.EncryptFile(ctx, file, g))
	client, err := remote.Dial(server.AccessFile())
	check(err)
	check(client.Upload(ctx, file, "friends"))
	result, err := client.Run(ctx, key, remote.Job{
		Graph: "friends", Program: "hops", Flags: []string{"limit=2"},
		Inputs: []outsource.Input{outsource.Vertices("source", "ann")},
	})
	check(err)
	fmt.Println(result.IDs(), result.Column("hops"))

	client.Close()
	stop()
	check(<-stopped)
	// Output: [ann bob cy] [0 1 2]
}
