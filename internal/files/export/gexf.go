package export

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// writeGEXF writes GEXF 1.2, in the namespace that Gephi and NetworkX both read.
func writeGEXF(w io.Writer, t Table) error {
	n, err := t.network()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, xml.Header+`<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">`)
	fmt.Fprintf(out, "  <graph defaultedgetype=\"%s\" mode=\"static\">\n    <attributes class=\"node\">\n", n.direction)
	for i, k := range n.keys {
		of := k.of.String()
		if k.of == trait.Int {
			of = "integer"
		}
		if !k.isLabel() {
			fmt.Fprintf(out, `      <attribute id="%d" title="%s" type="%s"%s`, i, k.name, of, k.ending("attribute"))
		}
	}
	fmt.Fprintln(out, "    </attributes>\n    <nodes>")
	for row, id := range n.ids {
		var label string
		var values strings.Builder
		for k, value := range n.values(row) {
			if n.keys[k].isLabel() {
				label = value
			} else {
				fmt.Fprintf(&values, `<attvalue for="%d" value="%s"/>`, k, value)
			}
		}
		// Gephi shows nothing for a node without a label.
		fmt.Fprintf(out, "      <node id=\"%s\" label=\"%s\"><attvalues>%s</attvalues></node>\n", id, cmp.Or(label, xmlText(t.IDs[row])), &values)
	}
	fmt.Fprintln(out, "    </nodes>\n    <edges>")
	edges := 0
	for l := range n.links() {
		fmt.Fprintf(out, `      <edge id="%d" source="%s" target="%s"`, edges, l.source, l.target)
		if edges++; n.weighted {
			fmt.Fprintf(out, ` weight="%v"`, l.weight)
		}
		fmt.Fprintln(out, "/>")
	}
	fmt.Fprintln(out, "    </edges>\n  </graph>\n</gexf>")
	return out.Flush()
}
