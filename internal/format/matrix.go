package format

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// matrixShape says where the names and the entries of a matrix stand.
type matrixShape struct {
	columns  []string // nil if no row of names stands above the entries
	rowNames bool     // a name stands before each row
	start    int      // the first column of entries
}

// matrixShape judges whether the table is an adjacency matrix.
func (t *table) matrixShape(o Options, said preamble) (shape matrixShape, is bool, err error) {
	forced := o.Format == "matrix"
	if !forced && (o.Format == "edgelist" || o.Source+o.Target+o.Weight != "" || said.konect || len(t.sample) < 2) {
		return shape, false, nil
	}
	first, rest := t.sample[0], t.sample[1:]
	indent, width := maxColumns, 0
	for _, r := range t.sample {
		indent = min(indent, slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }))
		width = max(width, r.span())
	}

	named := matrixShape{columns: first.cells[min(indent+1, first.span()):first.span()], rowNames: true, start: indent + 1}
	cornered := first.cell(indent) == ""
	if !cornered && first.span() == width-1 {
		named.columns, cornered = first.cells[indent:first.span()], true // R writes no corner
	}
	if (cornered || isText(first.cell(indent))) && !no(o.Header) && len(named.columns) > 0 {
		shared, textRows := 0, 0
		for _, r := range rest {
			name := looseName(r.cell(indent))
			if slices.ContainsFunc(named.columns, func(column string) bool {
				return column == r.cell(indent) || len(named.columns) < 1000 && name != "" && looseName(column) == name
			}) {
				shared++
			}
			if isText(r.cell(indent)) {
				textRows++
			}
		}
		square := len(rest) == len(named.columns) || !t.complete && len(rest) < len(named.columns)
		// Such a table may as well be an index and two or three columns of edges.
		indexed := len(named.columns) <= 3 && textRows == 0 && (!square || shared == 0)
		switch {
		case forced && (cornered || textRows > 0 || shared > 0):
			return named, true, nil
		case !allEntries(rest, named.start):
		case square && 2*shared > len(rest) && len(rest) > 1:
			return named, true, nil
		case namesEnds(first.cells) || indexed || repeatsName(rest, indent):
		case cornered && (first.cell(indent) == "" || textRows == len(rest)):
			return named, true, nil
		case textRows == len(rest) && len(named.columns) > 2 && !slices.ContainsFunc(named.columns, isNumber) && (shared > 0 || mostlyZero(rest, named.start)):
			return named, true, nil
		}
	}

	bare := matrixShape{start: indent}
	body := t.sample
	if yes(o.Header) || o.Header == nil && !allEntries(t.sample[:1], indent) {
		bare.columns, body = first.cells[indent:first.span()], rest
	}
	n := width - indent
	square := t.complete && len(body) == n || !t.complete && len(body) <= n
	hollow := true
	for i, r := range body {
		x, err := matrixEntry(r.cell(indent+i), &numbers{})
		hollow = hollow && x == 0 && err == nil
	}
	switch {
	case forced:
		return bare, true, nil
	case n < 3 || !square || namesEnds(first.cells) || !allEntries(body, indent):
	case hollow && n == 3 && bare.columns == nil:
		return shape, false, errors.New("three rows of three numbers may be a matrix or three weighted edges; say which with --format matrix or --format edgelist")
	case hollow || n > 5:
		return bare, true, nil
	}
	return shape, false, nil
}

// allEntries reports whether the rows are entries of a matrix from a column
// on. A few bad cells do not count against it, so that they get their error.
func allEntries(rows []row, start int) bool {
	bad, all := 0, 0
	for _, r := range rows {
		for _, cell := range r.cells[min(start, len(r.cells)):] {
			all++
			if _, ok := entryWord(cell); !ok && isText(cell) {
				bad++
			}
		}
	}
	if !slices.ContainsFunc(rows, func(r row) bool { _, ok := entryWord(r.cell(start)); return ok || !isText(r.cell(start)) }) {
		return false
	}
	return bad <= all/8
}

func mostlyZero(rows []row, start int) bool {
	zero, all := 0, 0
	for _, r := range rows {
		for _, cell := range r.cells[min(start, len(r.cells)):] {
			if all++; cell == "0" || cell == "" {
				zero++
			}
		}
	}
	return 3*zero >= all
}

func repeatsName(rows []row, column int) bool {
	seen := make(map[string]bool)
	for _, r := range rows {
		seen[r.cell(column)] = true
	}
	return len(seen) < len(rows)
}

func entryWord(cell string) (float64, bool) {
	switch {
	case cell == "0", isMissing(cell), strings.EqualFold(cell, "false"):
		return 0, true
	case cell == "1", strings.EqualFold(cell, "true"):
		return 1, true
	}
	return 0, false
}

// matrixEntry reads an entry; 0 means no edge.
func matrixEntry(cell string, n *numbers) (float64, error) {
	if x, ok := entryWord(cell); ok {
		return x, nil
	}
	x, err := n.parse(cell)
	if err != nil && isText(cell) {
		err = fmt.Errorf("the entry %s is not a finite number; write the weight, or 0 for no edge", Quote(cell))
	}
	return x, err
}

