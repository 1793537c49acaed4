package programs_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

func ExampleBFS() {
	g, err := graph.Read(strings.NewReader("a b\nb c\nd a\n"))
	if err != nil {
		log.Fatal(err)
	}
	result, err := pregel.Simulate(context.Background(), g, programs.BFS{Hops: 8}, pregel.Inputs(outsource.Vertices("source", "a")))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.IDs(), result.Text("hops"))
	// Output: [a b c d] [0 1 2 inf]
}
