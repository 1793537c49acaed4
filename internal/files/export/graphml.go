package export

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
)

// writeGraphML writes GraphML 1.0 with its extension for attributes.
func writeGraphML(w io.Writer, t Table) error {
	n, err := t.network()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, xml.Header+`<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`)
	keys := make([]string, len(n.keys))
	for i, k := range n.keys {
		if keys[i] = "d" + strconv.Itoa(i); k.isLabel() {
			keys[i] = "label" // as Gephi writes it
		}
		fmt.Fprintf(out, `  <key id="%s" for="node" attr.name="%s" attr.type="%v"%s`, keys[i], k.name, k.of, k.ending("key"))
	}
	if n.weighted {
		fmt.Fprintln(out, `  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>`)
	}
	fmt.Fprintf(out, "  <graph edgedefault=\"%s\">\n", n.direction)
	for row, id := range n.ids {
		fmt.Fprintf(out, `    <node id="%s">`, id)
		for k, value := range n.values(row) {
			fmt.Fprintf(out, `<data key="%s">%s</data>`, keys[k], value)
		}
		fmt.Fprintln(out, "</node>")
	}
	for l := range n.links() {
		fmt.Fprintf(out, `    <edge source="%s" target="%s"`, l.source, l.target)
		if n.weighted {
			fmt.Fprintf(out, "><data key=\"weight\">%v</data></edge>\n", l.weight)
		} else {
			fmt.Fprintln(out, "/>")
		}
	}
	fmt.Fprintln(out, "  </graph>\n</graphml>")
	return out.Flush()
}
