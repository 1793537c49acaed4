// Hits is the cryptgraph command with hubs and authorities added. It shows two
// topics in one superstep, and how to normalise.
//
//	go run ./examples/hits run hits examples/trade.txt
package main

import (
	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// hits is Kleinberg's algorithm (1999): a good hub points to good authorities,
// and a good authority is pointed to by good hubs. Both scores are updated at
// once, and each adds up to 1.
type hits struct{ iterations int }

func (h *hits) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	score := func(topic vertex.Topic) vertex.Value {
		if ctx.Superstep() == 0 {
			return ctx.Const(1 / float64(ctx.NumVertices()))
		}
		sum := msgs.On(topic).Sum().Within(0, 1) // it is part of a total of 1
		return sum.Div(sum.Total()).Within(0, 1)
	}
	hub, authority := score("to hubs"), score("to authorities")
	if ctx.Superstep() >= h.iterations {
		v.Output("hub", hub)
		v.Output("authority", authority)
		v.VoteToHalt()
		return nil
	}
	v.On("to authorities").Send(v.Out(), hub)
	v.On("to hubs").Send(v.In(), authority)
	return nil
}

func main() {
	cmd.Main(pregel.Definition{Name: "hits", Summary: "Hubs and authorities", New: func(f pregel.Flags) vertex.Program {
		h := &hits{}
		f.IntVar(&h.iterations, "iterations", 20, "rounds to run")
		return h
	}})
}
