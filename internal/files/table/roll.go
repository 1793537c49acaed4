package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// A Listed is a row of a file of vertices.
type Listed struct {
	ID, Label, Owner string
	Part             listing.Part // 0 if the row has none
}

// describes reports whether a heading is that of something said about a vertex.
func describes(heading string) bool {
	return slices.ContainsFunc([]string{"owner", "part", "label"}, func(name string) bool { return findColumn([]string{heading}, name) == 0 })
}

// hasColumnsAlone is hasColumns where there is no graph to ask. A name may hold
// blanks, so only a header makes them separate cells.
func hasColumnsAlone(rows *textRows) bool {
	sample, _ := sampleLines(rows.lines.Peek(text.HeadSize))
	if rows.delimiter != text.Blanks || len(sample) == 0 {
		return true
	}
	cells, _ := text.Split(nil, sample[0], rows.delimiter)
	return len(cells) > 1 && idColumn(sample[:1]) < 0 && (idColumn(cells) == 0 || slices.ContainsFunc(cells[1:], describes) || namesEnds(cells))
}

// surelyHeads reports whether a row is a header by its words alone.
func surelyHeads(r row) bool {
	return idColumn(r.cells) >= 0 || slices.ContainsFunc(r.cells, describes) || namesEnds(r.cells)
}

// skipTitle takes off the rows above a sure header that are narrower than it. Others may as well be vertices.
func (v VertexReader) skipTitle(t *table) {
	early := t.early()
	at := slices.IndexFunc(early, surelyHeads)
	if at <= 0 || t.typed || listing.No(v.Header) {
		return
	}
	header := early[at]
	if !slices.ContainsFunc(early[:at], func(r row) bool { return r.filled() >= header.filled() }) {
		v.Remarks.Notef("in the list of vertices, all above line %d was skipped as a title; if it holds vertices, give --header=false", header.line)
		t.sample = t.sample[at:]
	} else if v.Header == nil {
		v.Remarks.Warnf("line %d of the list of vertices, %s, was read as a vertex; if it is a header, remove all above it", header.line, text.Quote(strings.Join(header.cells, ",")))
	}
}

// judgeAlone is judge where there is no graph to ask, so that all rests on the first rows.
func (v VertexReader) judgeAlone(t *table) *Vertices {
	vertices := &Vertices{rival: -1, t: t, reader: v}
	if len(t.sample) == 0 {
		return vertices
	}
	v.skipTitle(t)
	first, rest := t.sample[0], t.sample[1:]
	if t.hasRowNamesBelow(first) {
		first.cells = append([]string{""}, first.cells...)
	}
	certain := t.typed || listing.Yes(v.Header) || surelyHeads(first)
	if !t.typed && listing.No(v.Header) || !certain && !headsVertices(first, rest, 0) {
		hasDigit := func(r row) bool { return strings.ContainsFunc(r.cell(0), unicode.IsDigit) }
		if v.Header == nil && len(rest) > 1 && !hasDigit(first) && !slices.ContainsFunc(rest, func(r row) bool { return !hasDigit(r) }) {
			v.Remarks.Warnf("the first line of the list of vertices, %s, was read as a vertex; if it is a header, give --header", text.Quote(first.cell(0)))
		}
		return vertices
	}
	if !certain {
		v.Remarks.Notef("the first line of the list of vertices, %s, was read as a header; if it is a vertex, give --header=false", text.Quote(first.cell(0)))
	}
	vertices.Header, t.sample = first.cells, rest
	leftmost := slices.IndexFunc(first.cells, func(heading string) bool { return heading != "" && !describes(heading) })
	// Beside "account", a "name" is a label.
	if vertices.Name = idColumn(first.cells); vertices.Name < 0 || vertices.Name == findColumn(first.cells, "name") {
		vertices.Name = max(leftmost, 0)
	}
	return vertices
}

// List returns the rows, with what a "label", a "part" and an "owner" say of them.
func (v *Vertices) List() (all []Listed, err error) {
	if namesEnds(v.Header) {
		return nil, fmt.Errorf("the header %s is that of a table of edges; give a file with a row for each vertex", text.Quote(strings.Join(v.Header, ",")))
	}
	label, part, owner := labelColumn(v.Header, v.Name), findColumn(v.Header, "part"), findColumn(v.Header, "owner")
	if owner == v.Name {
		owner = -1
	}
	err = v.Each(func(name string, cells []string) error {
		if len(all) >= listing.MaxVertices {
			return listing.ErrTooManyVertices
		}
		r := row{cells: cells}
		in, err := partOf(r.cell(part))
		all = append(all, Listed{ID: strings.Clone(name), Label: strings.Clone(r.cell(label)), Owner: strings.Clone(r.cell(owner)), Part: in})
		return err
	})
	return all, err
}

func partOf(cell string) (listing.Part, error) {
	switch cell {
	case "":
		return 0, nil
	case "1":
		return listing.First, nil
	case "2":
		return listing.Second, nil
	}
	return 0, fmt.Errorf("the part is %s; write 1 or 2", text.Quote(cell))
}
