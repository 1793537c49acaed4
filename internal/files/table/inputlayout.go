package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// inputLayout says where an input's cells are. A column that it lacks is -1.
type inputLayout struct {
	name, part, score int
	width             int
	headed            bool
}

var scoreWords, valueWords = wordSet("score scores"), wordSet("risk value")

// early returns the rows among which a header is looked for.
func (t *table) early() []row { return t.sample[:min(len(t.sample), maxTitleRows)] }

// delimiter corrects the one that was chosen as for edges.
func (in *Input) delimiter(rows *textRows) byte {
	plain, marked := sampleLines(rows.lines.Peek(text.HeadSize))
	early := slices.Concat(plain[:min(len(plain), maxTitleRows)], marked[:min(len(marked), 1)])
	heads := func(delimiter byte) bool { return slices.ContainsFunc(cutAt(early, delimiter).rows, in.isHeader) }
	switch d := rows.delimiter; {
	case d != text.Blanks && heads(d):
		return d
	case in.Scored:
		// The commas may be decimal marks.
		if d == ',' && len(plain) > 0 && !strings.Contains(plain[0], ",") && cutAt(plain, text.Blanks).alike == len(plain) {
			return text.Blanks
		}
		return d
	case d != text.Blanks && cutAt(plain, d).all(func(cells []string) bool { return row{cells: cells}.filled() <= 1 }):
		return d
	}
	return '\n' // which no line holds, so a name may have spaces and commas
}

// namedColumn returns the column that is headed as the input is called, or -1.
func (in *Input) namedColumn(header []string) int {
	own := strings.TrimSuffix(strings.Join(words(in.Name), " "), "s")
	return slices.IndexFunc(header, func(heading string) bool {
		return own != "" && strings.TrimSuffix(strings.Join(words(heading), " "), "s") == own
	})
}

// isHeader reports whether a row has a usual heading, and nothing like a score.
func (in *Input) isHeader(cells []string) bool {
	return !slices.ContainsFunc(cells, isScoreLike) && (idColumn(cells) >= 0 || in.namedColumn(cells) >= 0 ||
		slices.ContainsFunc(cells, func(cell string) bool { return len(cells) > 1 && scoreWords[strings.ToLower(cell)] }))
}

// isScoreLike holds for a number, and for what a slip or a gap makes of one.
func isScoreLike(cell string) bool {
	return cell != "" && (text.IsDigit(cell[0]) || text.IsNumber(withoutPercent(cell)) || text.IsNonFinite(cell) || isMissing(cell))
}

// findHeader returns the place of the header in the sample, or -1.
func (in *Input) findHeader(t *table) int {
	if t.typed {
		return 0
	}
	early := t.early()
	if len(early) == 1 && early[0].filled() == 1 {
		return -1 // a vertex may be called source
	}
	for at, r := range early {
		if in.isHeader(r.cells) && (r.filled() > 1 || !in.Scored || r.cell(0) == "") {
			return at
		}
		// A title has one cell, unless blanks divide it.
		if r.filled() > 1 && (t.delimiter != text.Blanks || r.filled() == 2 && isScoreLike(r.cell(1))) {
			break
		}
	}
	if !in.Scored {
		if first := early[0]; len(early) > 1 && isNoun(first.cell(0)) {
			return 0
		}
		return -1
	}
	// Other headings are known by the numbers below them. Those of pandas are "" and 0.
	at := slices.IndexFunc(early, func(r row) bool { return r.span() > 1 })
	if at < 0 || at+1 == len(t.sample) {
		return -1
	}
	if r := early[at]; r.filled() > 1 && !slices.ContainsFunc(r.cells, isScoreLike) || slices.Equal(r.cells, []string{"", "0"}) {
		return at
	}
	return -1
}

