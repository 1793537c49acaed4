package bench_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cryptgraph/cryptgraph/bench"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/programs"
)

func Example() {
	g, err := bench.Random(100, graph.Kind{Directed: true})
	if err != nil {
		log.Fatal(err)
	}
	program := programs.PageRank{Iterations: 3, Damping: 0.85}
	report, err := bench.Run(context.Background(), program, []*graph.Graph{g}, bench.Config{Workers: []int{2}, Repeats: 1})
	if err != nil {
		log.Fatal(err)
	}
	// report.WriteTable(os.Stdout) shows the times, which differ on each run.
	for _, s := range report.Graphs {
		for _, t := range s.Timings {
			fmt.Println(s.Vertices, "vertices,", s.Supersteps, "supersteps, workers:", t.Workers)
		}
	}
	// Output:
	// 100 vertices, 5 supersteps, workers: 1
	// 100 vertices, 5 supersteps, workers: 2
}
