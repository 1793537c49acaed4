package export_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/export"
)

const attributed = `<graphml>
	<key id="a" for="node" attr.name="age" attr.type="int"><default>30</default></key>
	<key id="b" for="node" attr.name="member" attr.type="boolean"/>
	<key id="c" for="node" attr.name="rank" attr.type="float"/>
	<key id="d" for="node" attr.name="rank_input" attr.type="int"/>
	<key id="e" for="node" attr.name="&lt;town>" attr.type="string"/>
	<key id="f" for="node" attr.name="label" attr.type="string"/>
	<key id="w" for="edge" attr.name="weight" attr.type="double"/>
	<graph edgedefault="directed">
	<node id="y"><data key="a">41</data><data key="b">True</data><data key="c">INF</data><data key="d">1.5</data><data key="f">Why</data></node>
	<node id="x"><data key="e">A &amp; "B"</data></node><node id="z"/>
	<edge source="y" target="x"><data key="w">2.5</data></edge><edge source="z" target="x"/>
	</graph></graphml>`

func TestCellsOfVerticesKeepTheirMeaning(t *testing.T) {
	path := filepath.Join(t.TempDir(), "v.csv")
	require.NoError(t, os.WriteFile(path, []byte("id;size;zip;land\na;NA;01234;NA\nb;1.234,5;99;DE\n"), 0o600))
	g := read(t, "a b\n", graph.VerticesFile(path))
	text := written(t, "r.graphml", export.Table{IDs: g.IDs(), Graph: g})
	require.Regexp(t, `"size" attr.type="double"/>\n.*"zip" attr.type="string"`, text)
	require.Contains(t, text, `<node id="a"><data key="d1">01234</data><data key="d2">NA</data></node>`)
	require.Contains(t, text, `<node id="b"><data key="d0">1234.5</data>`)
}

func TestNetworksKeepAttributes(t *testing.T) {
	g := read(t, attributed)
	table := export.Table{IDs: g.IDs(), Labels: g.Labels(), Graph: g, Columns: []export.Column{
		{Name: "rank", Cells: []string{"2", "3", "1"}, Numbers: []float64{2, 3, 1}},
	}}
	for name, want := range map[string]string{"r.graphml": `<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="label" for="node" attr.name="label" attr.type="string"/>
  <key id="d1" for="node" attr.name="rank" attr.type="double"/>
  <key id="d2" for="node" attr.name="age" attr.type="int"><default>30</default></key>
  <key id="d3" for="node" attr.name="member" attr.type="boolean"/>
  <key id="d4" for="node" attr.name="rank_input_input" attr.type="float"/>
  <key id="d5" for="node" attr.name="rank_input" attr.type="double"/>
  <key id="d6" for="node" attr.name="&lt;town&gt;" attr.type="string"/>
  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="directed">
    <node id="y"><data key="label">Why</data><data key="d1">3</data><data key="d2">41</data><data key="d3">true</data><data key="d4">Infinity</data><data key="d5">1.5</data></node>
    <node id="x"><data key="label"></data><data key="d1">2</data><data key="d6">A &amp; &#34;B&#34;</data></node>
    <edge source="y" target="x"><data key="weight">2.5</data></edge>
  </graph>
</graphml>
`, "r.gexf": `<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">
  <graph defaultedgetype="directed" mode="static">
    <attributes class="node">
      <attribute id="1" title="rank" type="double"/>
      <attribute id="2" title="age" type="integer"><default>30</default></attribute>
      <attribute id="3" title="member" type="boolean"/>
      <attribute id="4" title="rank_input_input" type="float"/>
      <attribute id="5" title="rank_input" type="double"/>
      <attribute id="6" title="&lt;town&gt;" type="string"/>
    </attributes>
    <nodes>
      <node id="y" label="Why"><attvalues><attvalue for="1" value="3"/><attvalue for="2" value="41"/><attvalue for="3" value="true"/><attvalue for="4" value="Infinity"/><attvalue for="5" value="1.5"/></attvalues></node>
      <node id="x" label="x"><attvalues><attvalue for="1" value="2"/><attvalue for="6" value="A &amp; &#34;B&#34;"/></attvalues></node>
    </nodes>
    <edges>
      <edge id="0" source="y" target="x" weight="2.5"/>
    </edges>
  </graph>
</gexf>
`} {
		require.Equal(t, want, written(t, name, table.Top(2)))

		back := read(t, written(t, name, table))
		require.Equal(t, slices.Collect(g.Edges()), slices.Collect(back.Edges()), name)
		ages, err := back.Attributes().Numbers("age")
		require.NoError(t, err, name)
		require.Equal(t, []float64{30, 41, 30}, ages, name)
	}
}
