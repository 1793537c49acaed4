package outsource

import (
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
)

// An Input is a private input to a program. The owner encrypts it when the
// cloud asks, so the cloud learns its name and nothing more. Making one takes
// time that grows with it, and using it does not: make it before dialling a server.
//
// A vertex is named by its identifier or, failing that, its label. Where both
// parts of a bipartite graph have the identifier, put 1: or 2: before it.
type Input opaque.Ref[roster.Input]

// Vertices returns the input that is 1 at the given vertices and 0 elsewhere,
// for a program to read with Vertex.Input.
func Vertices(name string, vertices ...string) Input {
	scores := map[string]float64{}
	for _, v := range vertices {
		scores[v] = 1
	}
	return Scores(name, scores)
}

// Scores returns the input that has the given numbers at some vertices and 0
// elsewhere, for a program to read with Vertex.InputScores.
func Scores(name string, scores map[string]float64) Input {
	in := roster.NewInput(name, scores)
	return *opaque.Wrap[Input](&in)
}

// Features returns the input that has the given columns, for a program to read with
// Vertex.InputFeatures. Each vertex that is named must have as many numbers as the
// program reads, and any other has 0 in all columns. Graph.Attributes has the numbers
// that a file gives its vertices.
func Features(name string, rows map[string][]float64) Input {
	in := roster.NewFeatures(name, rows)
	return *opaque.Wrap[Input](&in)
}

// Seed returns the input that makes Vertex.Random draw the same numbers in each run of a
// program. They are as secret as the seed is hard to guess.
func Seed(name, seed string) Input {
	in := roster.NewSeed(name, seed)
	return *opaque.Wrap[Input](&in)
}
