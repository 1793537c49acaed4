package cmd

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/export"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
)

// terminalRows is how many vertices a terminal is shown unless --top says.
const terminalRows = 10

// output holds the flags that say where a result goes.
type output struct {
	path string
	top  int
}

func (o *output) register(c *cobra.Command) {
	c.PersistentFlags().StringVarP(&o.path, "out", "o", "", "write the result to `FILE`: .csv, .tsv, .json, .graphml or .gexf")
	c.PersistentFlags().IntVar(&o.top, "top", 0, "give only the `K` vertices that are highest in the last column")
}

// validate finds out before a long run whether its result can be written.
func (o *output) validate(c *cobra.Command, read sources) error {
	if c.Flags().Changed("top") && o.top < 1 {
		return usagef("--top is %d: it must be 1 or more", o.top)
	}
	if o.path == "" {
		if role := read.roleOf(fileBehind(c.OutOrStdout())); role != "" {
			return fmt.Errorf("standard output is also %s: send the result to another file", role)
		}
		if file, ok := c.OutOrStdout().(*os.File); ok {
			// Not every system can read what is behind standard output.
			if held, _ := treasureAt(file.Name()); held != noTreasure {
				return fmt.Errorf("standard output is a file that holds %s: send the result to another file", held)
			}
		}
		return nil
	}
	if err := read.mayReplace("out", o.path); err != nil {
		return err
	}
	return export.CheckPath(o.path)
}

// write writes a result and adds it to the summary. The graph may be nil.
func (o *output) write(c *cobra.Command, result *enc.Result, g *graph.Graph, s *summary) error {
	t := tableOf(result, g)
	switch inner := opaque.Open(result); {
	case len(inner.Columns) == 0:
		t = tableOfScalars(inner.Scalars)
	case inner.HasPairs():
		s.add("pairs", "%d", len(t.IDs))
	default:
		for _, column := range t.Columns {
			describeColumn(s, column)
		}
	}
	describeScalars(s, opaque.Open(result).Scalars)
	rows := terminalRows
	if o.top > 0 {
		t, rows = t.Top(o.top), o.top
	}
	if o.path != "" {
		s.add("result", "%s", o.path)
	}
	if err := o.deliver(c, t, rows); err != nil {
		return o.rescue(c, t, err)
	}
	return nil
}

func (o *output) deliver(c *cobra.Command, t export.Table, rows int) error {
	switch width := widthOf(c.OutOrStdout()); {
	case o.path != "":
		// A run is long enough for a key to have been put there since.
		if err := sources(nil).mayReplace("out", o.path); err != nil {
			return err
		}
		return export.WriteFile(o.path, t)
	case width == 0:
		return export.WriteCSV(c.OutOrStdout(), t)
	case o.top == 0 && t.Of == export.Vertices && len(t.Columns) == 1 && holdsGroups(t.Columns[0]):
		return export.WriteGroups(c.OutOrStdout(), t, rows, width)
	default:
		return export.WriteTerminal(c.OutOrStdout(), t, rows, width)
	}
}

// holdsGroups reports whether a column names the group of each vertex. The name of a measure may come first.
func holdsGroups(c export.Column) bool {
	name := c.Name[strings.LastIndexByte(c.Name, '.')+1:]
	return c.Numbers == nil && (name == "component" || name == "community")
}

func tableOf(result *enc.Result, g *graph.Graph) export.Table {
	inner := opaque.Open(result)
	t := export.Table{IDs: result.IDs(), Labels: result.Labels(), Graph: g}
	if inner.HasPairs() {
		t.Of = export.Pairs
	}
	if first := inner.Roster.FirstPart; first > 0 {
		t.Parts = slices.Concat(slices.Repeat([]int{1}, first), slices.Repeat([]int{2}, len(t.IDs)-first))
	}
	for _, c := range inner.Columns {
		column := export.Column{Name: c.Name, Cells: result.Text(c.Name)}
		if !c.IsVertex {
			column.Numbers = c.Values
		}
		t.Columns = append(t.Columns, column)
	}
	return t
}
