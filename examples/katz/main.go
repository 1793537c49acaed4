// Katz is the cryptgraph command with Katz centrality added:
//
//	go run ./examples/katz run katz examples/trade.txt --alpha 0.2
package main

import (
	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// katz counts the walks that end at each vertex, a walk of k arcs as alphaᵏ
// (Katz, 1953).
type katz struct {
	alpha   float64
	longest int     // walk that is counted
	limit   float64 // that no score may pass
}

func (k *katz) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	// No message has come in superstep 0, which leaves the walk of no arcs.
	score := msgs.Sum().Scale(k.alpha).Shift(1).Within(1, k.limit)
	v.Send(v.Out(), score)
	v.Output("katz", score)
	if ctx.Superstep() >= k.longest {
		v.VoteToHalt()
	}
	return nil
}

func main() {
	cmd.Main(pregel.Definition{Name: "katz", Summary: "Katz centrality", New: func(f pregel.Flags) vertex.Program {
		k := &katz{}
		f.Float64Var(&k.alpha, "alpha", 0.05, "what each arc multiplies a walk's worth by")
		f.IntVar(&k.longest, "iterations", 20, "longest walk to count")
		f.Float64Var(&k.limit, "limit", 1000, "public bound on the scores")
		return k
	}})
}