// layOut finds the columns, and takes any title and header off the table.
func (in *Input) layOut(t *table) (inputLayout, error) {
	at := in.findHeader(t)
	if at < 0 {
		return in.bare(t.sample), nil
	}
	title, header := t.sample[:at], t.sample[at]
	if t.sample = t.sample[at+1:]; len(t.sample) == 0 {
		return inputLayout{}, errNoVertices
	}
	if t.hasRowNames(header) {
		header.cells = append([]string{""}, header.cells...)
	}
	c, err := in.columns(header.cells, t.sample)
	if err != nil {
		return c, text.AtLine(header.line, err)
	}

	advice := "if it is that vertex, start the file with a header that is no vertex's name, such as id; otherwise remove the line"
	if in.Scored {
		advice = "if it is that vertex, give it a number; otherwise remove the line, or make it vertex,score"
	}
	for _, r := range title {
		in.Skipped = append(in.Skipped, Skipped{r.cells[r.margin()], r.line, "a title", advice})
	}
	if len(title) > 0 {
		in.Notef("all above line %d was skipped as a title", header.line)
	}
	usual := header.filled() > 1 && in.isHeader(header.cells) && (!in.Scored || hasWord(header.cell(c.score), scoreWords))
	if !usual && !t.typed && header.cell(c.name) != "" {
		in.Skipped = append(in.Skipped, Skipped{header.cell(c.name), header.line, "a header", advice})
	}
	if l := (&layout{header: header.cells}); in.Scored && (!usual || header.filled() > 2) {
		in.Notef("%s holds the vertices, and %s their scores", l.describe(c.name), l.describe(c.score))
	} else if !in.Scored && (header.filled() > 1 || !in.isHeader(header.cells)) {
		in.Notef("%s holds the vertices, and every row below the header counts", l.describe(c.name))
	}
	return c, nil
}

// margin counts the empty cells at the start of a row that holds something.
func (r row) margin() int {
	return slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
}

// bare lays out a table without a header, which in a sheet may have a margin.
func (in *Input) bare(rows []row) inputLayout {
	name := rows[0].margin()
	for _, r := range rows {
		name = min(name, r.margin())
	}
	if in.Scored {
		return inputLayout{name: name, part: -1, score: name + 1, width: name + 2}
	}
	return inputLayout{name: name, part: -1, score: -1, width: name + 1}
}

// columns goes by the headings, and refuses to guess between two columns.
func (in *Input) columns(header []string, rows []row) (inputLayout, error) {
	if namesEnds(header) {
		return inputLayout{}, errors.New("this is a table of edges; name a file with a row for each vertex")
	}
	c := inputLayout{name: idColumn(header), part: findColumn(header, "part"), score: -1, width: row{cells: header}.span(), headed: true}
	// best returns the free columns that pass the first test that any passes.
	best := func(tests ...func(column int) bool) (columns []int) {
		for i := 0; i < len(tests) && len(columns) == 0; i++ {
			columns = slices.DeleteFunc(firstColumns(c.width), func(at int) bool { return at == c.name || at == c.part || at == c.score || !tests[i](at) })
		}
		return columns
	}
	named := func(at int) bool { return in.namedColumn(header[at:at+1]) == 0 }
	has := func(set map[string]bool) func(int) bool {
		return func(at int) bool { return hasWord(header[at], set) }
	}
	// The index of pandas or R has no heading.
	headed := func(at int) bool { return header[at] != "" && !strings.HasPrefix(header[at], "Unnamed: ") }
	numeric := func(at int) bool {
		return headed(at) && at != labelColumn(header, c.name) && slices.ContainsFunc(rows, func(r row) bool { return text.IsNumber(withoutPercent(r.cell(at))) })
	}

	var scores []int
	if in.Scored {
		scores = best(named, has(scoreWords), has(valueWords))
	} else {
		if c.name < 0 {
			c.name = in.namedColumn(header)
		}
		scores = best(named, has(scoreWords), has(weightWords))
	}
	if len(scores) > 0 {
		c.score = scores[0]
	}
	if c.name < 0 {
		// Where the headings say nothing, the scores come last.
		last := -1
		if in.Scored && c.score < 0 {
			last = c.width - 1
		}
		names := best(func(at int) bool { return isNoun(header[at]) }, func(at int) bool { return headed(at) && at != last },
			func(at int) bool { return at != last && rows[0].cell(at) != "" })
		if len(names) != 1 {
			return c, errors.New("it is not clear which column holds the vertices; head it vertex")
		}
		c.name = names[0]
	}
	if in.Scored && len(scores) == 0 {
		if scores = best(numeric, headed); len(scores) > 0 {
			c.score = scores[0]
		}
	}
	if len(scores) > 1 || in.Scored && len(scores) == 0 {
		return c, errors.New("it is not clear which column holds the scores; head just that one score")
	}
	return c, nil
}

// checkWidth refuses a row with cells that nothing accounts for, as when a
// decimal comma divides one.
func (c inputLayout) checkWidth(r row) error {
	switch n := r.span(); {
	case n <= c.width:
		return nil
	case c.headed:
		return fmt.Errorf("%d cells where the header has %d; put quotes around a name or a number that holds the separator", n, c.width)
	default:
		return fmt.Errorf("%d cells are too many for a table without a header; put quotes around a name or a number that holds the separator, or head the columns vertex and score", n)
	}
}
