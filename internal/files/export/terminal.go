package export

import (
	"fmt"
	"io"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

const (
	widestCell = 48
	gap, dots  = "  ", "..."
)

// WriteTerminal writes an aligned table of t.Top(rows), and says how many rows
// that leaves out. Columns that are past the width go into a further table below.
func WriteTerminal(w io.Writer, t Table, rows, width int) error {
	if _, err := t.fields(); err != nil {
		return err
	}
	top := t.Top(rows)
	fields, err := top.fields()
	if err != nil {
		return err
	}
	var text strings.Builder
	vertices := fields[0].block(min(widestCell, width*3/5))
	table := vertices
	for i, f := range fields[1:] {
		next := f.block(min(widestCell, width-vertices.width()-len(gap)))
		if i > 0 && table.width()+len(gap)+next.width() > width {
			text.WriteString(table.String() + "\n")
			table = vertices
		}
		table = beside(table, next)
	}
	text.WriteString(table.String())
	if left := len(t.IDs) - len(top.IDs); left > 0 {
		text.WriteString(printable.Fold(fmt.Sprintf("... and %d more; use --out FILE or a pipe for all %d", left, len(t.IDs)), width, 0, "") + "\n")
	}
	_, err = io.WriteString(w, text.String())
	return err
}

// A block is some lines of one width.
type block []string

func (b block) width() int { return uniseg.StringWidth(b[0]) }

func (b block) String() string {
	var text strings.Builder
	for _, line := range b {
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

func beside(left, right block) block {
	both := make(block, len(left))
	for i := range both {
		both[i] = left[i] + gap + right[i]
	}
	return both
}

// block returns the field under its name. Text is cut to fit the widest, and a number never is.
func (f field) block(widest int) block {
	cells := append([]string{f.name}, f.cells...)
	if f.numeric {
		alignPoints(cells[1:])
	}
	width := 0
	for i, cell := range cells {
		if i == 0 || !f.numeric {
			cells[i] = shorten(printable.Line(cell), widest)
		}
		width = max(width, uniseg.StringWidth(cells[i]))
	}
	for i, cell := range cells {
		if padding := strings.Repeat(" ", width-uniseg.StringWidth(cell)); f.numeric {
			cells[i] = padding + cell
		} else {
			cells[i] = cell + padding
		}
	}
	return cells
}

// alignPoints pads numbers on the right, since they differ in how many of their
// decimals are accurate.
func alignPoints(numbers []string) {
	fraction := func(s string) int { return len(strings.TrimLeft(s, "-0123456789inf")) }
	longest := 0
	for _, s := range numbers {
		longest = max(longest, fraction(s))
	}
	for i, s := range numbers {
		numbers[i] += strings.Repeat(" ", longest-fraction(s))
	}
}

func shorten(s string, widest int) string {
	if uniseg.StringWidth(s) <= widest {
		return s
	}
	width, end := len(dots), 0
	for clusters := uniseg.NewGraphemes(s); clusters.Next(); {
		if width += clusters.Width(); width > widest {
			break
		}
		_, end = clusters.Positions()
	}
	return s[:end] + dots
}
