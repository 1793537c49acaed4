package cmd_test

import (
	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// This main is the whole command, with one more program. The folder examples
// has others.
func ExampleMain() {
	cmd.Main(pregel.Definition{Name: "nearby", Summary: "PageRank around one vertex", New: func(f pregel.Flags) vertex.Program {
		p := &programs.PageRank{Iterations: 10, Seeded: true}
		f.Float64Var(&p.Damping, "reach", 0.5, "chance of following an arc")
		f.Vertex(nil, "seeds", "the vertex to stay near (private)")
		return p
	}})
}
