package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
)

// In each of these files, Risk is 0.5, -2 and 7 at the vertices 1, 2 and 3, which come out of order.
var attributed = map[string]string{
	"graphml": `<graphml><key id="r" for="node" attr.name="Risk" attr.type="double"><default>7</default></key>
		<key id="y" for="node" yfiles.type="nodegraphics"/><key id="w" attr.name="weight"/><graph edgedefault="directed"><edge source="2" target="3"/>
		<node id="2"><graph><node id="1"><data key="r"> 0.5 </data></node></graph><data key="r">-2</data></node>
		<node id="3"><data key="y">
		<shape/></data></node></graph></graphml>`,
	"gexf": `<gexf><graph><attributes class="node"><attribute id="0" title="Risk" type="float"><default>7</default></attribute></attributes>
		<attributes class="edge"><attribute id="0" title="kind"/></attributes><nodes><node id="3"/>
		<node id="2"><attvalues><attvalue for="0" value="4" end="1"/><attvalue for="0" value="-2" start="1"/></attvalues></node>
		<node id="1"><attvalues><attvalue for="0" value="0.5"/></attvalues></node></nodes><edges><edge source="2" target="3"/></edges></graph></gexf>`,
	"gml":           `graph [ edge [ source 2 target 3 ] node [ Risk 7 id 3 graphics [ x 1 ] ] node [ id 1 Risk "0.5" ] node [ id 2 Risk -2 ] ]`,
	"json":          `{"links": [{"source": 2, "target": 3}], "nodes": [{"id": 3, "Risk": 7}, {"id": 1, "Risk": 0.5}, {"id": 2, "Risk": -2, "at": {}}]}`,
	"json in data":  `{"elements": [{"data": {"id": "3", "Risk": 7}}, {"data": {"id": "2", "Risk": -2}}, {"data": {"id": "1", "Risk": 0.5}}], "edges": []}`,
	"json by place": `{"nodes": [{"id": "3", "Risk": 7}, {"id": "1", "Risk": 0.5}, {"id": "2", "Risk": -2}], "links": [{"source": 2, "target": 0}]}`,
	"json restated": `{"graph": {"nodes": [{"id": 9, "x": 1}]}, "nodes": [{"id": 3, "Risk": 7}, {"id": 1, "Risk": 0.5}, {"id": 2, "Risk": -2}], "links": []}`,
	"dot":           `digraph { node [Risk=7]; 3; { node [Risk=-2]; 2 -> 3 } 1 [Risk=0.5] }`,
}

func TestAttributesFollowTheirVertices(t *testing.T) {
	for name, text := range attributed {
		g, err := graph.Read(strings.NewReader(text))
		require.NoError(t, err, name)
		require.Equal(t, []string{"Risk"}, g.Attributes().Names(), name)
		risks, err := g.Attributes().Numbers("risk")
		require.NoError(t, err, name)
		require.Equal(t, []float64{0.5, -2, 7}, risks, name)
	}
}

func TestAttributesOfATable(t *testing.T) {
	for _, c := range []struct {
		table     string
		bipartite bool
		want      []float64
	}{
		{"x,id\n3.5,2\n1e3,1\n", false, []float64{1000, 3.5}},
		{"id;x\n2;3,5\n1;1.234\n", false, []float64{1234, 3.5}},
		{"id;y;x\n2;0,5;1.234\n1;1;\u22122\n", false, []float64{-2, 1234}},
		{"id,x\n2,\"1,234.5\"\n1,7\n", false, []float64{7, 1234.5}},
		{"id,x\n2,TRUE\n1,false\n", false, []float64{0, 1}},
		{"id,part,x\n1,2,5\n2,2,6\n1,1,4\n", true, []float64{4, 5, 6}},
	} {
		g, err := graph.Read(strings.NewReader("from,to\n1,2\n1,1\n"), graph.VerticesFile(tempFile(t, "v.csv", c.table)), graph.Bipartite(c.bipartite))
		require.NoError(t, err, c.table)
		got, err := g.Attributes().Numbers("x")
		require.NoError(t, err, c.table)
		require.Equal(t, c.want, got, c.table)
	}
}

func TestAttributesThatAreNoNumbers(t *testing.T) {
	var many strings.Builder
	for i := range 10_001 {
		fmt.Fprintf(&many, "a%d 1 ", i)
	}
	for nodes, want := range map[string]string{
		`node [ id 1 x 1 ] node [ id 2 ]`:         `the vertex "2" lacks the attribute "x"`,
		`node [ id 1 x "1,234" ]`:                 `the attribute "x" of the vertex "1" is "1,234"`,
		`node [ id 1 x NAN ]`:                     `is "NAN"; write a finite number`,
		`node [ id 1 x 1 x 2 ]`:                   `is "1, 2"`,
		`node [ id 1 y 1 ]`:                       `no attribute "x"; choose from "y"`,
		`node [ id 1 ]`:                           `have no attributes`,
		`node [ id 1 x 1 ` + many.String() + ` ]`: `past the limit`,
	} {
		g, err := graph.Read(strings.NewReader("graph [ " + nodes + " ]"))
		require.NoError(t, err)
		_, err = g.Attributes().Numbers("x")
		require.ErrorContains(t, err, want)
	}
}
