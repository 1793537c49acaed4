package remote_test

import (
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// BenchmarkLink runs programs on the stored blogs in three ways, in turn: in this process,
// on a server on loopback, and on that server over 100 Mbit/s with a round trip of 50 ms.
func BenchmarkLink(b *testing.B) {
	file := encrypt(b, must(graph.ReadFile(dataset.Path(b, "paper", "polblogs.gml"))))
	c := newCloud(b, remote.Config{})
	check(b, c.Upload(b.Context(), file, "g"))
	for _, program := range []string{"pagerank", "components"} {
		b.Run(program+"/loopback", func(b *testing.B) {
			var here, there time.Duration
			for b.Loop() {
				start := time.Now()
				hidden := must(enc.OpenFile(b.Context(), file))
				must(key().Decrypt(must(pregel.Run(b.Context(), hidden, must(conformance.Parse(program)).Program, outsource.NewOwner(key())))))
				check(b, hidden.Close())
				here, start = here+time.Since(start), time.Now()
				must(c.Run(b.Context(), key(), job(program)))
				there += time.Since(start)
			}
			b.ReportMetric(there.Seconds()/here.Seconds(), "remote/local")
		})
		b.Run(program+"/wide-area", func(b *testing.B) {
			link, j, trips := proxy.New(b, c.accessFile, proxy.Link{Delay: 25 * time.Millisecond, BytesPerSecond: 100e6 / 8}), job(program), 0
			j.Observe = func(s pregel.Step) { trips += s.RoundTrips }
			for b.Loop() {
				far := must(remote.Dial(link.AccessFile))
				must(far.Run(b.Context(), key(), j))
				far.Close()
			}
			runs := float64(b.N)
			b.ReportMetric(float64(link.Received())/1e6/runs, "MB-to-owner")
			b.ReportMetric(float64(link.Sent())/1e6/runs, "MB-to-cloud")
			b.ReportMetric(float64(trips)/runs, "round-trips")
		})
	}
}
