package vertex_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// friendsOfFriends finds the mean degree of each vertex's neighbours.
type friendsOfFriends struct{}

func (friendsOfFriends) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	degree := v.Neighbors().Count()
	switch ctx.Superstep() {
	case 0:
		v.Send(v.Neighbors(), degree)
	case 1:
		v.Outsource("mean", outsource.Divide, msgs.Sum(), degree)
	default:
		v.Output("mean", v.Get("mean"))
		v.VoteToHalt()
	}
	return nil
}

func Example() {
	g, err := graph.Read(strings.NewReader("a b\na c\na d\nc d\n"))
	if err != nil {
		log.Fatal(err)
	}
	result, err := pregel.Simulate(context.Background(), g, friendsOfFriends{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", result.Column("mean"))
	// Output: [1.67 3.00 2.50 2.50]
}