// looseName drops what R changes in a column's name: "5 a" becomes "X5.a".
func looseName(name string) string {
	if len(name) > 1 && (name[0] == 'X' || name[0] == 'V') && isDigit(name[1]) {
		name = name[1:]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func (t *table) readMatrix(l *Listing, shape matrixShape, o Options) error {
	if l.Format != "xlsx" {
		l.Format = "matrix"
	}
	top := t.sample[0].line
	width := len(shape.columns)
	if shape.columns != nil {
		t.sample = t.sample[1:]
	}
	n := numbers{delimiter: t.delimiter, point: t.delimiter == 0}
	for _, r := range t.sample {
		for _, cell := range r.cells[min(shape.start, len(r.cells)):] {
			n.observe(cell)
		}
		if shape.columns == nil {
			width = max(width, r.span()-shape.start)
		}
	}

	// Records hold row and column numbers until all names are known.
	var rows []string
	for {
		r, err := t.next()
		if err != nil {
			if err = unlessEOF(err); err != nil {
				return err
			}
			break
		}
		entries := r.cells[min(shape.start, r.span()):r.span()]
		name := strconv.Itoa(len(rows) + 1)
		if shape.rowNames {
			name = strings.Clone(r.cell(shape.start - 1))
		}
		// A triangle has short rows too, but they end at the diagonal.
		short := t.delimiter != 0 && len(r.cells)-shape.start < width && len(entries) != len(rows) && len(entries) != len(rows)+1
		switch {
		case len(entries) > width || short:
			return errorAt(r.line, "%d entries where the matrix has %d columns; correct the row, or use --format edgelist if this is no matrix", len(entries), width)
		case name == "":
			return errorAt(r.line, "this row of the matrix has no name; give it one")
		case len(rows) >= MaxVertices:
			return atLine(r.line, errTooManyVertices)
		case totalWords[strings.ToLower(name)] && !slices.Contains(shape.columns, name):
			l.noteOnce("total", "line %d was skipped as a total", r.line)
			continue
		}
		for column, cell := range entries {
			x, err := matrixEntry(cell, &n)
			if err == nil && x != 0 {
				l.Weighted = l.Weighted || x != 1
				err = l.Add(Record{From: int32(len(rows)), To: int32(column), Line: r.line, Weight: x}) //nolint:gosec // both are under their limits
			}
			if err != nil {
				return atLine(r.line, err)
			}
		}
		rows = append(rows, name)
	}
	l.Weighted = l.Weighted || yes(o.Weighted)
	l.Notef("the table is a matrix: an entry other than 0 is an edge from its row to its column")
	n.note(l)

	columns := shape.columns
	switch {
	case columns == nil:
		l.Notef("the matrix has no names, so its vertices are numbered from 1")
		for column := range width {
			columns = append(columns, strconv.Itoa(column+1))
		}
		l.Bipartite = len(rows) != width
	case !shape.rowNames && len(rows) == width:
		rows = columns
	}
	return atLine(top, nameMatrix(l, rows, columns, o))
}

// nameMatrix adds the vertices, and turns the records' row and column numbers
// into their positions.
func nameMatrix(l *Listing, rows, columns []string, o Options) error {
	if slices.Contains(columns, "") {
		return errors.New("a column of the matrix has no name; give it one")
	}
	for _, names := range [][]string{rows, columns} {
		sorted := slices.Sorted(slices.Values(names))
		for i := 1; i < len(sorted); i++ {
			if sorted[i] == sorted[i-1] {
				return fmt.Errorf("two rows or two columns of the matrix are named %s; rename one, or use --format edgelist if this is no matrix", Quote(sorted[i]))
			}
		}
	}
	if !yes(o.Bipartite) && !l.Bipartite {
		columns = matchColumns(l, rows, columns)
	}
	if l.Bipartite && o.Bipartite == nil {
		l.Notef("the rows and the columns differ, so they are the two parts of a bipartite graph; --bipartite=false says otherwise")
	}
	var positions [2][]int32
	for side, names := range [][]string{rows, columns} {
		for _, name := range names {
			v, err := l.Vertex(name)
			if err != nil {
				return err
			}
			l.SetPart(v, First<<side)
			positions[side] = append(positions[side], v)
		}
	}
	for r := range l.Records() {
		r.From, r.To = positions[0][r.From], positions[1][r.To]
	}
	return nil
}

// matchColumns returns the name of each column's vertex. A column is the row
// of its name; failing that, in a square matrix, the row at its position.
func matchColumns(l *Listing, rows, columns []string) []string {
	isRow, isColumn := make(map[string]bool), make(map[string]bool)
	for _, name := range rows {
		isRow[name] = true
	}
	shared, aligned := 0, 0
	for i, name := range columns {
		isColumn[name] = true
		if isRow[name] {
			shared++
		}
		if i < len(rows) && (looseName(name) == looseName(rows[i]) || name == "V"+strconv.Itoa(i+1)) {
			aligned++
		}
	}
	switch {
	case shared == len(rows) && shared == len(columns):
	case len(rows) == len(columns) && 2*aligned > len(rows):
		columns = slices.Clone(columns)
		for i, name := range columns {
			if !isRow[name] && !isColumn[rows[i]] {
				l.noteOnce("position", "column %s was matched with row %s by its position", Quote(name), Quote(rows[i]))
				columns[i] = rows[i]
			}
		}
	case shared == 0:
		l.Bipartite = true
	default:
		l.Notef("the %d rows and %d columns share %d names and were matched by name; if they are two kinds of vertex, use --bipartite", len(rows), len(columns), shared)
	}
	return columns
}
