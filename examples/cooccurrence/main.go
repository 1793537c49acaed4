// Cooccurrence is the cryptgraph command with a program for bipartite graphs
// added: which items are bought together with one that the cloud is not told.
//
//	go run ./examples/cooccurrence run cooccurrence examples/baskets.csv --bipartite --item bread
package main

import (
	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// cooccurrence scores each item, in the second part, against a chosen one: the
// baskets that hold both, and those as a share of the baskets that hold either.
type cooccurrence struct{}

const (
	item    vertex.Field = "item"
	baskets vertex.Field = "baskets" // that hold the chosen item
)

func (cooccurrence) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	switch ctx.Superstep() {
	case 0: // the item tells its baskets
		v.Check(v.Input(item).Mul(v.InFirstPart()).Not(), "--item is a basket: name a vertex of the second part")
		v.Send(v.Neighbors(), v.Input(item))
	case 1: // they tell all that they hold
		v.Send(v.Neighbors(), msgs.Sum())
		v.Set(baskets, msgs.Sum().Total())
	default:
		either := v.Neighbors().Count().Add(v.Get(baskets)).Sub(msgs.Sum())
		v.Output("shared", msgs.Sum())
		v.Output("jaccard", msgs.Sum().Div(either).Within(0, 1))
		v.VoteToHalt()
	}
	return nil
}

func main() {
	cmd.Main(pregel.Definition{Name: "cooccurrence", Summary: "Items that share baskets with one", New: func(f pregel.Flags) vertex.Program {
		f.Vertex(nil, "item", "the item to compare with (private)")
		return cooccurrence{}
	}})
}
