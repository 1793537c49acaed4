package gather

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/relay"
	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

// BenchmarkPageRank runs PageRank on the political blogs in a pool of three, and for a single
// owner, each on one worker. Rounds and bytes are those of the signed messages, with the
// hello and the release. An iteration and a superstep are medians.
func BenchmarkPageRank(b *testing.B) {
	ctx, blogs := b.Context(), must(graph.ReadFile(dataset.Path(b, "paper", "polblogs.gml")))
	program := &programs.PageRank{Iterations: 20, Damping: 0.85}
	job, key := jobOf(program), must(enc.GenerateKey())
	pool, alone := dealt(b, blogs, 3, job), must(key.Encrypt(ctx, blogs))
	defer alone.Close()

	var rounds, sent int
	var pooled, members, single, singleCloud []time.Duration
	for b.Loop() {
		rounds, sent = pool.metered(b, job, func(s engine.Step) {
			pooled, members = append(pooled, s.Compute), append(members, s.Owner/3)
		})
		must(pregel.Run(ctx, alone, program, outsource.NewOwner(key), pregel.Workers(1), pregel.Observe(func(s pregel.Step) {
			single, singleCloud = append(single, s.Compute+s.Owner), append(singleCloud, s.Compute)
		})))
	}
	b.ReportMetric(float64(rounds), "round-trips")
	b.ReportMetric(float64(sent)/1e6, "MB-sent/member")
	b.ReportMetric(median(pooled), "cloud-ms/iteration")
	b.ReportMetric(median(members), "member-ms/iteration")
	b.ReportMetric(median(pooled)/median(single), "x-single-superstep")
	b.ReportMetric(median(pooled)/median(singleCloud), "x-single-cloud")
}

// median is in milliseconds.
func median(times []time.Duration) float64 {
	return 1e3 * slices.Sorted(slices.Values(times))[len(times)/2].Seconds()
}

// dealt returns a pool whose union is g, with what a job reads of it.
func dealt(b *testing.B, g *graph.Graph, members int, job Job) *Pool {
	var vertices []charter.Vertex
	ids := g.IDs()
	for _, id := range ids {
		vertices = append(vertices, charter.Vertex{ID: id})
	}
	frame := must(charter.NewFrame(charter.Rules{Kind: g.Kind()}, members, vertices))
	var shares []*graph.Graph
	for _, hand := range dataset.Deal(g.Edges(), members) {
		edges := graph.NewBuilder(g.Kind())
		for _, e := range hand {
			edges.AddEdge(ids[e.From], ids[e.To])
		}
		shares = append(shares, must(frame.Fit(must(edges.Build()))).Graph)
	}
	sum := must(cost.Of(b.Context(), frame.Shape.Pack(), must(job.Record(frame.Shape, nil))))
	return must(Local(b.Context(), frame, shares, sum.Needs, 1, nil))
}

// metered runs a job, and returns the first member's round trips and the bytes that it sends.
func (p *Pool) metered(b *testing.B, job Job, observe func(engine.Step)) (rounds, sent int) {
	var wishes []*member.Wish
	for _, m := range p.members {
		wishes = append(wishes, m.Run(p.joined, job.run()))
	}
	t := must(p.convene(b.Context(), wishes))
	rounds, sent = 1, len(wishes[0].Hello())
	meter := func(ctx context.Context, round int, batch []byte) ([][]byte, error) {
		answers, err := t.exchange(ctx, round, batch)
		if err == nil {
			rounds, sent = rounds+1, sent+len(answers[0])
		}
		return answers, err
	}
	program := must(job.Record(p.graph.Shape, nil))
	if err := relay.Run(b.Context(), t.seats[0].Sitting, p.graph, program, meter, engine.Config{Workers: 1, Observe: observe}); err != nil {
		b.Fatal(err)
	}
	must(t.seats[0].Result(job.digits()))
	return rounds, sent
}
