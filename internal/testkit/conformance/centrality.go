package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	gonum "gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"

	"github.com/cryptgraph/cryptgraph/graph"
)

// Eigenvector returns so many rounds of x + Aᵀx, each scaled to a length of 1.
func Eigenvector(g *graph.Graph, iterations int) []float64 {
	n := g.NumVertices()
	x := mat.NewVecDense(n, slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n))
	for range iterations {
		var sums mat.VecDense
		sums.MulVec(Adjacency(g, false).T(), x)
		x.AddVec(x, &sums)
		x.ScaleVec(1/x.Norm(2), x)
	}
	return x.RawVector().Data
}

// Cores returns the core numbers, with direction ignored.
func Cores(g *graph.Graph) []float64 {
	cores := make([]float64, g.NumVertices())
	_, shells := topo.DegeneracyOrdering(gonum.Undirect{G: Directed(g, false)})
	for k, shell := range shells {
		for _, v := range shell {
			cores[v.ID()] = float64(k)
		}
	}
	return cores
}

// StrongComponents returns the first vertex of each vertex's strong component.
func StrongComponents(g *graph.Graph) []float64 {
	labels := make([]float64, g.NumVertices())
	for _, component := range topo.TarjanSCC(Directed(g, false)) {
		first := slices.MinFunc(component, func(u, v gonum.Node) int { return int(u.ID() - v.ID()) })
		for _, v := range component {
			labels[v.ID()] = float64(first.ID())
		}
	}
	return labels
}

// Harmonic returns the sums of 1/hops from the other vertices.
func Harmonic(g *graph.Graph) []float64 {
	sums := make([]float64, g.NumVertices())
	for source := range sums {
		for v, hops := range Distances(g, source, false) {
			if v != source {
				sums[v] += 1 / hops
			}
		}
	}
	return sums
}

// Betweenness lists the shortest paths from the sources, or from all vertices if there are none.
func Betweenness(g *graph.Graph, sources ...int) []float64 {
	sums, all := make([]float64, g.NumVertices()), path.DijkstraAllPaths(Directed(g, false))
	for from := range sums {
		for to := range sums {
			if from == to || sources != nil && !slices.Contains(sources, from) {
				continue
			}
			paths, _ := all.AllBetween(int64(from), int64(to))
			for _, p := range paths {
				for _, v := range p[1 : len(p)-1] {
					sums[v.ID()] += 1 / float64(len(paths))
				}
			}
		}
	}
	if !g.Kind().Directed {
		floats.Scale(0.5, sums)
	}
	return sums
}

// Links returns each vertex's first best link and its Jaccard similarity, or the vertex itself and 0.
func Links(g *graph.Graph) (links, similarities []float64) {
	a, n := neighbours(g), g.NumVertices()
	links, similarities = make([]float64, n), make([]float64, n)
	for i := range n {
		links[i] = float64(i)
		for j := range n {
			shared := floats.Dot(a.RawRowView(i), a.RawRowView(j))
			similarity := shared / (floats.Sum(a.RawRowView(i)) + floats.Sum(a.RawRowView(j)) - shared)
			if j != i && a.At(i, j) == 0 && similarity > similarities[i] {
				links[i], similarities[i] = float64(j), similarity
			}
		}
	}
	return links, similarities
}

// LaterCases are like Cases for the programs that the first release lacks. They are for small graphs.
func LaterCases(g *graph.Graph) []Case {
	_, similarities := Links(g)
	return []Case{
		{Line: "eigenvector --iterations=4", Want: Eigenvector(g, 4)},
		{Line: "cores --until-done", Want: Cores(g)},
		{Line: "strong-components --until-done", Want: StrongComponents(g)},
		{Line: "links", Want: similarities},
		{Line: "harmonic --until-done", Want: Harmonic(g)},
		{Line: "betweenness --until-done", Want: Betweenness(g)},
		{Line: "betweenness --until-done --sources=0", Want: Betweenness(g, 0)},
	}
}
