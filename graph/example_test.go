package graph_test

import (
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/graph/path"

	"github.com/cryptgraph/cryptgraph/graph"
)

func ExampleRead() {
	const file = "From;To;Distance\nOslo;Bergen;305,5\nOslo;Trondheim;392\n"
	g, err := graph.Read(strings.NewReader(file), graph.Directed(false))
	if err != nil {
		log.Fatal(err)
	}
	ids := g.IDs()
	for e := range g.Edges() {
		fmt.Println(ids[e.From], ids[e.To], e.Weight)
	}
	for _, note := range g.Report().Notes {
		fmt.Println(note)
	}
	// Output:
	// Bergen Oslo 305.5
	// Oslo Trondheim 392
	// line 1 is the header: edges go from column "From" to column "To"
	// column "Distance" is the weight; --weighted=false ignores it
	// a comma in a weight was read as the decimal mark
}

func ExampleBuilder() {
	b := graph.NewBuilder(graph.Kind{Bipartite: true})
	b.AddEdge("Ada", "chess")
	b.AddEdge("Bo", "chess")
	b.AddSecondVertex("choir")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	people, _ := g.Parts()
	fmt.Println(g.IDs()[:people], g.IDs()[people:])
	// Output: [Ada Bo] [chess choir]
}

func ExampleGraph_ToGonum() {
	g, err := graph.Read(strings.NewReader("a b 1\nb c 2\na c 9\n"))
	if err != nil {
		log.Fatal(err)
	}
	converted, err := g.ToGonum()
	if err != nil {
		log.Fatal(err)
	}
	shortest := path.DijkstraFrom(converted.Node(0), converted)
	for v, id := range g.IDs() {
		fmt.Println(id, shortest.WeightTo(int64(v)))
	}
	// Output:
	// a 0
	// b 1
	// c 3
}
