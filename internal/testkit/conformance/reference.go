package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"

	"github.com/cryptgraph/cryptgraph/graph"
)

// The references are gonum's algorithms, or the definitions in gonum's
// matrices. They share no code with the programs.

// Adjacency returns the matrix of g, with an undirected edge as two arcs.
func Adjacency(g *graph.Graph, weighted bool) *mat.Dense {
	a := mat.NewDense(g.NumVertices(), g.NumVertices(), nil)
	for e := range g.Edges() {
		if !weighted {
			e.Weight = 1
		}
		if a.Set(e.From, e.To, e.Weight); !g.Kind().Directed {
			a.Set(e.To, e.From, e.Weight)
		}
	}
	return a
}

func neighbours(g *graph.Graph) *mat.Dense {
	a := Adjacency(g, false)
	var n mat.Dense
	n.Apply(func(i, j int, x float64) float64 { return max(x, a.At(j, i)) }, a)
	return &n
}

func rowSums(m mat.Matrix) []float64 {
	n, _ := m.Dims()
	var sums mat.VecDense
	sums.MulVec(m, mat.NewVecDense(n, slices.Repeat([]float64{1}, n)))
	return sums.RawVector().Data
}

// Degree counts the neighbours in a direction: in, out or any.
func Degree(g *graph.Graph, direction string) []float64 {
	switch direction {
	case "in":
		return rowSums(Adjacency(g, false).T())
	case "out":
		return rowSums(Adjacency(g, false))
	default:
		return rowSums(neighbours(g))
	}
}

// closed returns the diagonal of N·M·N.
func closed(g *graph.Graph, m *mat.Dense) []float64 {
	var paths mat.Dense
	paths.Mul(neighbours(g), m)
	paths.MulElem(&paths, neighbours(g))
	return rowSums(&paths)
}

// Triangles counts the triangles at each vertex.
func Triangles(g *graph.Graph) []float64 {
	counts := closed(g, neighbours(g))
	for i := range counts {
		counts[i] /= 2
	}
	return counts
}

// Clustering returns the local clustering coefficients.
func Clustering(g *graph.Graph) []float64 {
	arcs := closed(g, Adjacency(g, false))
	for i, k := range Degree(g, "any") {
		if k >= 2 {
			arcs[i] /= k * (k - 1)
		}
	}
	return arcs
}

// Ranking holds the settings of PageRank.
type Ranking struct {
	Iterations     int
	Damping        float64
	Drop, Weighted bool
	Seeds          []int // nil for all
}

// PageRank iterates the definition.
func PageRank(g *graph.Graph, r Ranking) []float64 {
	n, a := g.NumVertices(), Adjacency(g, r.Weighted)
	jump := mat.NewVecDense(n, nil)
	for i := range n {
		if r.Seeds == nil || slices.Contains(r.Seeds, i) {
			jump.SetVec(i, 1)
		}
	}
	jump.ScaleVec(1/mat.Sum(jump), jump)
	out := rowSums(a)
	a.Apply(func(i, j int, x float64) float64 {
		switch {
		case out[i] > 0:
			return x / out[i]
		case r.Drop:
			return 0
		default:
			return jump.AtVec(j)
		}
	}, a)
	rank := mat.VecDenseCopyOf(jump)
	for range r.Iterations {
		var moved mat.VecDense
		moved.MulVec(a.T(), rank)
		rank.ScaleVec(1-r.Damping, jump)
		rank.AddScaledVec(rank, r.Damping, &moved)
	}
	return rank.RawVector().Data
}

// Spreading holds the settings of Risk.
type Spreading struct {
	Iterations int
	Delta      float64
	Weighted   bool
	Scores     map[int]float64
}

// Risk applies a power of the matrix of one iteration to the scores.
func Risk(g *graph.Graph, s Spreading) []float64 {
	n, sources := g.NumVertices(), Adjacency(g, s.Weighted).T()
	in := rowSums(sources)
	var step mat.Dense
	step.Apply(func(i, j int, x float64) float64 {
		switch {
		case i == j && in[i] == 0:
			return 1
		case i == j:
			return 1 - s.Delta
		case in[i] == 0:
			return 0
		default:
			return s.Delta * x / in[i]
		}
	}, sources)
	risk := mat.NewVecDense(n, nil)
	for i, score := range s.Scores {
		risk.SetVec(i, score)
	}
	for range s.Iterations {
		risk.MulVec(&step, mat.VecDenseCopyOf(risk))
	}
	return risk.RawVector().Data
}

// Directed returns g as a gonum graph, with an undirected edge as two arcs.
func Directed(g *graph.Graph, weighted bool) *simple.WeightedDirectedGraph {
	d := simple.NewWeightedDirectedGraph(0, math.Inf(1))
	for i := range g.NumVertices() {
		d.AddNode(simple.Node(i))
	}
	for e := range g.Edges() {
		if !weighted {
			e.Weight = 1
		}
		if d.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(e.From), T: simple.Node(e.To), W: e.Weight}); !g.Kind().Directed {
			d.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(e.To), T: simple.Node(e.From), W: e.Weight})
		}
	}
	return d
}

// Distances returns the lengths of the shortest paths from a vertex.
func Distances(g *graph.Graph, source int, weighted bool) []float64 {
	shortest := path.DijkstraFrom(simple.Node(source), Directed(g, weighted))
	distances := make([]float64, g.NumVertices())
	for i := range distances {
		distances[i] = shortest.WeightTo(int64(i))
	}
	return distances
}

// Components returns the first vertex of each vertex's weak component.
func Components(g *graph.Graph) []float64 {
	u := simple.NewUndirectedGraph()
	for i := range g.NumVertices() {
		u.AddNode(simple.Node(i))
	}
	for e := range g.Edges() {
		u.SetEdge(simple.Edge{F: simple.Node(e.From), T: simple.Node(e.To)})
	}
	labels := make([]float64, g.NumVertices())
	for _, component := range topo.ConnectedComponents(u) {
		first := component[0].ID()
		for _, v := range component {
			first = min(first, v.ID())
		}
		for _, v := range component {
			labels[v.ID()] = float64(first)
		}
	}
	return labels
}

// Communities iterates label propagation.
func Communities(g *graph.Graph, iterations int) []float64 {
	labels := make([]float64, g.NumVertices())
	for i := range labels {
		labels[i] = float64(i)
	}
	for range iterations {
		votes := mat.NewDense(len(labels), len(labels), nil)
		for e := range g.Edges() {
			votes.RawRowView(e.From)[int(labels[e.To])]++
			votes.RawRowView(e.To)[int(labels[e.From])]++
		}
		for i := range labels {
			if row := votes.RawRowView(i); slices.Max(row) > 0 {
				labels[i] = float64(slices.Index(row, slices.Max(row)))
			}
		}
	}
	return labels
}
