package cmd

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/format"
	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/table"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/outsource"
)

// readFeatures adds the rows of a table to a flag.
func readFeatures(p *flags.Private, file io.Reader, shown, encoding string) error {
	var rows []table.FeatureRow
	reader := table.VertexReader{
		Alone: true, Known: func(string) bool { return false }, Header: new(true), Remarks: &listing.Remarks{},
		Use: func(v *table.Vertices) (err error) {
			if rows, err = v.Features(p.Columns()); err != nil {
				return err
			}
			name := v.Header[v.Name]
			return p.Doubt(roster.Doubt{
				Name: name, Err: fmt.Errorf("%s: the first line was read as a header, but the graph has a vertex %s: put a header above it", shown, text.Quote(name)),
			})
		},
	}
	if err := format.ReadVertices(file, encoding, reader); err != nil {
		return fmt.Errorf("%s: %w", shown, err)
	}
	for _, row := range rows {
		if err := p.AddRow(row.Vertex, row.Numbers, roster.Origin{Where: shown, Line: row.Line}); err != nil {
			return err
		}
	}
	for _, note := range append(reader.Remarks.Warnings, reader.Remarks.Notes...) {
		p.Note(shown + ": " + note)
	}
	return nil
}

// readSeed gives a flag the text of a file, without the space around it.
func readSeed(p *flags.Private, file io.Reader, shown string) error {
	const most = 1 << 16
	seed, err := io.ReadAll(io.LimitReader(file, most+1))
	if err == nil && len(seed) > most {
		err = errors.New("this is too long for a seed: give a line of text")
	}
	if err == nil {
		err = p.Set(strings.TrimSpace(string(seed)))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", shown, err)
	}
	return nil
}

// takeAttributes gives the inputs that name attributes of the vertices those of g.
func takeAttributes(inputs []outsource.Input, g *graph.Graph) error {
	for i, in := range opaque.OpenAll(inputs) {
		taken, err := in.From(g)
		if err != nil {
			return err
		}
		inputs[i] = *opaque.Wrap[outsource.Input](&taken)
	}
	return nil
}
