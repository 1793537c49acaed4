package share

import (
	"testing"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// BenchmarkRefresh takes a vector of 1,490 vertices from three primes to seven, on one worker.
func BenchmarkRefresh(b *testing.B) {
	p, d := newParty(poolOf(3, 1490, 0, graph.Kind{}), work.NewPool(1)), tile.Dims{Rows: 1490}
	for _, c := range []struct {
		name     string
		from, to tile.Layout
		asIs     bool
	}{{"as is", tile.ByRow, tile.ByRow, true}, {"rows to rows", tile.ByRow, tile.ByRow, false}, {"columns to rows", tile.ByCol, tile.ByRow, false}, {"rows to columns", tile.ByRow, tile.ByCol, false}} {
		o := p.operand(d, barrier.Form{Layout: c.from, Primes: 3, Scale: power(94)}, 98, laidOut(p.Geometry, d, c.from, pattern))
		o.Opening.AsIs = c.asIs
		forms, challenge := []barrier.Form{{Layout: c.to, Primes: 7, Scale: power(94).Times(third)}}, merge.Challenge(o)
		common, answers := p.answers(o, forms...)
		b.Run("member/"+c.name, func(b *testing.B) {
			for b.Loop() {
				must(p.members[0].Refresh(b.Context(), o, forms, challenge, joint.Seeds{}))
			}
			b.ReportMetric(float64(len(answers[0])), "B/answer")
		})
		b.Run("cloud/"+c.name, func(b *testing.B) {
			for b.Loop() {
				merge.Challenge(o)
				must(merge.Refresh(b.Context(), p.pool, p.Geometry, o, forms, common, answers))[0].Release()
			}
		})
	}
}

// BenchmarkJoin has all members and the cloud in one process.
func BenchmarkJoin(b *testing.B) {
	for name, p := range map[string]shape.Packing{"16 members, 62 vertices": poolOf(16, 62, 0, graph.Kind{}), "3 members, 1490 vertices": poolOf(3, 1490, 0, graph.Kind{})} {
		b.Run(name, func(b *testing.B) {
			for all := newParty(p, workers); b.Loop(); {
				all.join(b, shape.Needs{Primes: [3]int{5, 0, 0}}, false, func(k, row, col int) bool { return (row*col+k)%97 == 1 && row != col }, nil)
			}
			rounds, up, down := merge.JoinCost(p, shape.Needs{Primes: [3]int{5, 0, 0}}, false)
			b.ReportMetric(float64(rounds), "rounds")
			b.ReportMetric(float64(up)/1e6, "MB-up")
			b.ReportMetric(float64(down)/1e6, "MB-down")
		})
	}
}
