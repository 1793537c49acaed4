// Hits is the cryptgraph command with hubs and authorities added. It shows two
// topics in one superstep, and how to normalise.
//
//	go run ./examples/hits run hits examples/trade.txt
package main

import (
	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// hits is Kleinberg's algorithm (1999): a good hub points to good authorities,
// and a good authority is pointed to by good hubs. Both scores are updated at
// once, and each adds up to 1.
type hits struct{ iterations int }

const (
	hub       vertex.Field = "hub"
	authority vertex.Field = "authority"
)

// An iteration takes three supersteps: send, total, and have the owner divide.
func (h *hits) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	for _, score := range []vertex.Field{hub, authority} {
		total := "total " + score
		switch step := ctx.Superstep(); {
		case step == 0:
			v.Set(score, ctx.Const(1/float64(ctx.NumVertices())))
		case step%3 == 0:
			v.Set(score, v.Get(score).Within(0, 1))
		case step%3 == 1:
			// What a vertex is sent is part of a total of 1.
			v.Set(score, msgs.On(vertex.Topic(score)).Sum().Within(0, 1))
			v.Aggregate(total, v.Get(score))
		default:
			v.Outsource(score, outsource.Divide, v.Get(score), v.Get(total))
		}
	}
	switch step := ctx.Superstep(); {
	case step >= 3*h.iterations:
		v.Output(hub, v.Get(hub))
		v.Output(authority, v.Get(authority))
		v.VoteToHalt()
	case step%3 == 0:
		v.On(vertex.Topic(authority)).Send(v.Out(), v.Get(hub))
		v.On(vertex.Topic(hub)).Send(v.In(), v.Get(authority))
	}
	return nil
}

func main() {
	cmd.Main(pregel.Definition{Name: "hits", Summary: "Hubs and authorities", New: func(f pregel.Flags) vertex.Program {
		h := &hits{}
		f.IntVar(&h.iterations, "iterations", 20, "rounds to run")
		return h
	}})
}
