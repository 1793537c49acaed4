package flags

import (
	"encoding/csv"
	"errors"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
)

// setText takes a seed, or the names of columns.
func (p *Private) setText(text string) error {
	if p.MarkGiven(); p.Kind == Seed {
		if text == "" || p.seed != nil {
			return errors.New("give one seed, which is not empty")
		}
		p.seed = &text
		return nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.LazyQuotes, reader.TrimLeadingSpace = true, true
	lines, err := reader.ReadAll()
	if err != nil || len(lines) != 1 {
		return errors.New("name one or more columns on one line, separated by commas")
	}
	p.columns = append(p.columns, lines[0]...)
	return nil
}

// Columns returns the names of the features, or nil if none was named.
func (p *Private) Columns() []string { return p.columns }

// AddRow adds the features of one vertex, from a file.
func (p *Private) AddRow(vertex string, features []float64, at roster.Origin) error {
	if p.rows == nil {
		p.rows = map[string][]float64{}
	}
	p.rows[vertex] = features
	return p.Add(vertex, 0, at)
}
