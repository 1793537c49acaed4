package graph_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cryptgraph/cryptgraph/graph"
)

// BenchmarkRead reads random edges, in random order and ten to a vertex, from
// memory into a finished graph.
func BenchmarkRead(b *testing.B) {
	for _, form := range []struct {
		name, head, edge, tail string
		millions               []int
	}{
		{"edgelist", "", "%[1]d\t%[2]d\n", "", []int{1, 10}},
		{"weighted", "", "%d %d %.4f\n", "", []int{1, 10}},
		{"named", "source,target,weight\n", "user%d,user%d,%.4f\n", "", []int{1, 10}},
		{"gml", "graph [\n", "edge [ source %d target %d weight %.4f ]\n", "]", []int{1}},
		{"gexf", "<gexf><graph><edges>", "<edge source='%d' target='%d' weight='%.4f'/>\n", "</edges></graph></gexf>", []int{1}},
		{"dot", "digraph {\n", "%d -> %d [weight=%.4f]\n", "}", []int{1}},
		{"json", "[[0,1]", ",\n{\"source\":%d,\"target\":%d,\"weight\":%.4f}", "]", []int{1}},
	} {
		for _, millions := range form.millions {
			b.Run(fmt.Sprintf("%s/%dM", form.name, millions), func(b *testing.B) {
				edges := millions * 1_000_000
				random := rand.New(rand.NewPCG(1, 2))
				text := []byte(form.head)
				for range edges {
					text = fmt.Appendf(text, form.edge, random.IntN(edges/10), random.IntN(edges/10), random.Float64())
				}
				text = append(text, form.tail...)
				b.SetBytes(int64(len(text)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := graph.Read(bytes.NewReader(text)); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(edges*b.N)/1e6/b.Elapsed().Seconds(), "Medges/s")
			})
		}
	}
}
