package graph_test

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"

	gonum "gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"pgregory.net/rapid"
)

// A form is a way to save a graph.
type form struct {
	name  string
	names []*rapid.Generator[string]
	// write may rename the vertices, if the form can only number them.
	write                                   func(*rapid.T, *model) string
	statesDirection, keepsIsolated, byLabel bool
}

var anyNames = []*rapid.Generator[string]{numericNames, wordNames, hardNames}

var forms = []form{
	{name: "edge list", names: anyNames[:2], write: writeEdgeList, statesDirection: true},
	{name: "edge table", names: anyNames, write: writeEdgeTable},
	{name: "xlsx", names: anyNames, write: writeWorkbook},
	{name: "matrix", names: anyNames, write: writeMatrix, keepsIsolated: true},
	{name: "Matrix Market", names: anyNames[:1], write: writeMatrixMarket, statesDirection: true, keepsIsolated: true},
	{name: "Pajek", names: anyNames[:2], write: writePajek, statesDirection: true, keepsIsolated: true, byLabel: true},
	{name: "GML", names: anyNames, write: writeGML, statesDirection: true, keepsIsolated: true, byLabel: true},
	{name: "GraphML", names: anyNames, write: writeGraphML, statesDirection: true, keepsIsolated: true},
	{name: "GEXF", names: anyNames, write: writeGEXF, statesDirection: true, keepsIsolated: true},
	{name: "DOT", names: anyNames, write: writeDOT, statesDirection: true, keepsIsolated: true},
	{name: "JSON", names: anyNames, write: writeJSON, statesDirection: true, keepsIsolated: true},
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func writeEdgeList(t *rapid.T, m *model) string {
	var b strings.Builder
	comments := rapid.SampledFrom([][2]string{
		{"# Directed graph: g.txt", "# Undirected graph: g.txt"}, {"% asym", "% sym"}, {"# directed", "# undirected"},
	}).Draw(t, "comment")
	fmt.Fprintln(&b, either(m.directed, comments[0], comments[1]))
	gap := rapid.SampledFrom([]string{" ", "\t", "   ", ",", ", "}).Draw(t, "gap")
	for _, e := range m.edges {
		fmt.Fprintln(&b, m.names[e.from]+gap+m.names[e.to]+either(m.weighted, gap+e.number(), ""))
	}
	return b.String()
}

// edgeRows returns a header and one row an edge, with the columns in any order.
func edgeRows(t *rapid.T, m *model, number func(modelEdge) string) [][]string {
	header := rapid.SampledFrom([][]string{
		{"Source", "Target", "Weight"}, {"FROM", "TO", "COUNT"}, {"origin", "destination", "weight"}, {"src_id", "dst_id", "value"},
	}).Draw(t, "header")
	rows := [][]string{append(slices.Clone(header), "Id", "Remarks")}
	for i, e := range m.edges {
		rows = append(rows, []string{m.names[e.from], m.names[e.to], number(e), strconv.Itoa(i), "seen, twice; or so"})
	}
	columns := []int{0, 1, 3, 4}[:rapid.IntRange(2, 4).Draw(t, "columns")]
	if m.weighted {
		columns = append(columns, 2)
	}
	columns = rapid.Permutation(columns).Draw(t, "order")
	for i, row := range rows {
		rows[i] = nil
		for _, column := range columns {
			rows[i] = append(rows[i], row[column])
		}
	}
	empty := make([]string, len(columns))
	rows = slices.Insert(rows, rapid.IntRange(0, len(rows)).Draw(t, "empty row"), empty)
	if rapid.Bool().Draw(t, "title") {
		rows = slices.Insert(rows, 0, append([]string{"Who knows whom"}, empty[1:]...))
	}
	return rows
}

func drawDialect(t *rapid.T) (delimiter rune, number func(modelEdge) string) {
	delimiter = rapid.SampledFrom([]rune{',', ';', '\t'}).Draw(t, "delimiter")
	if delimiter == ';' && rapid.Bool().Draw(t, "decimal comma") {
		return delimiter, func(e modelEdge) string { return strings.Replace(e.number(), ".", ",", 1) }
	}
	return delimiter, modelEdge.number
}

func writeRows(t *rapid.T, rows [][]string, delimiter rune) string {
	var b strings.Builder
	w := csv.NewWriter(&b)
	w.Comma = delimiter
	if err := w.WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func writeEdgeTable(t *rapid.T, m *model) string {
	delimiter, number := drawDialect(t)
	return writeRows(t, edgeRows(t, m, number), delimiter)
}

func writeWorkbook(t *rapid.T, m *model) string {
	sheet := [][]any{{"Edges"}}
	for _, row := range edgeRows(t, m, modelEdge.number) {
		cells := make([]any, len(row))
		for i, cell := range row {
			cells[i] = cell
		}
		sheet = append(sheet, cells)
	}
	return workbook(t, sheet)
}

func writeMatrix(t *rapid.T, m *model) string {
	delimiter, number := drawDialect(t)
	none := rapid.SampledFrom([]string{"0", ""}).Draw(t, "no edge")
	rows := [][]string{append([]string{rapid.SampledFrom([]string{"", "Cities"}).Draw(t, "corner")}, m.names...)}
	for _, name := range m.names {
		rows = append(rows, append([]string{name}, slices.Repeat([]string{none}, len(m.names))...))
	}
	for _, e := range m.edges {
		if rows[e.from+1][e.to+1] = number(e); !m.directed {
			rows[e.to+1][e.from+1] = number(e)
		}
	}
	return writeRows(t, rows, delimiter)
}

func writeMatrixMarket(_ *rapid.T, m *model) string {
	var b strings.Builder
	fmt.Fprintln(&b, banner+"coordinate", either(m.weighted, "real", "pattern"), either(m.directed, "general", "symmetric"))
	fmt.Fprintln(&b, len(m.names), len(m.names), len(m.edges))
	for v := range m.names {
		m.names[v] = strconv.Itoa(v + 1)
	}
	for _, e := range m.edges {
		if !m.directed && e.from < e.to {
			e.from, e.to = e.to, e.from
		}
		fmt.Fprintln(&b, e.from+1, e.to+1, either(m.weighted, e.number(), ""))
	}
	return b.String()
}

func writePajek(_ *rapid.T, m *model) string {
	var b strings.Builder
	fmt.Fprintln(&b, "*Vertices", len(m.names))
	for v, name := range m.names {
		fmt.Fprintf(&b, "%d %q 0.5 0.5\n", v+1, name)
	}
	fmt.Fprintln(&b, either(m.directed, "*Arcs", "*Edges"))
	for _, e := range m.edges {
		fmt.Fprintln(&b, e.from+1, e.to+1, either(m.weighted, e.number(), ""))
	}
	return b.String()
}

func writeGML(_ *rapid.T, m *model) string {
	var b strings.Builder
	fmt.Fprintln(&b, "graph [ directed", either(m.directed, "1", "0"))
	for v, name := range m.names {
		fmt.Fprintf(&b, "node [ id %d label \"%s\" ]\n", v, html.EscapeString(name))
	}
	for _, e := range m.edges {
		fmt.Fprintln(&b, "edge [ source", e.from, "target", e.to, either(m.weighted, "weight "+e.number(), ""), "]")
	}
	return b.String() + "]\n"
}

func (m model) xmlElements(edge func(ends, weight string) string) (nodes, edges string) {
	ids := make([]string, len(m.names))
	for v, name := range m.names {
		var id strings.Builder
		_ = xml.EscapeText(&id, []byte(name)) // a Builder cannot fail
		ids[v] = `"` + id.String() + `"`
		nodes += "<node id=" + ids[v] + "/>\n"
	}
	for _, e := range m.edges {
		edges += edge("source="+ids[e.from]+" target="+ids[e.to], e.number()) + "\n"
	}
	return nodes, edges
}

func writeGraphML(_ *rapid.T, m *model) string {
	nodes, edges := m.xmlElements(func(ends, weight string) string {
		return "<edge " + ends + ">" + either(m.weighted, `<data key="d0">`+weight+"</data>", "") + "</edge>"
	})
	return xml.Header + `<graphml><key id="d0" for="edge" attr.name="weight"/><graph edgedefault="` +
		either(m.directed, "directed", "undirected") + `">` + nodes + edges + "</graph></graphml>\n"
}

func writeGEXF(_ *rapid.T, m *model) string {
	nodes, edges := m.xmlElements(func(ends, weight string) string {
		return "<edge " + ends + either(m.weighted, ` weight="`+weight+`"`, "") + "/>"
	})
	return `<gexf><graph defaultedgetype="` + either(m.directed, "directed", "undirected") + `"><nodes>` + nodes +
		"</nodes><edges>" + edges + "</edges></graph></gexf>\n"
}

func writeDOT(_ *rapid.T, m *model) string {
	quoted := func(v int) string { return `"` + strings.ReplaceAll(m.names[v], `"`, `\"`) + `"` }
	var b strings.Builder
	fmt.Fprintln(&b, either(m.directed, "digraph", "graph"), "{")
	for _, e := range m.edges {
		fmt.Fprintln(&b, quoted(e.from), either(m.directed, "->", "--"), quoted(e.to), either(m.weighted, `[weight="`+e.number()+`"]`, ""))
	}
	for v := range m.names {
		fmt.Fprintln(&b, quoted(v))
	}
	return b.String() + "}\n"
}

func writeJSON(t *rapid.T, m *model) string {
	var nodes, links []map[string]any
	for _, name := range m.names {
		nodes = append(nodes, map[string]any{"id": name})
	}
	for _, e := range m.edges {
		link := map[string]any{"source": m.names[e.from], "target": m.names[e.to]}
		if m.weighted {
			link["weight"] = e.weight
		}
		links = append(links, link)
	}
	text, err := json.MarshalIndent(map[string]any{"directed": m.directed, "nodes": nodes, "links": links}, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func (m model) gonum(id func(v int) int64) gonum.Graph {
	var g interface {
		gonum.Graph
		gonum.NodeAdder
	}
	switch {
	case m.directed && m.weighted:
		g = simple.NewWeightedDirectedGraph(0, math.Inf(1))
	case m.weighted:
		g = simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	case m.directed:
		g = simple.NewDirectedGraph()
	default:
		g = simple.NewUndirectedGraph()
	}
	for v := range m.names {
		g.AddNode(simple.Node(id(v)))
	}
	for _, e := range m.edges {
		edge := simple.WeightedEdge{F: simple.Node(id(e.from)), T: simple.Node(id(e.to)), W: e.weight}
		switch g := g.(type) {
		case gonum.WeightedEdgeAdder:
			g.SetWeightedEdge(edge)
		case gonum.EdgeAdder:
			g.SetEdge(edge)
		}
	}
	return g
}
