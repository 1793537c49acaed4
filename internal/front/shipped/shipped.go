// Package shipped gives the programs of package programs their names and flags.
package shipped

import (
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Previous is the flag with which PageRank gives a column of that name. The command
// knows it by its usage, on a server too, and sets it to say what the last iteration changed.
const (
	Previous      = "previous"
	PreviousUsage = "also give the ranks before the last iteration"
)

// Programs returns the programs that come with the command.
func Programs() []pregel.Definition {
	return []pregel.Definition{
		{Name: "pagerank", Summary: "PageRank of each vertex", New: func(f pregel.Flags) vertex.Program {
			p := &programs.PageRank{}
			f.IntVar(&p.Iterations, "iterations", 20, "rounds to run")
			f.Float64Var(&p.Damping, "damping", 0.85, "chance of following an arc")
			f.Var(dangling{&p.DropDangling}, "dangling", "`MODE` for the rank of vertices with no arc out: redistribute or drop")
			f.BoolVar(&p.UseWeights, "use-weights", false, "share rank out by the weights of the arcs")
			f.BoolVar(&p.Previous, Previous, false, PreviousUsage)
			f.Vertices(&p.Seeded, "seeds", "personalise to these vertices, as A,B (private)")
			return p
		}},
		{Name: "risk", Summary: "Risk that spreads from private scores along the arcs", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Risk{}
			f.IntVar(&p.Iterations, "iterations", 3, "rounds to run")
			f.Float64Var(&p.Delta, "delta", 0.5, "share of a vertex's risk that comes from its sources in a round")
			f.BoolVar(&p.UseWeights, "use-weights", false, "weight the mean of the sources by their arcs")
			f.Scores(nil, "scores", "the risks to start from, from 0 to 1, as A=0.9,B=0.2 (private)")
			return p
		}},
		{Name: "clustering", Summary: "Local clustering coefficient", New: func(pregel.Flags) vertex.Program {
			return programs.Clustering{}
		}},
		{Name: "triangles", Summary: "Triangles at each vertex, direction ignored", New: func(pregel.Flags) vertex.Program {
			return programs.Triangles{}
		}},
		{Name: "degree", Summary: "Number of neighbours", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Degree{}
			f.StringVar(&p.Direction, "direction", "any", "which arcs count: in, out or any")
			return p
		}},
		{Name: "components", Summary: "Weakly connected components", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Components{}
			searchFlags(f, &p.Hops, &p.UntilDone)
			return p
		}},
		{Name: "bfs", Summary: "Fewest hops from a source", New: func(f pregel.Flags) vertex.Program {
			p := &programs.BFS{}
			searchFlags(f, &p.Hops, &p.UntilDone)
			f.Vertex(nil, "source", "the vertex to start from (private)")
			return p
		}},
		{Name: "sssp", Summary: "Lightest paths from a source (the owner does n² work)", New: func(f pregel.Flags) vertex.Program {
			p := &programs.SSSP{}
			searchFlags(f, &p.Hops, &p.UntilDone)
			f.Vertex(nil, "source", "the vertex to start from (private)")
			return p
		}},
		{Name: "communities", Summary: "Label propagation (the owner does n² work)", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Communities{}
			f.IntVar(&p.Iterations, "iterations", 10, "rounds to run")
			return p
		}},
		{Name: "eigenvector", Summary: "Eigenvector centrality", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Eigenvector{}
			f.IntVar(&p.Iterations, "iterations", 100, "rounds to run")
			return p
		}},
		{Name: "cores", Summary: "Core numbers, direction ignored", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Cores{}
			roundFlags(f, &p.Rounds, &p.UntilDone)
			return p
		}},
		{Name: "strong-components", Summary: "Strongly connected components", New: func(f pregel.Flags) vertex.Program {
			p := &programs.StrongComponents{}
			roundFlags(f, &p.Rounds, &p.UntilDone)
			return p
		}},
		{Name: "harmonic", Summary: "Harmonic centrality (n³ work a hop)", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Harmonic{}
			searchFlags(f, &p.Hops, &p.UntilDone)
			return p
		}},
		{Name: "betweenness", Summary: "Betweenness centrality (n³ work a hop)", New: func(f pregel.Flags) vertex.Program {
			p := &programs.Betweenness{}
			searchFlags(f, &p.Hops, &p.UntilDone)
			f.Vertices(&p.FromSources, "sources", "count only the paths from these vertices, as A,B (private)")
			return p
		}},
		{Name: "links", Summary: "The likeliest new link of each vertex, by Jaccard similarity", New: func(pregel.Flags) vertex.Program {
			return programs.Links{}
		}},
	}
}

func searchFlags(f pregel.Flags, hops *int, untilDone *bool) {
	f.IntVar(hops, "hops", 32, "longest path to follow; a longer one is an error")
	untilDoneFlag(f, untilDone)
}

func roundFlags(f pregel.Flags, rounds *int, untilDone *bool) {
	f.IntVar(rounds, "rounds", 256, "rounds to run; a graph that needs more is an error")
	untilDoneFlag(f, untilDone)
}

func untilDoneFlag(f pregel.Flags, untilDone *bool) {
	f.BoolVar(untilDone, flags.UntilDone, false, "go on as long as needed, which shows the cloud how long that is")
}

// dangling is the value of PageRank's --dangling.
type dangling struct{ drop *bool }

func (d dangling) String() string {
	if d.drop != nil && *d.drop {
		return "drop"
	}
	return "redistribute"
}

func (d dangling) Set(mode string) error {
	if *d.drop = mode == "drop"; !*d.drop && mode != "redistribute" {
		return errors.New("use redistribute or drop")
	}
	return nil
}
