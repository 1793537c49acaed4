package cmd

import (
	"github.com/cryptgraph/cryptgraph/internal/files/export"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
)

// describeScalars adds the numbers of the whole graph to a summary.
func describeScalars(s *summary, scalars []result.Column) {
	for _, c := range scalars {
		s.add(c.Name, "%s", c.Number(0))
	}
}

// tableOfScalars is the table of a result that has nothing else.
func tableOfScalars(scalars []result.Column) export.Table {
	t, values := export.Table{Of: export.Scalars}, export.Column{Name: "value"}
	for _, c := range scalars {
		t.IDs, values.Cells, values.Numbers = append(t.IDs, c.Name), append(values.Cells, c.Number(0)), append(values.Numbers, c.Values[0])
	}
	t.Columns = []export.Column{values}
	return t
}
