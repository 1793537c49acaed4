package table

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// An Input is the file of a program's private input: a list of vertices, or a
// table of their scores.
//
// It is read without the graph, whose names a cloud may hold, and a cloud must
// not be able to time the reading. So whatever is passed over is kept in Skipped,
// for the caller to refuse if the graph turns out to have such a vertex.
type Input struct {
	// Name is that of the input, which may head a column.
	Name string
	// Scored says that each vertex has a score. Otherwise it has 1.
	Scored bool

	Entries []Entry
	Skipped []Skipped
	listing.Remarks
}

// An Entry is a vertex of an input. One whose part was given starts with 1: or 2:.
type Entry struct {
	Vertex string
	Score  float64
	Line   int32
	// Advice is for the case that the graph has no such vertex. It may be empty.
	Advice string
}

// Skipped is a cell that was not read as a vertex, though it could be one.
type Skipped struct {
	Cell string
	Line int32
	// As says what it was read as, and Advice what to do if it is a vertex.
	As, Advice string
}

// Text reads the input in a text.
func (in *Input) Text(source *bufio.Reader) error {
	rows := newTextRows(source, "")
	rows.delimiter = in.delimiter(rows)
	t, err := newTable(func() (row, error) {
		r, err := rows.next()
		if r.marked != "" && !isComment(r.marked) {
			r.marked = "" // #go may be a vertex, and is not dropped in silence
		}
		return r, err
	}, rows.delimiter)
	if err != nil {
		return err
	}
	return in.read(t)
}

// Workbook reads the one sheet that can hold the input.
func (in *Input) Workbook(data []byte) error {
	sheets := map[int]int{} // of each rank
	return withSheet(new(listing.Remarks), data, listing.Options{}, func(t *table) int {
		rank := 1
		if slices.ContainsFunc(t.early(), func(r row) bool { return namesEnds(r.cells) }) {
			return 0
		} else if slices.ContainsFunc(t.early(), func(r row) bool { return in.namedColumn(r.cells) >= 0 }) {
			rank = 2
		}
		sheets[rank]++
		return rank
	}, func(t *table) error {
		if sheets[2] > 1 || sheets[2] == 0 && sheets[1] > 1 {
			return fmt.Errorf("another sheet may be meant as well; head a column %s in just one, or save that sheet alone", text.Quote(in.Name))
		}
		return in.read(t)
	})
}

// Columns reads a table whose format names its columns; see [ReadColumns].
func (in *Input) Columns(names []string, next func() ([]string, error)) error {
	t, err := typedTable(names, next)
	if err != nil {
		return err
	}
	return in.read(t)
}

// A record is the cells of a row that matter.
type record struct {
	name, part, score string
	line              int32
}

func (in *Input) read(t *table) error {
	if len(t.sample) == 0 {
		return errNoVertices
	}
	c, err := in.layOut(t)
	if err != nil {
		return err
	}
	var records []record
	total := "" // the first cell of the last row, if that looks like a total
	if err := t.each(func(r row) error {
		if len(records) == listing.MaxVertices {
			return listing.ErrTooManyVertices
		}
		r.cells = t.withoutRemark(r.cells)
		if total = ""; (c.headed || in.Scored) && isTotal(r.cell(0)) && (c.name == 0 || r.cell(c.name) == "") {
			total = r.cell(0)
		}
		records = append(records, record{r.cell(c.name), r.cell(c.part), r.cell(c.score), r.line})
		return c.checkWidth(r)
	}); err != nil {
		return err
	}
	if last := len(records) - 1; total != "" && last > 0 {
		in.Notef("line %d was skipped as a total", records[last].line)
		in.Skipped = append(in.Skipped, Skipped{total, records[last].line, "a total", "move it up if it is that vertex, and otherwise remove it"})
		records = records[:last]
	}
	if len(records) == 0 {
		return errNoVertices
	}
	return in.add(records, c, text.NewNumbers(t.delimiter))
}

var errNoVertices = errors.New("the file lists no vertices; add one, or leave the flag out")

func (in *Input) add(records []record, c inputLayout, numbers text.Numbers) error {
	for _, r := range records {
		numbers.Observe(withoutPercent(r.score))
	}
	for _, r := range records {
		e := Entry{Vertex: r.name, Score: 1, Line: r.line}
		var err error
		switch {
		case r.name == unstoredFormula || r.score == unstoredFormula:
			err = errUnstoredFormula
		case r.name == "":
			err = errors.New("this row has no vertex; give it one, or remove it")
		case r.part != "" && r.part != "1" && r.part != "2":
			err = fmt.Errorf("the part is %s; write 1 or 2", text.Quote(r.part))
		case c.score >= 0:
			e.Score, err = parseScore(&numbers, r)
		}
		if err == nil && !in.Scored && e.Score != 1 {
			err = fmt.Errorf("the score is %s, but this input is a set of vertices; remove that column, and the rows that are not in the set", text.Quote(r.score))
		}
		if err != nil {
			return text.AtLine(r.line, err)
		}
		if r.part != "" {
			e.Vertex = r.part + ":" + r.name
		}
		in.Entries = append(in.Entries, e)
	}
	if !c.headed && !in.Scored {
		in.Entries[0].Advice = "a list has one vertex a line, and a header calls their column vertex"
	}
	numbers.Note(func(format string, args ...any) { in.Notef(strings.ReplaceAll(format, "weight", "score"), args...) })
	return nil
}

func withoutPercent(cell string) string { return strings.TrimSpace(strings.TrimSuffix(cell, "%")) }

func parseScore(numbers *text.Numbers, r record) (float64, error) {
	cell := withoutPercent(r.score)
	score, err := numbers.Parse(cell)
	switch {
	case r.score == "":
		return 0, fmt.Errorf("%s has no score; write VERTEX,SCORE, or remove the row to give it 0", text.Quote(r.name))
	case err != nil && text.IsNumber(cell):
		return 0, fmt.Errorf("the score %s may have a decimal mark or a thousands mark; write all scores like 1234.5", text.Quote(r.score))
	case err != nil:
		return 0, fmt.Errorf("the score %s is not a finite number; correct it, or remove the row to give it 0", text.Quote(r.score))
	case strings.HasSuffix(r.score, "%"):
		return score / 100, nil
	}
	return score, nil
}
