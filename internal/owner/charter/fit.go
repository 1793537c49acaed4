package charter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
)

// A Share is a member's edges, on all the agreed vertices and in their order.
type Share struct {
	*graph.Graph
	// Notes say what was assumed in fitting them.
	Notes []string
}

// Fit holds a member's graph to the frame. It may be nil, for a member without edges.
func (f *Frame) Fit(g *graph.Graph) (Share, error) { return f.fit(g, nil, true) }

// fit takes the identifiers of g from ids, if those are given. Unless weighed is
// set nothing reads the weights, so they are not held to the rules, and are all 0.
func (f *Frame) fit(g *graph.Graph, ids []string, weighed bool) (s Share, err error) {
	b := builderOf(f.Kind, f.Vertices)
	if g != nil && g.NumEdges() > 0 {
		if err := f.checkKind(g.Kind(), weighed); err != nil {
			return s, err
		}
		var at []int
		if ids != nil {
			at, err = f.find(g, ids, f.Roster.IDs)
		} else {
			at, err = f.match(g, &s)
		}
		if err != nil {
			return s, err
		}
		if weighed && f.Kind.Weighted {
			if err := f.checkWeights(g); err != nil {
				return s, err
			}
		} else if weighed && g.Kind().Weighted {
			s.Notes = append(s.Notes, "the file's weights were left out, since the pool has none; 'pool init --weighted' makes one that has")
		}
		for e := range g.Edges() {
			if e.From, e.To = at[e.From], at[e.To]; !weighed {
				e.Weight = 0
			}
			f.addEdge(b, e)
		}
	}
	s.Graph, err = b.Build()
	return s, err
}

func (f *Frame) checkKind(k graph.Kind, weighed bool) error {
	switch {
	case k.Bipartite && !f.Kind.Bipartite:
		return errors.New("this graph is bipartite, and the pool's is not: read it with --bipartite=false, if a name means one vertex at either end")
	case !k.Bipartite && f.Kind.Bipartite:
		return errors.New("the pool's graph is bipartite, and this one is not: read it with --bipartite")
	case k.Directed && !f.Kind.Directed:
		return errors.New("this graph is directed, and the pool's is not: read it with --undirected, to ignore the direction")
	case !k.Directed && f.Kind.Directed:
		return errors.New("this graph is undirected, and the pool's is directed: read it with --directed, to take each edge as one arc, as it is listed")
	case !k.Weighted && f.Kind.Weighted && weighed:
		return errors.New("the pool has weights, and this graph has none: name them with --weight-column, or count each edge's rows with --merge sum")
	}
	return nil
}

func (f *Frame) checkWeights(g *graph.Graph) error {
	if err := g.CheckWeights(); err != nil {
		return err
	}
	for e := range g.Edges() {
		var fault string
		switch {
		case e.Weight < 0:
			fault = "and a pool takes no negative weights: correct the weight, or remove the edge"
		case e.Weight > f.MaxWeight:
			fault = fmt.Sprintf("above the pool's bound of %g: correct it, or make the pool with a higher --max-weight", f.MaxWeight)
		case e.Weight != 0 && e.Weight < f.MinWeight:
			fault = fmt.Sprintf("below the pool's floor of %g: round it to 0, or make the pool with --min-weight %g or less",
				f.MinWeight, math.Pow(10, math.Floor(math.Log10(e.Weight))))
		default:
			continue
		}
		ids := g.IDs()
		return fmt.Errorf("the edge from %q to %q has weight %g, %s", ids[e.From], ids[e.To], e.Weight, fault)
	}
	return nil
}

// match returns the position of each vertex of g. Many programs write a file's
// vertices under numbers of their own, with the real names as labels, so identifiers
// that happen to be agreed ones are not enough.
func (f *Frame) match(g *graph.Graph, s *Share) ([]int, error) {
	ids, labels := g.IDs(), g.Labels()
	byID, err := f.find(g, ids, f.Roster.IDs)
	if labels == nil {
		return byID, err
	}
	for i := 0; err == nil && i < len(ids); i++ {
		if agreed := f.Vertices[byID[i]].Label; agreed != "" && labels[i] != "" && labels[i] != agreed {
			err = fmt.Errorf("vertex %q has the label %q here and %q in the pool: number the vertices as the pool does, or correct the label", ids[i], labels[i], agreed)
		}
	}
	if err == nil && f.Roster.Labels != nil {
		return byID, nil // identifiers and labels both agree
	}
	for _, agreed := range [][]string{f.Roster.IDs, f.Roster.Labels} {
		byLabel, unfit := f.find(g, labels, agreed)
		switch {
		case unfit != nil:
		case err != nil:
			s.Notes = append(s.Notes, "the file's vertices were matched by their labels, since its identifiers are not the pool's")
			return byLabel, nil
		case !slices.Equal(byID, byLabel):
			return nil, errors.New("both the identifiers and the labels in this file are vertices of the pool, and not the same ones: save it as a table of edges, with the names that you mean")
		}
	}
	return byID, err
}

// find returns the position in agreed of each of ids, which stand for the vertices of g.
func (f *Frame) find(g *graph.Graph, ids, agreed []string) ([]int, error) {
	const shared = -1
	places := make(map[name]int, len(agreed))
	for at, id := range agreed {
		n := name{f.Vertices[at].Part, id}
		if _, taken := places[n]; taken || id == "" {
			at = shared
		}
		places[n] = at
	}
	positions, taken := make([]int, len(ids)), make([]bool, len(agreed))
	var unknown []name
	for i, n := range namesOf(g, ids) {
		at, ok := places[n]
		if !ok || at == shared || taken[at] {
			unknown = append(unknown, n)
			continue
		}
		positions[i], taken[at] = at, true
	}
	if len(unknown) == 0 {
		return positions, nil
	}
	first, more := unknown[0], ""
	if len(unknown) > 1 {
		more = fmt.Sprintf(", nor %d more of the %d here", len(unknown)-1, len(ids))
	}
	if _, swapped := places[name{3 - first.part, first.id}]; swapped {
		return nil, fmt.Errorf("the pool has no vertex %v%s, but has it in the other part: exchange the ends with --source-column and --target-column", first, more)
	}
	return nil, fmt.Errorf("the pool has no vertex %v%s: name vertices as it does, such as %q, or remove those rows, or make a pool that lists them", first, more, f.Roster.IDs[0])
}
