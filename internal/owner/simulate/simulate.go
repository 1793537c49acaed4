// Package simulate runs a recorded program in plain numbers. It shares the
// record with the encrypted run and nothing after it, so each is a check on
// the other.
package simulate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

type simulation struct {
	graph    *graph.Graph
	n        int
	roster   *roster.Roster
	inputs   []roster.Input
	given    map[declaredInput][]float64
	matrices map[record.Op][]row
	values   map[*record.Node][]float64
	rows     map[*record.Node][]row
	sway     sway
}

// ShapeOf returns the shape of g, with a bound that its weights are within if any is.
// Ranges must hold in a simulation too, and here nothing is hidden.
func ShapeOf(g *graph.Graph) shape.Shape {
	s := shape.Of(g)
	for e := range g.Edges() {
		if size := math.Abs(e.Weight); s.Kind.Weighted && size > s.MaxWeight {
			s.MaxWeight = min(math.Pow(10, math.Ceil(math.Log10(size))), shape.GreatestBound)
		}
	}
	return s
}

// Run simulates a program that is recorded for the shape of. It plans the
// program too, so as to refuse what an encrypted run would.
func Run(ctx context.Context, g *graph.Graph, of shape.Shape, program *record.Run, inputs []roster.Input) (*result.Table, error) {
	return RunNamed(ctx, g, roster.Of(g), of, program, inputs)
}

// RunNamed is [Run] with the names of the vertices from elsewhere, as in a pool.
func RunNamed(ctx context.Context, g *graph.Graph, names *roster.Roster, of shape.Shape, program *record.Run, inputs []roster.Input) (table *result.Table, err error) {
	defer record.Catch(&err)
	s := &simulation{
		graph: g, n: g.NumVertices(), roster: names, inputs: inputs, given: map[declaredInput][]float64{},
		matrices: map[record.Op][]row{}, values: map[*record.Node][]float64{}, rows: map[*record.Node][]row{},
	}
	s.sway.of = &simulation{n: s.n, values: map[*record.Node][]float64{}, rows: map[*record.Node][]row{}}
	planner := compile.New(of.Pack(), program)
	for {
		segments, err := program.Ahead(ctx)
		if err != nil {
			return nil, err
		}
		if _, err := planner.Plan(ctx, segments); err != nil {
			return nil, err
		}
		if planner.Needs().Weights() {
			if err := cmp.Or(g.CheckWeights(), s.roster.CheckLargest(g)); err != nil {
				return nil, err
			}
		}
		for _, seg := range segments {
			if err := s.segment(ctx, seg); err != nil {
				return nil, err
			}
			if seg.Final || seg.HaltIf != nil && !slices.Contains(s.values[seg.HaltIf], 0) {
				return s.result(seg, program.Warnings())
			}
			s.keep(seg.Carried)
			s.sway.of.keep(seg.Carried)
		}
	}
}

func (s *simulation) segment(ctx context.Context, seg *record.Segment) (err error) {
	if seg.NoNegativeWeights != 0 {
		if err := s.roster.NoNegativeWeights(); err != nil {
			return err
		}
	}
	roots := seg.Roots()
	nodes := record.Needed(roots, func(n *record.Node) bool { return s.values[n] != nil || s.rows[n] != nil })
	readers := map[*record.Node]int{}
	for _, n := range roots {
		readers[n]++
	}
	for _, n := range nodes {
		for _, a := range n.Args {
			readers[a]++
		}
	}
	for _, n := range nodes {
		if err := ctx.Err(); err != nil {
			return err
		}
		if n.IsRow {
			s.rows[n] = s.evaluateRow(n)
		} else if s.values[n], err = s.evaluateValue(n); err != nil {
			return err
		}
		s.sway.follow(s, n)
		for _, a := range n.Args {
			if readers[a]--; readers[a] == 0 {
				s.forget(a)
				s.sway.of.forget(a)
			}
		}
	}
	s.sway.verdict()
	return nil
}

func (s *simulation) forget(n *record.Node) {
	delete(s.values, n)
	delete(s.rows, n)
}

// keep forgets all but the carried nodes.
func (s *simulation) keep(carried []*record.Node) {
	values, rows := map[*record.Node][]float64{}, map[*record.Node][]row{}
	for _, n := range carried {
		values[n], rows[n] = s.values[n], s.rows[n]
	}
	s.values, s.rows = values, rows
}

func (s *simulation) result(seg *record.Segment, warnings []string) (*result.Table, error) {
	for _, c := range seg.Checks {
		if err := result.Check(c.Message, s.values[c.Failures]); err != nil {
			return nil, err
		}
	}
	table := &result.Table{Roster: s.roster, Warnings: warnings}
	for _, o := range seg.Outputs {
		if o.IsVertex && o.Value.IsRow {
			table.SetPairs(s.entries(o.Value))
		}
	}
	for _, o := range seg.Outputs {
		column, values := result.Column{Name: o.Name, IsVertex: o.IsVertex, IsScalar: o.IsScalar}, s.values[o.Value]
		if o.Value.IsRow {
			values = s.entries(o.Value)
		}
		values = table.Arrange(column, values, o.Value.IsRow)
		column.SetRounded(values, make([]float64, len(values)))
		column.SetInfinite(table.Arrange(column, s.values[o.Finite], false))
		table.Add(column)
	}
	return table, nil
}

// entries returns all the rows of n, one after the other.
func (s *simulation) entries(n *record.Node) (all []float64) {
	for _, r := range s.rows[n] {
		all = append(all, r.dense(s.n)...)
	}
	return all
}
