package export

import (
	"encoding/xml"
	"errors"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

// A network is a table as GraphML and GEXF hold it: a node for each row, and the
// edges that join two of them. All its text is escaped for XML.
type network struct {
	ids       []string
	direction string
	weighted  bool
	// keys are the attributes of the nodes: the fields, then those of the graph's file.
	keys   []key
	fields []field

	graph     *graph.Graph // may be nil
	own       *trait.Table
	ownKeys   []int // for each of its columns, or -1
	rows      []int // for each vertex of the graph, or -1
	positions []int // for each row, or -1
}

type key struct {
	name, fallback string
	of             trait.Type
}

// isLabel reports whether Gephi would show the key's values as the nodes' labels.
func (k key) isLabel() bool { return k.name == "label" && k.of == trait.String }

// ending closes the element that declares the key, after its XML attributes.
func (k key) ending(element string) string {
	if k.fallback == "" {
		return "/>\n"
	}
	return "><default>" + k.fallback + "</default></" + element + ">\n"
}

func (t Table) network() (*network, error) {
	if t.Of != Vertices {
		return nil, errors.New("GraphML and GEXF take a row for each vertex, and this result has other rows; use .csv, .tsv or .json")
	}
	fields, err := t.fields()
	if err != nil {
		return nil, err
	}
	ids, exact := nodeIDs(t.IDs)
	if exact {
		fields = fields[1:]
	}
	n := &network{ids: ids, fields: fields, direction: "undirected", graph: t.Graph}
	for _, f := range fields {
		k := key{name: xmlText(f.name), of: trait.String}
		if f.name == "part" && t.Parts != nil {
			k.of = trait.Int
		} else if f.numeric {
			k.of = trait.Double
		}
		n.keys = append(n.keys, k)
	}
	if g := t.Graph; g != nil {
		if n.weighted = g.Kind().Weighted && g.CheckWeights() == nil; g.Kind().Directed {
			n.direction = "directed"
		}
		n.match(t)
		n.addOwn(opaque.Open(g.Attributes()), t.Labels != nil)
	}
	return n, nil
}

// match pairs the rows with the graph's vertices.
func (n *network) match(t Table) {
	type vertex struct {
		second bool
		id     string
	}
	rows := make(map[vertex]int, len(t.IDs))
	for row, id := range t.IDs {
		rows[vertex{t.Parts != nil && t.Parts[row] == 2, id}] = row
	}
	first, _ := n.graph.Parts()
	n.rows, n.positions = slices.Repeat([]int{-1}, n.graph.NumVertices()), slices.Repeat([]int{-1}, len(t.IDs))
	for v, id := range n.graph.IDs() {
		if row, ok := rows[vertex{t.Parts != nil && v >= first, id}]; ok {
			n.rows[v], n.positions[row] = row, v
		}
	}
}

// inputSuffix is added to the name of an attribute for as long as that is taken.
const inputSuffix = "_input"

// addOwn adds the keys of the graph's own attributes. One gives way only to a
// result, so that the results have the same names in every format.
func (n *network) addOwn(own *trait.Table, labelled bool) {
	n.own = own
	written, wanted := map[string]bool{}, map[string]bool{}
	for _, k := range n.keys {
		written[k.name] = true
	}
	for _, c := range own.Columns {
		wanted[xmlText(c.Name)] = true
	}
	for _, c := range own.Columns {
		if c.Name == "label" && labelled { // the labels are made of it
			n.ownKeys = append(n.ownKeys, -1)
			continue
		}
		name := xmlText(c.Name)
		for taken := written[name]; taken; taken = written[name] || wanted[name] {
			name += inputSuffix
		}
		k := key{name: name, of: c.Type}
		if c.Default != "" {
			k.fallback = spell(c.Type, c.Default)
		}
		written[name], n.ownKeys, n.keys = true, append(n.ownKeys, len(n.keys)), append(n.keys, k)
	}
}

// values yields the values of a row, each with the index of its key.
func (n *network) values(row int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for k, f := range n.fields {
			if !yield(k, spell(n.keys[k].of, f.cells[row])) {
				return
			}
		}
		if n.graph == nil || n.positions[row] < 0 {
			return
		}
		for column, value := range n.own.Row(n.positions[row]) {
			if k := n.ownKeys[column]; k >= 0 && !yield(k, spell(n.keys[k].of, value)) {
				return
			}
		}
	}
}

type link struct {
	source, target string
	weight         float64
}

func (n *network) links() iter.Seq[link] {
	return func(yield func(link) bool) {
		if n.graph == nil {
			return
		}
		for e := range n.graph.Edges() {
			if from, to := n.rows[e.From], n.rows[e.To]; from >= 0 && to >= 0 && !yield(link{n.ids[from], n.ids[to], e.Weight}) {
				return
			}
		}
	}
}

// nodeIDs returns the identifiers as XML text. If they cannot serve, as when
// both parts have a vertex "1", it numbers the nodes instead.
func nodeIDs(names []string) (ids []string, exact bool) {
	ids = make([]string, len(names))
	taken := map[string]bool{"": true}
	for row, name := range names {
		ids[row] = xmlText(name)
		taken[ids[row]] = true
	}
	if len(taken) > len(names) {
		return ids, true
	}
	for row := range ids {
		ids[row] = "n" + strconv.Itoa(row)
	}
	return ids, false
}

func xmlText(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(printable.Cell(s))) // a Builder cannot fail
	return b.String()
}

// spell writes a value as Java reads it, whose types both formats use.
func spell(t trait.Type, value string) string {
	if t == trait.Boolean {
		truth, _ := trait.Truth(value)
		return strconv.FormatBool(truth)
	}
	if !t.Numeric() {
		return xmlText(value)
	}
	switch x, err := strconv.ParseFloat(value, 64); {
	case err != nil || math.IsNaN(x):
		return "NaN"
	case math.IsInf(x, 1):
		return "Infinity"
	case math.IsInf(x, -1):
		return "-Infinity"
	}
	return value
}
