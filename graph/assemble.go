package graph

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// arc is a record filed under its first vertex.
type arc struct {
	to int32
	// line is complemented if the record was listed the other way round,
	// which keeps an arc to 16 bytes.
	line   int32
	weight float64
}

func (a arc) reversed() bool    { return a.line < 0 }
func (a arc) lineNumber() int32 { return max(a.line, ^a.line) }

// assemble makes a simple graph from a listing, which it does not change.
func assemble(l *listing.Listing, kind Kind, rule MergeRule) (*Graph, error) {
	g := &Graph{kind: kind, report: Report{Format: l.Format, Notes: slices.Clone(l.Notes), Warnings: slices.Clone(l.Warnings)}}
	p, err := g.place(l)
	if err != nil {
		return nil, err
	}
	g.attributes = l.Traits.Arrange(g.ids, [2][]int32{p.first, p.second})
	if err := g.attributes.Err(); err != nil {
		g.report.Notes = append(g.report.Notes, err.Error())
	}
	arcs := g.sortArcs(l, p)
	if err := g.mergeArcs(arcs, rule, l.Counted); err != nil {
		return nil, err
	}
	return g, nil
}

// sortArcs groups the records by first vertex, sets g.offsets to the groups,
// and sorts each group by second vertex.
func (g *Graph) sortArcs(l *listing.Listing, p placement) []arc {
	ordered := g.kind.Directed && !g.kind.Bipartite
	each := func(visit func(from int32, a arc)) (loops int) {
		for r := range l.Records() {
			from, to := p.ends(r)
			switch {
			case from == to:
				loops++
			case !ordered && from > to:
				visit(to, arc{from, ^r.Line, r.Weight})
			default:
				visit(from, arc{to, r.Line, r.Weight})
				if ordered && (l.Symmetric || l.Mixed && r.Direction == listing.Undirected) {
					visit(to, arc{from, ^r.Line, r.Weight})
				}
			}
		}
		return loops
	}

	n := len(g.ids)
	g.offsets = make([]int32, n+1)
	g.report.SelfLoops = each(func(from int32, _ arc) { g.offsets[from+1]++ })
	for v := range n {
		g.offsets[v+1] += g.offsets[v]
	}
	arcs := make([]arc, g.offsets[n])
	next := slices.Clone(g.offsets)
	each(func(from int32, a arc) {
		arcs[next[from]] = a
		next[from]++
	})
	for v := range n {
		slices.SortFunc(arcs[g.offsets[v]:g.offsets[v+1]], func(a, b arc) int {
			if a.to != b.to {
				return int(a.to - b.to)
			}
			// A fixed order makes a sum the same however the file was ordered.
			return cmp.Compare(a.weight, b.weight)
		})
	}
	return arcs
}

// eachEdge visits each run of arcs that join the same two vertices.
func eachEdge(offsets []int32, arcs []arc, visit func(from int, run []arc)) {
	for v := range len(offsets) - 1 {
		rest := arcs[offsets[v]:offsets[v+1]]
		for len(rest) > 0 {
			size := 1
			for size < len(rest) && rest[size].to == rest[0].to {
				size++
			}
			visit(v, rest[:size])
			rest = rest[size:]
		}
	}
}

// bothWays reports whether run is one edge, listed once from each end.
func bothWays(run []arc) bool { return len(run) == 2 && run[0].reversed() != run[1].reversed() }

// mergeArcs stores one edge for each run of arcs.
func (g *Graph) mergeArcs(arcs []arc, rule MergeRule, counted bool) error {
	// Where opposite listings differ anywhere, they are separate flows
	// everywhere, and a sum must not skip those that happen to be equal.
	// Counts differ wherever an edge is not listed just once each way.
	flows := false
	if rule == MergeSum && g.kind.Weighted {
		eachEdge(g.offsets, arcs, func(_ int, run []arc) {
			flows = flows || bothWays(run) && run[0].weight != run[1].weight || counted && !bothWays(run)
		})
	}

	offsets := make([]int32, len(g.offsets))
	g.targets = make([]int32, 0, len(arcs))
	if g.kind.Weighted {
		g.weights = make([]float64, 0, len(arcs))
	}
	var overflow error
	var ambiguous []arc
	var ambiguousFrom int
	eachEdge(g.offsets, arcs, func(from int, run []arc) {
		offsets[from+1]++
		g.targets = append(g.targets, run[0].to)
		g.report.Repeats += len(run) - 1
		if !g.kind.Weighted {
			return
		}
		w := run[0].weight
		if len(run) > 1 && (flows || !bothWays(run) || w != run[1].weight) {
			w = combine(run, rule)
			if math.IsInf(w, 0) {
				overflow = fmt.Errorf("%sthe weights of the edge %s sum to infinity; scale them down, or use --merge max",
					linePrefix(run[0].lineNumber()), g.describe(from, run[0]))
			}
			if rule == "" {
				slices.SortFunc(run, func(a, b arc) int { return cmp.Compare(a.lineNumber(), b.lineNumber()) })
				if ambiguous == nil || run[1].lineNumber() < ambiguous[1].lineNumber() {
					ambiguous, ambiguousFrom = run, from
				}
			}
		}
		g.weights = append(g.weights, w)
	})
	for v := range g.ids {
		offsets[v+1] += offsets[v]
	}
	g.offsets = offsets
	if ambiguous != nil {
		g.weightErr = g.repeatError(ambiguousFrom, ambiguous[0], ambiguous[1])
	}
	return overflow
}

// combine merges a run that is sorted by weight. Without a rule the weight is
// not to be used, and the least stands in.
func combine(run []arc, rule MergeRule) float64 {
	switch rule {
	case MergeSum:
		sum := 0.0
		for _, a := range run {
			sum += a.weight
		}
		return sum
	case MergeMax:
		return run[len(run)-1].weight
	default:
		return run[0].weight
	}
}

func (g *Graph) repeatError(from int, first, again arc) error {
	where := ""
	if first.lineNumber() != again.lineNumber() {
		where = fmt.Sprintf(" on line %d", first.lineNumber())
	}
	return fmt.Errorf("%sthe edge %s is repeated with weight %v, after weight %v%s; say how to combine them with --merge sum|min|max, or ignore weights with --weighted=false",
		linePrefix(again.lineNumber()), g.describe(from, again), again.weight, first.weight, where)
}

// describe names an edge as it was listed.
func (g *Graph) describe(from int, a arc) string {
	source, target := text.Quote(g.ids[from]), text.Quote(g.ids[a.to])
	if a.reversed() {
		source, target = target, source
	}
	return "from " + source + " to " + target
}

// mutualArcs counts the arcs whose opposite is in the graph too.
func (g *Graph) mutualArcs() (count int) {
	// Sources are visited in order, so each row is scanned once in all.
	next := slices.Clone(g.offsets)
	for e := range g.Edges() {
		if e.From > e.To {
			continue
		}
		i, end := next[e.To], g.offsets[e.To+1]
		for i < end && int(g.targets[i]) < e.From {
			i++
		}
		next[e.To] = i
		if i < end && int(g.targets[i]) == e.From {
			count += 2
		}
	}
	return count
}
