package graph_test

import (
	"cmp"
	"errors"
	"flag"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/graph"
)

// TestMain fixes the seed of the property tests, unless -rapid.seed is given.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// model is a graph as a test knows it, apart from the code under test.
type model struct {
	names              []string
	edges              []modelEdge
	directed, weighted bool
}

type modelEdge struct {
	from, to int
	weight   float64
}

func (e modelEdge) number() string { return strconv.FormatFloat(e.weight, 'g', -1, 64) }

var (
	numericNames = rapid.Map(rapid.IntRange(0, 20_000_000), strconv.Itoa)
	wordNames    = rapid.StringMatching(`[a-zA-Z][a-z0-9_.]{0,5}`)
	hardNames    = rapid.OneOf(
		rapid.SampledFrom([]string{"1", "01", "1.0", "-1", "1e3", "NaN", "inf", "null", "true", "=A1", "#go", "%20", "*x", "graph", "node", "a -> b", "&amp;", "<b>", "{}", "[0]", "Zoë", "Иван", "東京", "👩"}),
		rapid.StringMatching(`[a-c"'<&é]([a-c ,;|"'#<>&\t\n]{0,5}[a-c"'])?`),
	)
)

func drawModel(t *rapid.T, names *rapid.Generator[string]) model {
	m := model{
		names:    rapid.SliceOfNDistinct(names, 2, 9, rapid.ID).Draw(t, "names"),
		directed: rapid.Bool().Draw(t, "directed"),
		weighted: rapid.Bool().Draw(t, "weighted"),
	}
	weights := rapid.OneOf(rapid.Float64Range(-1e9, 1e9), rapid.SampledFrom([]float64{1, 2, 1.234, 0.5, 1e-30, 12345}))
	n := len(m.names)
	m.edges = rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) modelEdge {
		e := modelEdge{from: rapid.IntRange(0, n-1).Draw(t, "from"), weight: 1}
		e.to = (e.from + rapid.IntRange(1, n-1).Draw(t, "step")) % n
		if m.weighted {
			e.weight = cmp.Or(weights.Draw(t, "weight"), 3) // a matrix cannot hold 0
		}
		return e
	}), 1, 20, func(e modelEdge) [2]int {
		if m.directed {
			return [2]int{e.from, e.to}
		}
		return [2]int{min(e.from, e.to), max(e.from, e.to)}
	}).Draw(t, "edges")
	return m
}

// check compares a graph with the model, by the vertices' names.
func (m model) check(t *rapid.T, g *graph.Graph, names []string, isolated bool) {
	wantNames, want, got := make(map[string]bool), make(map[[2]string]float64), make(map[[2]string]float64)
	key := func(from, to string) [2]string {
		if m.directed {
			return [2]string{from, to}
		}
		return [2]string{min(from, to), max(from, to)}
	}
	for _, e := range m.edges {
		want[key(m.names[e.from], m.names[e.to])] = e.weight
		wantNames[m.names[e.from]], wantNames[m.names[e.to]] = true, true
	}
	for _, name := range m.names {
		if isolated {
			wantNames[name] = true
		}
	}
	for e := range g.Edges() {
		got[key(names[e.From], names[e.To])] = e.Weight
	}
	if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(maps.Keys(wantNames))) || !maps.Equal(got, want) ||
		g.NumEdges() != len(want) || g.Kind().Directed != m.directed || g.Kind().Bipartite || g.CheckWeights() != nil {
		t.Fatalf("read %q with notes %q, want %#v", describe(g), g.Report().Notes, want)
	}
}

// resave changes all that an editor or a transfer may change about a text.
func resave(t *rapid.T, text string) string {
	if rapid.Bool().Draw(t, "no last line end") {
		text = strings.TrimSuffix(text, "\n")
	}
	text = strings.ReplaceAll(text, "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"))
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	}
	if encoded, err := rapid.SampledFrom(encodings).Draw(t, "encoding").NewEncoder().String(text); err == nil {
		text = encoded
	}
	if rapid.IntRange(0, 4).Draw(t, "gzip") == 4 {
		return gzipped(text)
	}
	return text
}

func TestSavedGraphsReadBack(t *testing.T) {
	for _, form := range forms {
		t.Run(form.name, rapid.MakeCheck(func(t *rapid.T) {
			m := drawModel(t, rapid.SampledFrom(form.names).Draw(t, "kind of names"))
			text := form.write(t, &m)
			if form.name != "xlsx" {
				t.Logf("the file:\n%s", text)
				text = resave(t, text)
			}
			var opts []graph.Option
			if !m.directed && !form.statesDirection {
				opts = with(graph.Directed(false))
			}
			g, err := graph.Read(strings.NewReader(text), opts...)
			if err != nil {
				t.Fatal(err)
			}
			names := g.IDs()
			if form.byLabel && g.Labels() != nil {
				names = g.Labels()
			}
			m.check(t, g, names, form.keepsIsolated)
		}))
	}
}

func TestGonumRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t, numericNames)
		g, err := graph.FromGonum(m.gonum(func(v int) int64 { id, _ := strconv.ParseInt(m.names[v], 10, 64); return id }))
		if err != nil {
			t.Fatal(err)
		}
		m.check(t, g, g.IDs(), true)

		converted, err := g.ToGonum()
		if err != nil {
			t.Fatal(err)
		}
		back, err := graph.FromGonum(converted)
		if err != nil || back.Kind() != (graph.Kind{Directed: m.directed, Weighted: m.weighted}) {
			t.Fatalf("error %v, or the kind changed", err)
		}
		m.check(t, back, g.IDs(), true)
	})
}

func TestToGonumRefusesAmbiguousWeights(t *testing.T) {
	_, err := mustRead(t, "a b 1\na b 2").ToGonum()
	checkError(t, err, "--merge")
}
