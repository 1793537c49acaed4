package pregel_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// smoothing passes so many features along the arcs, again and again.
func smoothing(features int) compute {
	return func(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) {
		xs := msgs.SumFeatures(features)
		for i, x := range xs {
			if xs[i] = x.Scale(0.01).Shift(0.5).Within(0, 1); ctx.Superstep() == 0 {
				xs[i] = v.In().Count().Scale(0.001*float64(1+i)).Within(0, 1)
			}
			v.Output(vertex.Field(fmt.Sprint(i)), xs[i])
		}
		if v.SendFeatures(v.Out(), xs); ctx.Superstep() == 8 {
			v.VoteToHalt()
		}
	}
}

// BenchmarkFeatures compares the median supersteps of 16 features and of one, on one worker.
func BenchmarkFeatures(b *testing.B) {
	for _, n := range []int{1490, 4096, 10_000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			g := awkward.Regular(directed, n, 4)
			needs := must(pregel.Estimate(b.Context(), enc.ShapeOf(g), smoothing(1))).Needs
			hidden, steps := must(testKey().Encrypt(b.Context(), g, enc.Only(needs))), map[int][]time.Duration{}
			for b.Loop() {
				for _, features := range []int{1, 16} {
					must(pregel.Run(b.Context(), hidden, smoothing(features), outsource.NewOwner(testKey()), pregel.Workers(1),
						pregel.Observe(func(s pregel.Step) { steps[features] = append(steps[features], s.Compute+s.Owner) })))
				}
			}
			median := func(features int) float64 {
				return slices.Sorted(slices.Values(steps[features]))[len(steps[features])/2].Seconds()
			}
			b.ReportMetric(1e3*median(1), "ms/superstep")
			b.ReportMetric(median(16)/median(1), "x-for-16")
		})
	}
}
