package export_test

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/export"
	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

func written(t *testing.T, name string, table export.Table) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := export.WriteFile(path, table); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func distances() export.Table {
	return export.Table{
		IDs:     []string{"a", "東京", "c", "d"},
		Labels:  []string{"A", "", "C, the", "D"},
		Columns: []export.Column{{Name: "distance", Cells: []string{"-1.5", "10", "inf", "10"}, Numbers: []float64{-1.5, 10, math.Inf(1), 10}}},
	}
}

func TestForms(t *testing.T) {
	table := distances()
	table.Parts = []int{1, 1, 2, 2}
	for name, want := range map[string]string{
		"r.csv": "vertex,label,part,distance\na,A,1,-1.5\n東京,,1,10\nc,\"C, the\",2,inf\nd,D,2,10\n",
		"r.TSV": "vertex\tlabel\tpart\tdistance\na\tA\t1\t-1.5\n東京\t\t1\t10\nc\tC, the\t2\tinf\nd\tD\t2\t10\n",
		"r.json": `[
  {"vertex": "a", "label": "A", "part": 1, "distance": -1.5},
  {"vertex": "東京", "label": "", "part": 1, "distance": 10},
  {"vertex": "c", "label": "C, the", "part": 2, "distance": null},
  {"vertex": "d", "label": "D", "part": 2, "distance": 10}
]
`,
	} {
		if got := written(t, name, table); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, want)
		}
	}
}

func TestTop(t *testing.T) {
	for k, want := range map[int][]string{0: {"a", "東京", "c", "d"}, 2: {"c", "東京"}, 9: {"c", "東京", "d", "a"}} {
		if got := distances().Top(k).IDs; !slices.Equal(got, want) {
			t.Errorf("Top(%d) = %q, want %q", k, got, want)
		}
	}
}

func TestTerminal(t *testing.T) {
	const want = `vertex  label   distance
c       C, the       inf
東京                  10
... and 2 more; use --out FILE or a pipe for all 4
`
	var b strings.Builder
	if err := export.WriteTerminal(&b, distances(), 2, 80); err != nil || b.String() != want {
		t.Errorf("error %v, table:\n%s\nwant:\n%s", err, &b, want)
	}
}

var hostile = []string{"=1+1", " @SUM(A1)", "+cmd|x", "-2+3", "-5", "\t=x", "<b>&\"'</b>", "\x1b[2J", "\u009b0m", "two\nlines"}

func hostileTable() export.Table {
	return export.Table{IDs: hostile, Labels: hostile, Columns: []export.Column{{Name: "component", Cells: hostile}}}
}

func TestNamesAreNoFormulas(t *testing.T) {
	records, err := csv.NewReader(strings.NewReader(written(t, "r.csv", hostileTable()))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"'=1+1", "' @SUM(A1)", "'+cmd|x", "'-2+3", "-5", "'\t=x", hostile[6], `\x1b[2J`, `\u009b0m`, "two\nlines"} {
		if got := records[i+1]; !slices.Equal(got, []string{want, want, want}) {
			t.Errorf("row %q, want %q in each column", got, want)
		}
	}
}

func TestNamesAreNoControls(t *testing.T) {
	var terminal strings.Builder
	if err := export.WriteTerminal(&terminal, hostileTable(), 0, 80); err != nil || strings.Count(terminal.String(), "\n") != len(hostile)+1 {
		t.Errorf("error %v, or not one line a row:\n%s", err, &terminal)
	}
	for _, text := range []string{terminal.String(), written(t, "r.json", hostileTable()), written(t, "r.graphml", hostileTable()), written(t, "r.gexf", hostileTable())} {
		if strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\n' }) {
			t.Errorf("a control character in %q", text)
		}
	}
	if got, want := printable.Line("é\xff\u202e\r\x7f"), `é\xff\u202e\r\x7f`; got != want {
		t.Errorf("printable.Line gave %q, want %q", got, want)
	}
}

func TestJSONKeepsNamesExact(t *testing.T) {
	var rows []struct{ Vertex string }
	if err := json.Unmarshal([]byte(written(t, "r.json", hostileTable())), &rows); err != nil {
		t.Fatal(err)
	}
	for i, name := range hostile {
		if rows[i].Vertex != name {
			t.Errorf("vertex %q, want %q", rows[i].Vertex, name)
		}
	}
}

