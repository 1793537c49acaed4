package pregel_test

import (
	"fmt"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// BenchmarkBarrier times the owner at one barrier of PageRank. The cloud can
// time that too, so it should be the same whatever the graph and its values are.
func BenchmarkBarrier(b *testing.B) {
	const n, many, bound = 1490, 100_000, 8192
	b.Run("dense", func(b *testing.B) {
		timeBarriers(b, rank(6, false, false), []*graph.Graph{awkward.Star(directed, n), awkward.Funnel(directed, n, 2), awkward.Random(directed, n, 0.5, 1)})
	})
	sparse := []*graph.Graph{powerLaw(many, 1), powerLaw(many, bound)}
	b.Run("sparse", func(b *testing.B) { timeBarriers(b, rank(6, false, false), sparse, enc.MaxEdges(bound)) })
	b.Run("list of edges", func(b *testing.B) { timeBarriers(b, programs.Communities{Iterations: 7}, sparse, enc.MaxEdges(bound)) })
}

func timeBarriers(b *testing.B, program vertex.Program, graphs []*graph.Graph, options ...enc.Option) {
	const superstep = 6
	for _, g := range graphs {
		owner, timed := outsource.NewOwner(testKey()), false
		needs := must(pregel.Estimate(b.Context(), enc.ShapeOf(g, options...), program)).Needs
		hidden := must(testKey().Encrypt(b.Context(), g, append(options, enc.Only(needs))...))
		must(pregel.Run(b.Context(), hidden, program, watcher{owner, func(batch *outsource.Batch) error {
			if batch.Superstep() == superstep-1 && !timed {
				timed = true
				b.Run(fmt.Sprint("arcs=", g.NumEdges()), func(b *testing.B) {
					for b.Loop() {
						must(owner.Answer(b.Context(), batch))
					}
				})
			}
			return nil
		}}, pregel.Workers(1)))
	}
}
