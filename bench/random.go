package bench

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/cryptgraph/cryptgraph/graph"
)

const (
	randomDegree = 8
	// maxRandom is far more vertices than any machine can hold encrypted.
	maxRandom = 1 << 20
)

// Random returns a graph on the vertices "0" to n-1 with about eight edges from
// each, the same on every call. The parts of a bipartite one are its halves. No
// encrypted operation depends on the edges, so it stands for any graph of its size.
func Random(n int, kind graph.Kind) (*graph.Graph, error) {
	if n < 2 || n > maxRandom {
		return nil, fmt.Errorf("a generated graph has from 2 to %d vertices, not %d", maxRandom, n)
	}
	sources, firstTarget := n, 0
	if kind.Bipartite {
		sources, firstTarget = n/2, n/2
	}
	b, random := graph.NewBuilder(kind), rand.New(rand.NewPCG(uint64(n), 0))
	for v := sources; v < n; v++ {
		b.AddSecondVertex(strconv.Itoa(v))
	}
	for v := range sources {
		from := strconv.Itoa(v)
		b.AddVertex(from)
		for range randomDegree {
			if to := strconv.Itoa(firstTarget + random.IntN(n-firstTarget)); kind.Weighted {
				b.AddWeightedEdge(from, to, float64(1+random.IntN(9)))
			} else {
				b.AddEdge(from, to)
			}
		}
	}
	return b.Build(graph.Merge(graph.MergeMin))
}
