package table

import (
	"bufio"
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// Vertices is a file with a row for each vertex: a bare list, a table of
// attributes, or a table of scores. Its column of names is the one whose cells
// the graph uses, so an unknown or misleading heading does no harm.
type Vertices struct {
	// Header is nil if the file has none.
	Header []string
	// Name is the column of the names, from 0.
	Name int
	// Matched says that the graph has some of the first names in that column.
	Matched bool

	// rival is a column that has more of the graph's names than the headed one, or -1.
	rival  int
	t      *table
	reader VertexReader
}

// Each visits the rows below the header, and puts its line before an error. The
// cells are valid during the call, and the name is not empty.
func (v *Vertices) Each(visit func(name string, cells []string) error) error {
	return v.t.each(func(r row) error {
		if first := r.cell(0); v.Header != nil && isTotal(first) && !v.reader.Known(first) && (v.Name == 0 || r.cell(v.Name) == "") {
			v.reader.Remarks.NoteOnce("total of vertices", "line %d of the table of vertices was skipped as a total", r.line)
			return nil
		}
		switch r.cell(v.Name) {
		case "":
			return errors.New("this row has no identifier; give it one")
		case unstoredFormula:
			return errUnstoredFormula
		}
		return visit(r.cells[v.Name], r.cells)
	})
}

// A VertexReader says how to read a file of vertices.
type VertexReader struct {
	// Known reports whether the graph has a vertex of this name.
	Known func(name string) bool
	// Alone says that there is no graph yet, so that Known is false of every name.
	// Header, if set, then says whether the file has one.
	Alone   bool
	Header  *bool
	Remarks *listing.Remarks
	// Use is called once, to read the rows.
	Use func(*Vertices) error
}

// Text reads the vertices in a text.
func (v VertexReader) Text(in *bufio.Reader) error {
	rows := newTextRows(in, "")
	if !v.hasColumns(rows) {
		rows.delimiter = '\n' // which no line holds, so each is one cell
	}
	t, err := newTable(rows.next, rows.delimiter)
	if err != nil {
		return err
	}
	return v.read(t)
}

// Workbook reads the sheet that looks most like the graph's vertices.
func (v VertexReader) Workbook(data []byte) error {
	return withSheet(v.Remarks, data, listing.Options{}, func(t *table) int {
		top, _ := t.findTop(listing.Options{})
		if t.sample = t.sample[top:]; namesEnds(t.sample[0].cells) || t.headsTwins(0) {
			return 0
		}
		score := 2 + min(idColumn(t.sample[0].cells), 0)
		if !v.Alone && v.judge(t).Matched {
			score += 2
		}
		return score
	}, v.read)
}

// Columns reads a table whose format names its columns; see [ReadColumns].
func (v VertexReader) Columns(names []string, next func() ([]string, error)) error {
	t, err := typedTable(names, next)
	if err != nil {
		return err
	}
	return v.read(t)
}

func (v VertexReader) read(t *table) error {
	vertices := v.judge(t)
	if len(t.sample) > 0 && vertices.Header == nil && v.standsApart(t, vertices.Name) {
		v.Remarks.Warnf("the first line of the list of vertices, %s, was read as a vertex without edges; if it is a header, change it to id", text.Quote(t.sample[0].cell(vertices.Name)))
	}
	if c := (&layout{header: vertices.Header}); vertices.rival >= 0 {
		v.Remarks.Warnf("in the table of vertices, %s was read as their identifiers, but %s has more of the graph's names; remove the one that does not hold them",
			c.describe(vertices.Name), c.describe(vertices.rival))
	} else if vertices.Name > 0 || len(vertices.Header) > 1 {
		v.Remarks.Notef("in the table of vertices, %s holds their identifiers", c.describe(vertices.Name))
	}
	return v.Use(vertices)
}

// hasColumns tells "7 physics" from "Ada Lovelace" by what the graph uses.
func (v VertexReader) hasColumns(rows *textRows) bool {
	if v.Alone {
		return hasColumnsAlone(rows)
	}
	whole, parts, divided := 0, 0, 0
	sample, _ := sampleLines(rows.lines.Peek(text.HeadSize))
	for i, line := range sample {
		cells, _ := text.Split(nil, line, rows.delimiter)
		if len(cells) < 2 {
			if len(cells) == 1 && v.Known(cells[0]) && rows.delimiter == text.Blanks {
				whole++
			}
			continue
		}
		switch divided++; {
		case v.Known(strings.TrimSpace(line)):
			whole++
		case slices.ContainsFunc(cells, v.Known):
			parts++
		case i == 0 && idColumn(cells) >= 0 && idColumn([]string{line}) < 0:
			return true
		}
	}
	return parts > whole || whole == 0 && rows.delimiter == '\t' && divided > 0
}

// judge finds the column of names, and takes any title and header off the table.
func (v VertexReader) judge(t *table) *Vertices {
	if v.Alone {
		return v.judgeAlone(t)
	}
	vertices := &Vertices{rival: -1, t: t, reader: v}
	if len(t.sample) == 0 {
		return vertices
	}
	isHeader := func(r row) bool { at := idColumn(r.cells); return at >= 0 && !v.Known(r.cells[at]) }
	early := t.sample[:min(len(t.sample), maxTitleRows)]
	if at := slices.IndexFunc(early, isHeader); at > 0 && !slices.ContainsFunc(early[:at], func(r row) bool {
		return r.filled() >= early[at].filled() || slices.ContainsFunc(r.cells, v.Known)
	}) {
		t.sample = t.sample[at:]
	}
	first := t.sample[0]
	if t.hasRowNamesBelow(first) {
		first.cells = append([]string{""}, first.cells...)
	}
	headed := -1
	if isHeader(first) {
		headed = idColumn(first.cells)
	}
	vertices.Name, vertices.rival, vertices.Matched = v.nameColumn(t, headed)
	if t.typed || !v.Known(first.cell(vertices.Name)) && (headed >= 0 || findColumn(first.cells, "owner") > 0 || headsVertices(first, t.sample[1:], vertices.Name)) {
		vertices.Header, t.sample = first.cells, t.sample[1:]
	}
	return vertices
}

// hasRowNamesBelow is hasRowNames for a header that is still in the sample.
func (t *table) hasRowNamesBelow(header row) bool {
	return (&table{delimiter: t.delimiter, sample: t.sample[1:]}).hasRowNames(header)
}

// nameColumn returns the column that names most of the graph's vertices, and
// each once. Between equals a heading decides, and then the order. Ranks and
// groups may be names by chance, so a column headed as the identifiers stands
// against a rival that is not clearly better.
func (v VertexReader) nameColumn(t *table, headed int) (column, rival int, matched bool) {
	rows, width := t.sample, 0
	for _, r := range rows {
		width = max(width, len(r.cells))
	}
	if width > 1 {
		rows = t.look()
	}
	s := newSurvey(rows[min(1, len(rows)-1):], firstColumns(width))
	column = max(headed, 0)
	var best, ofHeaded float64
	for _, at := range s.columns {
		known := make(map[string]bool)
		for _, r := range rows {
			if name := r.cell(at); v.Known(name) {
				known[name] = true
			}
		}
		p := s.column(at)
		score := float64(len(known)) * float64(p.distinct) / float64(max(1, len(s.rows)))
		switch {
		case at == headed:
			// Row numbers may all be names by chance, in a part of a long table.
			if score *= 1.001; t.aheadErr == nil && !t.complete {
				score *= 2
			}
			ofHeaded = score
		case at == 0 && p.counts() && width > 1 && rows[0].cell(0) == "":
			score *= 0.5 // the index of pandas or R
		case isNoun(rows[0].cell(at)):
			score *= 1.0005
		}
		if score > best {
			column, best = at, score
		}
	}
	if column != headed && 1.5*ofHeaded > best {
		return headed, column, true
	}
	return column, -1, best > 0
}

// headsVertices reports whether a first row without a known name is a header.
func headsVertices(first row, rest []row, name int) bool {
	if len(rest) == 0 || slices.ContainsFunc(first.cells, text.IsNumber) {
		return false
	}
	for column, cell := range first.cells {
		if !isMissing(cell) && allNumbers(rest, column) && (len(first.cells) > 1 || len(rest) > 1) {
			return true
		}
	}
	return first.cell(name) == "" || isNoun(first.cell(name))
}

// standsApart reports whether only the first name of several is unknown to the graph.
func (v VertexReader) standsApart(t *table, name int) bool {
	first, rest := t.sample[0].cell(name), t.sample[1:]
	return len(rest) > 2 && !v.Known(first) && text.IsText(first) && !slices.ContainsFunc(rest, func(r row) bool { return !v.Known(r.cell(name)) })
}

// idColumn returns the column that a header gives for identifiers, or -1.
func idColumn(header []string) int {
	if at := slices.IndexFunc(header, func(heading string) bool { keyword, _ := neo4jRole(heading); return keyword == "ID" }); at >= 0 {
		return at
	}
	for _, name := range []string{"id", "vertex", "node", "node id", "vertex id", "nodeid", "name", "vertices", "nodes"} {
		if at := slices.IndexFunc(header, func(heading string) bool { return strings.Join(words(heading), " ") == name }); at >= 0 {
			return at
		}
	}
	return -1
}

// labelColumn returns the column of labels beside that of identifiers, or -1.
func labelColumn(header []string, id int) int {
	for _, name := range []string{"label", "name"} {
		if at := findColumn(header, name); at >= 0 && at != id {
			return at
		}
	}
	return -1
}

// AddTo adds the vertices to l, with what a "label" and a "part" say of them.
// The other columns that have a heading are their attributes.
func (v *Vertices) AddTo(l *listing.Listing) error {
	label, partColumn := labelColumn(v.Header, v.Name), findColumn(v.Header, "part")
	var space listing.Part
	if keyword, name := neo4jRole(row{cells: v.Header}.cell(v.Name)); keyword == "ID" && l.Spaces[0] != l.Spaces[1] {
		if at := slices.Index(l.Spaces[:], name); at >= 0 {
			space = listing.First << at
		}
	}
	var traits trait.Cells
	var attributes []int
	for column, heading := range v.Header[:min(len(v.Header), 2*trait.MaxColumns)] {
		// Of two columns with one heading, the first has the name, as for a label.
		if column != v.Name && column != partColumn && heading != "" && slices.Index(v.Header, heading) == column {
			traits.Head(heading)
			attributes = append(attributes, column)
		}
	}
	listed := make([]bool, len(l.IDs))
	err := v.Each(func(name string, cells []string) error {
		r := row{cells: cells}
		part, err := partOf(r.cell(partColumn))
		if err != nil {
			return err
		}
		part = cmp.Or(part, space)
		at, err := l.Vertex(name)
		if err != nil {
			return err
		}
		if int(at) < len(listed) {
			listed[at] = true
		}
		if part != 0 {
			l.SetPart(at, part)
		}
		if r.cell(label) != "" && part != 0 {
			l.SetPartLabel(at, part, r.cell(label))
		} else if r.cell(label) != "" {
			l.SetLabel(at, r.cell(label))
		}
		for _, column := range attributes {
			if cell := r.cell(column); cell != unstoredFormula {
				traits.Set(at, uint8(part), v.Header[column], cell)
			}
		}
		return nil
	})
	traits.AddTo(&l.Traits, v.t.delimiter)
	switch first := slices.Index(listed, false); {
	case first < 0:
	case slices.Contains(listed, true):
		l.Notef("the list of vertices lacks some that the graph has, such as %s; they were kept", text.Quote(l.IDs[first]))
	default:
		l.Warnf("the list of vertices has none of the names that the edges use, such as %s, so both sets were kept; check that the files belong together", text.Quote(l.IDs[first]))
	}
	return err
}
