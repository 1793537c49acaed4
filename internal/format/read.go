package format

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Options are what the user says about a file.
type Options struct {
	Format                 string
	Weighted               *bool
	Bipartite              *bool
	Source, Target, Weight string
}

// Read parses an edge list.
func Read(r io.Reader, _ string, o Options) (*Listing, error) {
	l := &Listing{Format: "edgelist"}
	lines := bufio.NewScanner(r)
	for line := int32(1); lines.Scan(); line++ {
		cells := strings.Fields(lines.Text())
		if len(cells) == 0 || cells[0][0] == '#' || cells[0][0] == '%' {
			continue
		}
		if len(cells) < 2 {
			return nil, fmt.Errorf("line %d: an edge needs two vertices", line)
		}
		record := Record{Line: line, Weight: 1}
		if len(cells) > 2 && (o.Weighted == nil || *o.Weighted) {
			w, err := strconv.ParseFloat(cells[2], 64)
			if err != nil {
				return nil, fmt.Errorf("line %d: the weight %s is not a number", line, Quote(cells[2]))
			}
			record.Weight, l.Weighted = w, true
		}
		if err := l.Connect(cells[0], cells[1], record); err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
	return l, lines.Err()
}
