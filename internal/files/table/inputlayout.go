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

var scoreWords = wordSet("score scores")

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
		// A title is narrower than a table, unless blanks divide it.
		if in.isHeader(r.cells) && (r.filled() > 1 || !in.Scored || r.cell(0) == "") {
			return at
		}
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
	if at >= 0 && at+1 < len(t.sample) && (!slices.ContainsFunc(early[at].cells, isScoreLike) && early[at].filled() > 1 || slices.Equal(early[at].cells, []string{"", "0"})) {
		return at
	}
	return -1
}

// layOut finds the columns, and takes any title and header off the table.
func (in *Input) layOut(t *table) (inputLayout, error) {
	at := in.findHeader(t)
	if at < 0 {
		// A sheet may have a margin.
		margin := text.MaxColumns
		for _, r := range t.sample {
			margin = min(margin, slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }))
		}
		if in.Scored {
			if slices.ContainsFunc(t.sample, func(r row) bool { return r.span() > margin+1 }) || margin == 0 {
				return inputLayout{name: margin, part: -1, score: margin + 1, width: margin + 2}, nil
			}
			return inputLayout{name: margin - 1, part: -1, score: margin, width: margin + 1}, nil
		}
		return inputLayout{name: margin, part: -1, score: -1, width: margin + 1}, nil
	}
	title, header := t.sample[:at], t.sample[at]
	if t.hasRowNamesAfter(at) {
		header.cells = append([]string{""}, header.cells...)
	}
	t.sample = t.sample[at+1:]
	c, err := in.columns(header.cells, t.sample)
	if err != nil {
		return c, text.AtLine(header.line, err)
	}
	const advice = "if it is that vertex, start the file with a header that is no vertex's name, such as id; otherwise remove the line"
	for _, r := range title {
		in.Skipped = append(in.Skipped, Skipped{r.cells[slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })], r.line, "a title", advice})
	}
	if len(title) > 0 {
		in.Notef("all above line %d was skipped as a title", header.line)
	}
	// Two usual headings leave no doubt.
	if sure := t.typed || header.filled() > 1 && in.isHeader(header.cells) && (!in.Scored || hasWord(header.cell(c.score), scoreWords)); !sure && header.cell(c.name) != "" {
		in.Skipped = append(in.Skipped, Skipped{header.cell(c.name), header.line, "a header", advice})
	}
	if l := (&layout{header: header.cells}); in.Scored && header.filled() > 2 {
		in.Notef("%s holds the vertices, and %s their scores", l.describe(c.name), l.describe(c.score))
	} else if !in.Scored && header.filled() > 1 {
		in.Notef("%s holds the vertices, and every row counts", l.describe(c.name))
	}
	return c, nil
}

func (t *table) hasRowNamesAfter(header int) bool {
	return (&table{delimiter: t.delimiter, sample: t.sample[header:]}).hasRowNamesBelow(t.sample[header])
}

// columns goes by the headings, and refuses to guess between two columns.
func (in *Input) columns(header []string, rows []row) (inputLayout, error) {
	if namesEnds(header) {
		return inputLayout{}, errors.New("this is a table of edges; name a file with a row for each vertex")
	}
	c := inputLayout{name: idColumn(header), part: findColumn(header, "part"), score: -1, width: row{cells: header}.span(), headed: true}
	// where returns the columns that are not yet taken, and whose heading passes.
	where := func(test func(column int) bool) []int {
		return slices.DeleteFunc(firstColumns(c.width), func(at int) bool { return at == c.name || at == c.part || at == c.score || !test(at) })
	}
	named := func(at int) bool { return in.namedColumn(header[at:at+1]) == 0 }
	headed := func(at int) bool { return header[at] != "" && !strings.HasPrefix(header[at], "Unnamed: ") }
	if !in.Scored && c.name < 0 {
		c.name = in.namedColumn(header)
	}
	scores := where(named)
	if len(scores) == 0 {
		scores = where(func(at int) bool {
			return hasWord(header[at], scoreWords) || !in.Scored && hasWord(header[at], weightWords)
		})
	}
	if len(scores) > 0 {
		c.score = scores[0]
	}
	if c.name < 0 {
		// The index of pandas has no heading, and holds the names if nothing else can.
		others := where(headed)
		if in.Scored && c.score < 0 && len(others) > 0 {
			others = others[:len(others)-1]
		}
		if len(others) == 0 {
			others = where(func(at int) bool { return !headed(at) && len(rows) > 0 && rows[0].cell(at) != "" })
		}
		if len(others) != 1 && len(rows) > 0 {
			return c, errors.New("it is not clear which column holds the vertices; head it vertex")
		}
		c.name = append(others, 0)[0]
	}
	if in.Scored && len(scores) == 0 {
		if scores = where(headed); len(scores) > 1 {
			scores = where(func(at int) bool {
				numbers, _ := tally(rows, at)
				return headed(at) && numbers > 0 && at != labelColumn(header, c.name)
			})
		}
		c.score = append(scores, -1)[0]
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
