package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// A FeatureRow has the numbers of one vertex.
type FeatureRow struct {
	Vertex  string
	Line    int
	Numbers []float64
}

// Features reads the named columns as numbers. If none is named, it reads all but that of
// the names and one headed label.
func (v *Vertices) Features(named []string) ([]FeatureRow, error) {
	columns, err := v.featureColumns(named)
	if err != nil {
		return nil, err
	}
	var rows []FeatureRow
	marks := slices.Repeat([]text.Numbers{text.NewNumbers(v.t.delimiter)}, len(columns))
	err = v.t.each(func(r row) error {
		if r.cell(v.Name) == "" {
			return errors.New("this row has no identifier; give it one")
		}
		features := FeatureRow{Vertex: strings.Clone(r.cell(v.Name)), Line: int(r.line)}
		for k, column := range columns {
			cell := strings.TrimSpace(r.cell(column))
			x, err := marks[k].Parse(cell)
			if truth, boolean := trait.Truth(cell); err != nil && !boolean {
				return fmt.Errorf("the column %s has %s; write a finite number, like 1234.5, or name the other columns", text.Quote(v.Header[column]), text.Quote(cell))
			} else if err != nil && truth {
				x = 1
			}
			features.Numbers = append(features.Numbers, x)
		}
		rows = append(rows, features)
		return nil
	})
	if err == nil && len(rows) == 0 {
		err = errors.New("the table has no rows below its header; add one for each vertex")
	}
	return rows, err
}

func (v *Vertices) featureColumns(named []string) (columns []int, err error) {
	for _, name := range named {
		at := slices.Index(v.Header, name)
		if at < 0 {
			at = slices.IndexFunc(v.Header, func(heading string) bool { return strings.EqualFold(heading, name) })
		}
		if at < 0 {
			return nil, fmt.Errorf("the table has no column %s; its header is %s", text.Quote(name), text.Quote(strings.Join(v.Header, ",")))
		}
		columns = append(columns, at)
	}
	for at, heading := range v.Header {
		if named == nil && at != v.Name && !strings.EqualFold(heading, "label") {
			columns = append(columns, at)
		}
	}
	if len(columns) == 0 {
		return nil, errors.New("the table has no column of numbers; give it a header, such as vertex,age,income, and a row for each vertex")
	}
	return columns, nil
}
