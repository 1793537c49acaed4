package wiring

import (
	"io"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
)

// BenchmarkInternet is an undirected graph, stored once. Its dense matrix takes 9 GB.
func BenchmarkInternet(b *testing.B) {
	g := must(graph.ReadFile(dataset.Path(b, "large", "as-22july06.gml.gz")))
	s := sample{vertices: [2]int{g.NumVertices(), g.NumVertices()}}
	for e := range g.Edges() {
		s.arcs = append(s.arcs, Arc{int32(e.From), int32(e.To)})
	}
	compare(b, s, 1<<16, mesh.Both, g.NumVertices())
}

// BenchmarkSkewed takes 5 GB.
func BenchmarkSkewed(b *testing.B) {
	s := shapes["power law"].draw(100_000, 100_000, 1<<20, seeded(1))
	s.values = [2][]float64{}
	compare(b, s, 1<<20, mesh.Forward, 4096)
}

// compare times a product on one worker. It reports the memory that the process then
// holds, that time over a dense product's with so many vertices, and over its own on two
// workers. Each ratio is of the fastest times.
func compare(b *testing.B, s sample, bound int, way mesh.Way, vertices int) {
	b.Helper()
	debug.FreeOSMemory()
	r := newRig(s.geometry(scheme.Standard, bound), s)
	in, _ := r.g.Mesh.Places(way)
	x := r.encrypt(make([]float64, in), r.scale())
	relay := func(workers int) func() {
		m := r.machine(workers)
		return func() { must(m.Relay(b.Context(), r.stages, x, way)).Release() }
	}
	one, two := fastest(relay(1)), fastest(relay(2))
	var held runtime.MemStats
	runtime.ReadMemStats(&held)
	dense := fastest(denseProduct(b, vertices))
	for product := relay(1); b.Loop(); {
		product()
	}
	b.ReportMetric(float64(held.Sys-held.HeapReleased)/(1<<30), "GiB")
	b.ReportMetric(one/dense, "x-dense")
	b.ReportMetric(one/two, "x-two-workers")
}

func fastest(f func()) float64 {
	least := time.Hour
	for range 5 {
		start := time.Now()
		f()
		least = min(least, time.Since(start))
	}
	return least.Seconds()
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// denseProduct has blank ciphertexts, since no time depends on what they hold.
func denseProduct(b *testing.B, n int) func() {
	b.Helper()
	g, pool := tile.Choose(scheme.Standard, n, n), work.NewPool(1)
	m := tile.NewMachine(must(tile.NewKeys(b.Context(), pool, testSecret(), g, false)), pool)
	matrix, x := must(tile.Decode(zeros{}, g, tile.Dims{Rows: n, Cols: n}, 2, true)), must(tile.Decode(zeros{}, g, tile.Dims{Rows: n}, 2, true))
	return func() { must(m.ColSums(b.Context(), 2, matrix, x)).Release() }
}

func BenchmarkPlace(b *testing.B) {
	s := shapes["power law"].draw(100_000, 100_000, 1<<20, seeded(1))
	for g := s.geometry(scheme.Standard, 1<<20); b.Loop(); {
		must(Place(b.Context(), g, 100_000, 100_000, s.arcs))
	}
}

func BenchmarkEncryptStageTo(b *testing.B) {
	s := shapes["power law"].draw(20_000, 20_000, 1<<16, seeded(1))
	g := s.geometry(scheme.Standard, 1<<16)
	w := must(Place(b.Context(), g, 20_000, 20_000, s.arcs))
	for i, name := range []string{"workers=1", "workers=2"} {
		b.Run(name, func(b *testing.B) {
			for c := tile.NewCipher(testSecret(), g, work.NewPool(i+1)); b.Loop(); {
				if err := c.EncryptStageTo(b.Context(), io.Discard, g.EndDims(mesh.Source), w.End(mesh.Source)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
