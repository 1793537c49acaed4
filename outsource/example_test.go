package outsource_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

// The owner keeps the source of a search to itself, and lets the search stop early.
func ExampleNewOwner() {
	g, err := graph.Read(strings.NewReader("a b\nb c\nd a\n"))
	if err != nil {
		log.Fatal(err)
	}
	key, err := enc.GenerateKey()
	if err != nil {
		log.Fatal(err)
	}
	hidden, err := key.Encrypt(context.Background(), g)
	if err != nil {
		log.Fatal(err)
	}

	owner := outsource.NewOwner(key, outsource.Inputs(outsource.Vertices("source", "b")), outsource.AllowHalt())
	sealed, err := pregel.Run(context.Background(), hidden, programs.BFS{UntilDone: true}, owner)
	if err != nil {
		log.Fatal(err)
	}
	result, err := key.Decrypt(sealed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Text("hops"))
	// Output: [inf 0 1 inf]
}
