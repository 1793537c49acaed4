package pregel_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

func ExampleRun() {
	ctx := context.Background()
	g, err := graph.ReadFile("../examples/trade.txt")
	if err != nil {
		log.Fatal(err)
	}
	key, err := enc.GenerateKey()
	if err != nil {
		log.Fatal(err)
	}
	hidden, err := key.Encrypt(ctx, g) // all that the cloud gets
	if err != nil {
		log.Fatal(err)
	}
	program := programs.PageRank{Iterations: 20, Damping: 0.85}
	sealed, err := pregel.Run(ctx, hidden, program, outsource.NewOwner(key), pregel.Workers(4))
	if err != nil {
		log.Fatal(err)
	}
	result, err := key.Decrypt(sealed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.4f\n", result.IDs()[0], result.Column("rank")[0])
	// Output: bakery 0.0616
}

func ExampleEstimate() {
	of := enc.Shape{Vertices: 10_000, Kind: graph.Kind{Directed: true}}
	cost, err := pregel.Estimate(context.Background(), of, programs.PageRank{Iterations: 20, Damping: 0.85})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cost.Supersteps, "supersteps,", cost.RoundTrips, "round trips")
	// Output: 22 supersteps, 21 round trips
}
