package trait

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// Numbers returns an attribute of every vertex as a finite number.
func (t *Table) Numbers(name string) ([]float64, error) {
	at, err := t.find(name)
	if err != nil {
		return nil, err
	}
	column := t.Columns[at]
	numbers := make([]float64, len(t.ids))
	for v := range numbers {
		cell := column.Default
		for c, value := range t.Row(v) {
			if c == at {
				cell = value
			}
		}
		cell = strings.TrimSpace(cell)
		x, ok := text.PlainNumber(cell)
		switch truth, boolean := Truth(cell); {
		case ok:
			numbers[v] = x
		case truth:
			numbers[v] = 1
		case cell == "":
			return nil, fmt.Errorf("the vertex %s lacks the attribute %s; give every vertex a number", text.Quote(t.ids[v]), text.Quote(column.Name))
		case !boolean:
			return nil, fmt.Errorf("the attribute %s of the vertex %s is %s; write a finite number, like 1234.5", text.Quote(column.Name), text.Quote(t.ids[v]), text.Quote(cell))
		}
	}
	return numbers, nil
}

// find returns the column of this name, or else the only one that differs from it in case.
func (t *Table) find(name string) (int, error) {
	if len(t.Columns) == 0 {
		if err := t.Err(); err != nil {
			return 0, err
		}
		return 0, errors.New("the graph's vertices have no attributes; read it from a file that gives them, or add a table of them with --vertices")
	}
	var alike []int
	var names []string
	for at, c := range t.Columns {
		if c.Name == name {
			return at, nil
		}
		if strings.EqualFold(c.Name, name) {
			alike = append(alike, at)
		}
		names = append(names, text.Quote(c.Name))
	}
	if len(alike) == 1 {
		return alike[0], nil
	}
	const shown = 12
	if len(names) > shown {
		names = append(names[:shown], fmt.Sprintf("and %d more", len(names)-shown))
	}
	return 0, fmt.Errorf("the vertices have no attribute %s; choose from %s", text.Quote(name), strings.Join(names, ", "))
}
