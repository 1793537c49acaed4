package graph_test

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/cryptgraph/cryptgraph/graph"
)

// largeCount finds a header that may declare millions of vertices. That is
// within the limits, but would slow the fuzzer to a crawl.
var largeCount = regexp.MustCompile(`(?is)(matrixmarket|\*(vertices|nodes)|(^|\s)p\s+\w+\s).*\d{5}|^(\s|%[^\n]*\n)*\+?\d{5}`)

// fuzz reads mutations of the seeds as the given format, under every choice
// of direction, weights and parts.
func fuzz(f *testing.F, format string, seeds []reading) {
	f.Helper()
	for _, seed := range seeds {
		if len(seed.text) < 10_000 {
			f.Add(seed.text, uint8(0))
		}
	}
	for name, text := range attributed {
		if strings.HasPrefix(name, format) || name == "gexf" && format == "graphml" {
			f.Add(text, uint8(0))
		}
	}
	f.Fuzz(func(t *testing.T, text string, choices uint8) {
		if largeCount.MatchString(strings.ReplaceAll(text, "\x00", "")) {
			t.Skip()
		}
		opts := with(graph.Format(format))
		for _, option := range []func(bool) graph.Option{graph.Directed, graph.Weighted, graph.Bipartite, graph.Header} {
			if choices&1 != 0 {
				opts = append(opts, option(choices&2 != 0))
			}
			choices >>= 2
		}
		g, err := graph.Read(strings.NewReader(text), opts...)
		if err != nil {
			checkError(t, err, "")
			return
		}
		checkSimple(t, g)
	})
}

// checkSimple checks all that Graph promises of itself.
func checkSimple(t *testing.T, g *graph.Graph) {
	t.Helper()
	ids := g.IDs()
	first, second := g.Parts()
	if len(ids) == 0 || first+second != len(ids) || g.Labels() != nil && len(g.Labels()) != len(ids) {
		t.Fatalf("%d vertices, %d labels, parts of %d and %d", len(ids), len(g.Labels()), first, second)
	}
	for _, part := range [][]string{ids[:first], ids[first:]} {
		if len(slices.Compact(slices.Sorted(slices.Values(part)))) != len(part) || slices.Contains(part, "") {
			t.Fatalf("an identifier is empty or repeated in %q", part)
		}
	}
	kind, last, count := g.Kind(), graph.Edge{From: -1}, 0
	for e := range g.Edges() {
		switch {
		case e.From < last.From || e.From == last.From && e.To <= last.To,
			e.From == e.To || e.To < 0 || e.To >= len(ids),
			!kind.Directed && e.From > e.To,
			kind.Bipartite && (e.From >= first || e.To < first),
			math.IsNaN(e.Weight) || math.IsInf(e.Weight, 0) || !kind.Weighted && e.Weight != 1:
			t.Fatalf("edge %v after %v in a graph of kind %+v", e, last, kind)
		}
		last = e
		count++
	}
	if count != g.NumEdges() {
		t.Fatalf("%d edges, but NumEdges is %d", count, g.NumEdges())
	}
	for _, name := range g.Attributes().Names() {
		if numbers, err := g.Attributes().Numbers(name); err != nil {
			checkError(t, err, "")
		} else if len(numbers) != len(ids) || slices.ContainsFunc(numbers, func(x float64) bool { return math.IsNaN(x - x) }) {
			t.Fatalf("the attribute %q is %v for %d vertices", name, numbers, len(ids))
		}
	}
	for _, note := range g.Report().Notes {
		if strings.ContainsFunc(note, unicode.IsControl) || !utf8.ValidString(note) {
			t.Fatalf("the note %q is not printable", note)
		}
	}
}

func FuzzDetection(f *testing.F) {
	encoded := []reading{{text: "\xff\xfea\x00,\x00b\x00"}, {text: "Zo\xeb,b\r"}, {text: gzipped("a b\n")}}
	fuzz(f, "", slices.Concat(encoded, edgeLists, edgeTables, matrices, judgedHeaders, suspects, adjacencyLists, metisFiles[:2], gmlFiles[:2], dotFiles[:2], jsonFiles[:2], pajekFiles[:2]))
}

func FuzzEdgeTable(f *testing.F) {
	fuzz(f, "edgelist", slices.Concat(edgeLists, edgeTables, judgedEnds))
}
func FuzzMatrix(f *testing.F)        { fuzz(f, "matrix", matrices) }
func FuzzMatrixMarket(f *testing.F)  { fuzz(f, "mtx", matrixMarketFiles) }
func FuzzPajek(f *testing.F)         { fuzz(f, "pajek", pajekFiles) }
func FuzzGML(f *testing.F)           { fuzz(f, "gml", gmlFiles) }
func FuzzXML(f *testing.F)           { fuzz(f, "graphml", xmlFiles) }
func FuzzDOT(f *testing.F)           { fuzz(f, "dot", dotFiles) }
func FuzzJSON(f *testing.F)          { fuzz(f, "json", jsonFiles) }
func FuzzAdjacencyList(f *testing.F) { fuzz(f, "adjlist", adjacencyLists) }
func FuzzSIF(f *testing.F)           { fuzz(f, "sif", sifFiles) }
func FuzzMETIS(f *testing.F)         { fuzz(f, "metis", metisFiles) }
func FuzzDIMACS(f *testing.F)        { fuzz(f, "dimacs", dimacsFiles) }
func FuzzNTriples(f *testing.F)      { fuzz(f, "ntriples", tripleFiles) }
func FuzzArchive(f *testing.F)       { fuzz(f, "", archives) }
func FuzzParquet(f *testing.F)       { fuzz(f, "parquet", parquetFiles(f)) }

func FuzzWorkbook(f *testing.F) {
	fuzz(f, "xlsx", []reading{{text: workbook(f, [][]any{{"Edges"}, {"from", "to", "weight"}, {"a", 1, 2.5}})}})
}

func FuzzVerticesFile(f *testing.F) {
	for _, seed := range []string{"1\n2\n3\n", "Label,Id,part\nA,1,1\nB,a b,2\n", "# c\n1 x\n2 y\n"} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, text string, bipartite bool) {
		g, err := graph.Read(strings.NewReader("1,2\n2,a b\n"), graph.VerticesFile(tempFile(t, "vertices", text)), graph.Bipartite(bipartite))
		if err != nil {
			checkError(t, err, "--vertices")
			return
		}
		checkSimple(t, g)
	})
}
