// Package format tells the format of a graph file, and hands it to its reader:
// package table for rows and columns, and package structured for the rest.
package format

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/structured"
	"github.com/cryptgraph/cryptgraph/internal/files/table"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// Read parses a graph file. Its name, which may be empty, is only a hint.
func Read(r io.Reader, name string, o listing.Options) (*listing.Listing, error) {
	if o.Format != "" {
		given := o.Format
		if o.Format = canonical(given); o.Format == "" {
			return nil, fmt.Errorf("unknown format %s; --format takes %s", text.Quote(given), text.FormatNames)
		}
	}
	if listing.No(o.Weighted) && o.Weight != "" {
		return nil, errors.New("--weight-column contradicts --weighted=false; drop one of them")
	}
	l := new(listing.Listing)
	err := open(r, name, o, &l.Remarks, readers{
		text:     func(in *bufio.Reader, name string) error { return readText(l, in, name, o) },
		workbook: func(data []byte) error { return table.ReadWorkbook(l, data, o) },
		columns: func(names []string, next func() ([]string, error)) error {
			l.Format = "parquet"
			return table.ReadColumns(l, names, next, o)
		},
	})
	if err != nil {
		return nil, err
	}
	if o.Sheet != "" && l.Format != "xlsx" {
		return nil, fmt.Errorf("--sheet needs a workbook, and this is %s; drop the flag", l.Format)
	}
	l.SettleDirection()
	return l, nil
}

// ReadVertices reads a list or a table with a row for each vertex, in any form
// that a table of edges may have. The encoding may be empty.
func ReadVertices(r io.Reader, encoding string, v table.VertexReader) error {
	return open(r, "", listing.Options{Encoding: encoding}, v.Remarks, readers{
		text:     func(in *bufio.Reader, _ string) error { return v.Text(in) },
		workbook: v.Workbook,
		columns:  v.Columns,
	})
}

// ReadInput reads the file of a private input, in any of the same forms.
func ReadInput(r io.Reader, encoding string, in *table.Input) error {
	return open(r, "", listing.Options{Encoding: encoding}, &in.Remarks, readers{
		text:     func(source *bufio.Reader, _ string) error { return in.Text(source) },
		workbook: in.Workbook,
		columns:  in.Columns,
	})
}

func readText(l *listing.Listing, in *bufio.Reader, name string, o listing.Options) (err error) {
	start, _ := in.Peek(text.HeadSize)
	head := string(start)
	if l.Format = o.Format; l.Format == "" {
		if l.Format, err = detect(head, name); err != nil {
			return err
		}
	}
	var parse func(*listing.Listing, *bufio.Reader, listing.Options) error
	namesWeights := true
	switch l.Format {
	case "json":
		if !structured.IsJSONMatrix(head) {
			if o.Format == "" && structured.MayBeJSONMatrix(head) {
				return errors.New("these 3 rows of 3 numbers may be a matrix or a list of edges; say which with --format matrix or --format json")
			}
			return structured.ReadJSON(l, in, o)
		}
		parse, namesWeights = structured.ReadJSONMatrix, false
	case "matrix":
		if !structured.IsJSONRows(head) {
			return table.ReadDelimited(l, in, "", o)
		}
		parse, namesWeights = structured.ReadJSONMatrix, false
	case "mtx":
		parse, namesWeights = structured.ReadMatrixMarket, false
	case "pajek":
		parse, namesWeights = structured.ReadPajek, false
	case "metis":
		parse, namesWeights = structured.ReadMETIS, false
	case "ntriples":
		parse, namesWeights = structured.ReadNTriples, false
	case "dimacs":
		parse = structured.ReadDIMACS
	case "gml":
		parse = structured.ReadGML
	case "graphml", "gexf", "xml":
		parse = structured.ReadXML
	case "dot":
		parse = structured.ReadDOT
	default:
		hint := canonical(extension(name))
		if hint != "adjlist" && hint != "sif" {
			hint = ""
		}
		return table.ReadDelimited(l, in, hint, o)
	}
	if o.Source != "" || o.Target != "" || o.Weight != "" && !namesWeights {
		return fmt.Errorf("a %s file has no columns to choose from; drop the column flags", l.Format)
	}
	return parse(l, in, o)
}
