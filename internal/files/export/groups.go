package export

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

// Groups returns the rows that share each value of c, the largest group first.
func (c Column) Groups() (groups [][]int) {
	at := map[string]int{}
	for row, cell := range c.Cells {
		if _, seen := at[cell]; !seen {
			at[cell], groups = len(groups), append(groups, nil)
		}
		groups[at[cell]] = append(groups[at[cell]], row)
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	return groups
}

// WriteGroups writes, for a terminal of some width, the largest groups of t's last
// column, each with its size and as many members as fit.
func WriteGroups(w io.Writer, t Table, rows, width int) error {
	if _, err := t.fields(); err != nil {
		return err
	}
	column := t.Columns[len(t.Columns)-1]
	groups := column.Groups()
	shown := groups[:min(rows, len(groups))]
	names, sizes, members := field{name: column.Name}, field{name: "size", numeric: true}, field{name: "members"}
	for _, group := range shown {
		names.cells, sizes.cells = append(names.cells, column.Cells[group[0]]), append(sizes.cells, strconv.Itoa(len(group)))
	}
	left := beside(names.block(width/3), sizes.block(width))
	room := width - uniseg.StringWidth(left[0]) - len(gap)
	for _, group := range shown {
		members.cells = append(members.cells, t.list(group, room))
	}
	text := beside(left, members.block(room)).String()
	if more := len(groups) - len(shown); more > 0 {
		text += printable.Fold(fmt.Sprintf("... and %d more, of at most %d each", more, len(groups[len(shown)])), width, 0, "") + "\n"
	}
	_, err := io.WriteString(w, text+printable.Fold("Use --out FILE or a pipe for the "+printable.Line(column.Name)+" of each vertex.", width, 0, "")+"\n")
	return err
}

// list names the first of some rows, by their labels if they have any.
func (t Table) list(rows []int, width int) string {
	const more = ", " + dots
	var list strings.Builder
	for i, row := range rows {
		name, after := t.IDs[row], more
		if t.Labels != nil {
			name = cmp.Or(t.Labels[row], name)
		}
		if name = printable.Line(name); i > 0 {
			name = ", " + name
		}
		if i == len(rows)-1 {
			after = ""
		}
		if i > 0 && uniseg.StringWidth(list.String()+name+after) > width {
			return list.String() + more
		}
		list.WriteString(name)
	}
	return list.String()
}
