package pool_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/pool"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

// Two banks each see a part of the transfers. Both see the one from ann to bo.
func Example() {
	ctx := context.Background()
	var graphs []*graph.Graph
	for _, edges := range []string{"ann bo\nann cy\n", "ann bo\nbo cy\ncy di\n"} {
		g, err := graph.Read(strings.NewReader(edges))
		check(err)
		graphs = append(graphs, g)
	}
	program := &programs.Degree{Direction: "out"}

	members, err := pool.Gather(ctx, graphs, pool.Rules{}, program)
	check(err)
	approval, err := members.Approve(ctx, program, pool.Consent{})
	check(err)
	sealed, err := pregel.Run(ctx, members.Graph(), program, approval) // the cloud's side
	check(err)
	result, err := approval.Open(ctx, sealed)
	check(err)

	fmt.Println(result.IDs(), result.Column("degree"))
	// Output: [ann bo cy di] [2 1 1 0]
}

// Each member does this on its own machine, with its own key and edges.
func ExampleMember() {
	ctx := context.Background()
	agreed, err := pool.ReadFile("banks.pool")
	check(err)
	key, err := enc.ReadKeyFile("north.key", nil)
	check(err)
	edges, err := graph.ReadFile("north.csv")
	check(err)

	me := pool.Member{Pool: agreed, Key: key, AccessFile: "access.json", Notify: func(event string) { log.Print(event) }}
	check(me.Join(ctx, edges))
	result, err := me.Run(ctx, pool.Job{Program: "pagerank", Flags: []string{"iterations=10"}})
	check(err)
	fmt.Println(result.Column("rank"))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
