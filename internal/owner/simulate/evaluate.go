package simulate

import (
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// A sum adds numbers, and makes what is left of a cancellation 0, as the owner does.
type sum struct{ total, size float64 }

func (s *sum) add(x float64) { s.total, s.size = s.total+x, s.size+math.Abs(x) }

func (s *sum) value() float64 {
	if math.Abs(s.total) < barrier.Dust*s.size && s.total != math.Trunc(s.total) {
		return 0
	}
	return s.total
}

func plus(x, y float64) float64 {
	var s sum
	s.add(x)
	s.add(y)
	return s.value()
}

// arithmetic returns the function of an Add, Mul, Scale or entrywise Ask, and its second operand.
func arithmetic(n *record.Node) (op func(x, y float64) float64, second *record.Node) {
	switch n.Op {
	case record.Add:
		return plus, n.Args[1]
	case record.Mul:
		return func(x, y float64) float64 { return x * y }, n.Args[1]
	case record.Ask:
		return n.Ask.Exactly, n.Args[len(n.Args)-1]
	default:
		return func(x, _ float64) float64 { return n.Factor * x }, n.Args[0]
	}
}

func (s *simulation) evaluateRow(n *record.Node) []row {
	switch n.Op {
	case record.Out, record.In, record.Neighbors, record.OutWeights, record.InWeights:
		return s.structure(n.Op)
	case record.Gather:
		return gather(s.rows[n.Args[0]], s.rows[n.Args[1]])
	case record.Within:
		return s.rowsWithin(n)
	case record.Across:
		var shared row
		for j, x := range s.values[n.Args[0]] {
			if x != 0 {
				shared.set(j, x)
			}
		}
		return slices.Repeat([]row{shared}, s.n)
	case record.Self:
		out := make([]row, s.n)
		for i := range out {
			out[i].set(i, 1)
		}
		return out
	case record.Spread:
		out := make([]row, s.n)
		for i, x := range s.values[n.Args[0]] {
			out[i].fill = x
		}
		return out
	default:
		out := make([]row, s.n)
		op, second := arithmetic(n)
		a, b := s.rows[n.Args[0]], s.rows[second]
		for i := range out {
			out[i] = zip(a[i], b[i], op)
		}
		return out
	}
}

// structure returns one of the graph's own matrices.
func (s *simulation) structure(op record.Op) []row {
	if rows := s.matrices[op]; rows != nil {
		return rows
	}
	rows := make([]row, s.n)
	switch op {
	case record.In:
		rows = transpose(s.structure(record.Out))
	case record.InWeights:
		rows = transpose(s.structure(record.OutWeights))
	case record.Neighbors:
		for i := range rows {
			rows[i] = zip(s.structure(record.Out)[i], s.structure(record.In)[i], math.Max)
		}
	default:
		for e := range s.graph.Edges() {
			if op == record.Out {
				e.Weight = 1
			}
			rows[e.From].set(e.To, e.Weight)
		}
		if !s.graph.Kind().Directed {
			for i, back := range transpose(rows) {
				rows[i] = zip(rows[i], back, plus)
			}
		}
	}
	s.matrices[op] = rows
	return rows
}

type declaredInput struct {
	name string
	in   interval.Range
}

// input looks an input's vertices up once, though each superstep may read it.
func (s *simulation) input(n *record.Node) (xs []float64, err error) {
	key := declaredInput{n.Name, n.Declared}
	if s.given[key] == nil {
		s.given[key], err = s.roster.Input(s.inputs, n.Name, n.Declared)
	}
	return s.given[key], err
}

func (s *simulation) evaluateValue(n *record.Node) ([]float64, error) {
	switch n.Op {
	case record.Public:
		return slices.Repeat(n.Plain, s.n/len(n.Plain)), nil
	case record.Input:
		return s.input(n)
	case record.Within:
		return s.within(n), nil
	case record.Growth:
		return s.values[n.Args[0]], nil
	case record.RowSum, record.ColumnSum, record.Total:
		return s.sums(n), nil
	case record.Ask:
		return s.ask(n)
	default:
		op, second := arithmetic(n)
		return s.entrywise(op, n.Args[0], second), nil
	}
}

func (s *simulation) ask(n *record.Node) ([]float64, error) {
	switch {
	case n.Ask.Combines():
		return s.combine(n), nil
	case n.Ask.ScansRows():
		return s.largest(n), nil
	case n.Ask == barrier.Random:
		return roster.Draw(s.inputs, n.Name, n.Args[0].Plain[0], s.n)
	}
	if slices.ContainsFunc(s.values[n.Args[0]], n.Ask.Refuses) {
		n.Site.Refuse("%s", n.Ask.Domain())
	}
	return s.entrywise(n.Ask.Exactly, n.Args[0], n.Args[len(n.Args)-1]), nil
}

func (s *simulation) largest(n *record.Node) []float64 {
	out := make([]float64, s.n)
	for i, r := range s.rows[n.Args[0]] {
		if i > 0 && n.Uniform {
			out[i] = out[0]
			continue
		}
		entries := r.dense(s.n)
		largest := slices.Max(entries)
		if out[i] = largest; n.Ask == barrier.LargestPlace {
			out[i] = float64(slices.IndexFunc(entries, func(x float64) bool { return barrier.Equal.Exactly(x, largest) == 1 }))
		}
	}
	return out
}

func (s *simulation) entrywise(op func(x, y float64) float64, first, second *record.Node) []float64 {
	out, a, b := make([]float64, s.n), s.values[first], s.values[second]
	for i := range out {
		out[i] = op(a[i], b[i])
	}
	return out
}

func (s *simulation) within(n *record.Node) []float64 {
	out := make([]float64, s.n)
	for i, x := range s.values[n.Args[0]] {
		out[i] = s.hold(n, i, x)
	}
	return out
}

func (s *simulation) rowsWithin(n *record.Node) []row {
	out := make([]row, s.n)
	for i, r := range s.rows[n.Args[0]] {
		if len(r.at) == s.n { // the fill is no entry
			r.fill = r.values[0]
		}
		out[i] = zip(r, r, func(x, _ float64) float64 { return s.hold(n, i, x) })
	}
	return out
}

// hold returns a vertex's number x, and refuses it if it breaks the promise n.
func (s *simulation) hold(n *record.Node, vertex int, x float64) float64 {
	if !n.Range.Holds(x, barrier.Dust*min(n.Range.Bound(), 1)) {
		n.Site.Refuse("in superstep %d vertex %q has the value %g, outside the range that Within promised: widen the range",
			n.Step, s.roster.IDs[vertex], x)
	}
	return n.Range.Clamp(x)
}

func (s *simulation) sums(n *record.Node) []float64 {
	sums := make([]sum, s.n)
	for _, x := range s.values[n.Args[0]] {
		sums[0].add(x)
	}
	for i, r := range s.rows[n.Args[0]] {
		r.each(s.n, func(j int, x float64) {
			if n.Op == record.RowSum {
				j = i
			}
			sums[j].add(x)
		})
	}
	out := make([]float64, s.n)
	for i := range out {
		if out[i] = sums[i].value(); n.Op == record.Total {
			out[i] = out[0]
		}
	}
	return out
}

func (s *simulation) combine(n *record.Node) []float64 {
	inboxes := make([][]float64, s.n)
	for pair := range slices.Chunk(n.Args[1:], 2) {
		payload := s.rows[pair[1]]
		for i, mask := range s.rows[pair[0]] {
			mask.each(s.n, func(j int, _ float64) { inboxes[j] = append(inboxes[j], payload[i].get(j)) })
		}
	}
	out := slices.Clone(s.values[n.Args[0]])
	for i, messages := range inboxes {
		if len(messages) > 0 {
			out[i] = reduce(n.Ask, messages)
		}
	}
	return out
}

// reduce combines one vertex's messages, of which there is at least one.
func reduce(op barrier.Op, messages []float64) float64 {
	switch op {
	case barrier.Smallest:
		return slices.Min(messages)
	case barrier.Largest:
		return slices.Max(messages)
	default:
		votes, best := map[float64]int{}, messages[0]
		for _, m := range messages {
			if votes[m]++; votes[m] > votes[best] || votes[m] == votes[best] && m < best {
				best = m
			}
		}
		return best
	}
}
