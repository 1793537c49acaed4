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
		x = x.Div(x.Total().Scale(1/n).Within(1, n)).Within(0, n)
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
