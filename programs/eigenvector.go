package programs

import "github.com/cryptgraph/cryptgraph/vertex"

// Eigenvector computes eigenvector centrality: from equal values, so many rounds of
//
//	x(v) = x(v) + Σ x(u)
//
// over the arcs from u to v, scaled to a Euclidean length of 1 (Bonacich, 1987). Its
// column is "eigenvector".
type Eigenvector struct {
	Iterations int
}

// Validate checks the settings.
func (e Eigenvector) Validate() error { return notNegative("--iterations", e.Iterations) }

// Compute implements [vertex.Program]. Any scaling between the rounds gives the same
// result, so it keeps the mean at 1, which takes no root.
func (e Eigenvector) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	const centrality vertex.Field = "eigenvector"
	n, x := float64(ctx.NumVertices()), ctx.Const(1)
	if ctx.Superstep() > 0 {
		x = v.Get(centrality).Add(msgs.Sum()).Within(0, n)
		x = overMean(ctx, v, x).Within(0, n)
	}
	if ctx.Superstep() == e.Iterations {
		length := x.Mul(x).Total().Within(n, n*n).Sqrt()
		v.Output(centrality, x.Div(length).Within(0, 1))
		v.VoteToHalt()
		return nil
	}
	v.Set(centrality, x)
	v.Send(v.Out(), x)
	return nil
}

// overMean divides x by its mean, which is at least 1.
//
// The parts of a bipartite graph get a total apart, each with its own error, and the bound
// on that would double in each round. So there all vertices take the first one's factor.
func overMean(ctx *vertex.Context, v *vertex.Vertex, x vertex.Value) vertex.Value {
	n := float64(ctx.NumVertices())
	mean := x.Total().Scale(1/n).Within(1, n)
	if !ctx.Bipartite() {
		return x.Div(mean)
	}
	first := v.Index().Equal(ctx.Const(0))
	return x.Mul(ctx.Const(1).Div(mean).Mul(first).Total().Within(0, 1))
}