func read(t *testing.T, text string, opts ...graph.Option) *graph.Graph {
	t.Helper()
	g, err := graph.Read(strings.NewReader(text), opts...)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestGraphMLHoldsTheTopRowsAndTheirEdges(t *testing.T) {
	table := distances()
	table.IDs[0], table.Labels[0] = `<a href="x">&`, "</data>"
	table.Graph = read(t, "<a href=\"x\">&,c,2\nc,d,0.5\n東京,c,-3\n")
	whole := read(t, written(t, "r.graphml", table))
	if !reflect.DeepEqual(slices.Collect(whole.Edges()), slices.Collect(table.Graph.Edges())) || !slices.Equal(whole.IDs(), table.Graph.IDs()) || whole.Labels()[0] != "</data>" {
		t.Errorf("vertices %q, labels %q, edges %v", whole.IDs(), whole.Labels(), slices.Collect(whole.Edges()))
	}

	text := written(t, "r.graphml", table.Top(2))
	if got, want := slices.Collect(read(t, text).Edges()), []graph.Edge{{From: 1, To: 0, Weight: -3}}; !slices.Equal(got, want) {
		t.Errorf("edges %v, want %v", got, want)
	}
	if !strings.Contains(text, `attr.name="distance" attr.type="double"`) || !strings.Contains(text, ">Infinity<") {
		t.Errorf("the results are not numbers in:\n%s", text)
	}
}

func TestGraphMLKeepsPartsApart(t *testing.T) {
	g := read(t, "1 1\n2 1\n", graph.Bipartite(true))
	back := read(t, written(t, "r.graphml", export.Table{IDs: g.IDs(), Parts: []int{1, 1, 2}, Graph: g}))
	if got, want := slices.Collect(back.Edges()), slices.Collect(g.Edges()); !slices.Equal(got, want) {
		t.Errorf("edges %v, want %v", got, want)
	}
}

func TestCheckPath(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "folder.csv"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"r.xlsx": ".graphml", "missing/r.csv": "folder", "folder.csv": "regular file"} {
		if err := export.CheckPath(filepath.Join(dir, name)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q in it", name, err, want)
		}
	}
	err := export.CheckPath(filepath.Join(dir, "r.csv"))
	if entries, _ := os.ReadDir(dir); err != nil || len(entries) != 1 {
		t.Errorf("error %v, and the folder holds %v", err, entries)
	}
}

func TestUnevenTableIsAnError(t *testing.T) {
	table := distances()
	table.Labels = table.Labels[:1]
	if export.WriteCSV(new(strings.Builder), table) == nil || export.WriteTerminal(new(strings.Builder), table, 2, 80) == nil {
		t.Error("a table with too few labels was written")
	}
}

func TestTerminalAlignsDecimalPoints(t *testing.T) {
	table := export.Table{IDs: []string{"a", "b", "c"}, Columns: []export.Column{
		{Name: "x", Cells: []string{"12.5", "3", "0.125"}, Numbers: []float64{12.5, 3, 0.125}},
	}}
	const want = "vertex       x\na       12.5\nb        3\nc        0.125\n"
	var b strings.Builder
	if err := export.WriteTerminal(&b, table, 3, 80); err != nil || b.String() != want {
		t.Errorf("error %v, table:\n%s\nwant:\n%s", err, &b, want)
	}
}

func TestTerminalMovesColumnsThatDoNotFit(t *testing.T) {
	table := export.Table{IDs: []string{"a"}, Columns: []export.Column{
		{Name: "x", Cells: []string{"0.123456789"}, Numbers: []float64{0.123456789}},
		{Name: "community", Cells: []string{"a name that is far too long"}},
	}}
	const want = "vertex            x\na       0.123456789\n\nvertex  community\na       a name that i...\n"
	var b strings.Builder
	if err := export.WriteTerminal(&b, table, 3, 24); err != nil || b.String() != want {
		t.Errorf("error %v, table:\n%s\nwant:\n%s", err, &b, want)
	}
}

func TestGroupsComeBySize(t *testing.T) {
	table := export.Table{
		IDs: strings.Split("abcdefgh", ""), Labels: []string{"", "Bea", "Cyril", "Dominique", "Emmanuelle", "Ferdinand", "", "Hal"},
		Columns: []export.Column{{Name: "component", Cells: strings.Split("abbbbbgg", "")}},
	}
	const want = `component  size  members
b             5  Bea, Cyril, Dominique, ...
g             2  g, Hal
... and 1 more, of at most 1 each
Use --out FILE or a pipe for the component of each
vertex.
`
	var b strings.Builder
	if err := export.WriteGroups(&b, table, 2, 50); err != nil || b.String() != want {
		t.Errorf("error %v, table:\n%s\nwant:\n%s", err, &b, want)
	}
}
