package charter

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Vertex is a row of the agreed list.
type Vertex struct {
	ID, Label string
	// Owner is the name of the member whose row it is, if it is anyone's.
	Owner string
	// Part is 1 or 2 in a bipartite graph.
	Part int
}

// Rules are what every member's edges must keep to.
type Rules struct {
	Kind graph.Kind
	// MaxWeight and MinWeight bound one member's weights other than 0. Zero stands for the default.
	MaxWeight, MinWeight float64
	// Disjoint promises that no two members hold the same arc.
	Disjoint bool
}

// settled returns r with the defaults filled in.
func (r Rules) settled() (Rules, error) {
	if !r.Kind.Weighted {
		if r.MaxWeight != 0 || r.MinWeight != 0 {
			return r, errors.New("a pool without weights has no bounds on them: make it weighted, or drop the bounds")
		}
		return r, nil
	}
	r.MaxWeight = cmp.Or(r.MaxWeight, shape.DefaultMaxWeight)
	r.MinWeight = cmp.Or(r.MinWeight, r.MaxWeight/shape.PoolWeightSpan)
	return r, nil
}

// Shape returns what the cloud learns of a pool that has these rules.
func (r Rules) Shape(members, vertices, firstPart int) (shape.Shape, error) {
	r, err := r.settled()
	if err != nil {
		return shape.Shape{}, err
	}
	if members < shape.MinMembers || members > shape.MaxMembers {
		return shape.Shape{}, fmt.Errorf("a pool has from %d to %d members, not %d", shape.MinMembers, shape.MaxMembers, members)
	}
	holders := float64(members)
	if r.Disjoint {
		holders = 1
	}
	switch most := shape.GreatestBound / holders; {
	case !r.Kind.Weighted:
	case !(r.MaxWeight >= shape.LeastBound && r.MaxWeight <= most):
		return shape.Shape{}, fmt.Errorf("the bound on a member's weights is %g: set --max-weight from %g to %.3g", r.MaxWeight, shape.LeastBound, most*0.99)
	case r.MinWeight > r.MaxWeight:
		return shape.Shape{}, fmt.Errorf("the floor under weights, %g, is above their bound, %g: lower --min-weight, or raise --max-weight", r.MinWeight, r.MaxWeight)
	}
	s := shape.Shape{
		Vertices: vertices, FirstPart: firstPart, Kind: r.Kind, Precise: true, Members: members,
		MaxWeight: holders * r.MaxWeight, LeastWeight: r.MinWeight,
	}
	return s, s.Validate()
}

// A Frame is the graph of a pool without its edges.
type Frame struct {
	Rules
	Shape  shape.Shape
	Roster *roster.Roster
	// Vertices are by position.
	Vertices []Vertex
}

// A name tells a vertex from all others. Its part is 0 unless the graph is bipartite.
type name struct {
	part int
	id   string
}

func (n name) String() string {
	if n.part == 0 {
		return fmt.Sprintf("%q", n.id)
	}
	return fmt.Sprintf("%q in part %d", n.id, n.part)
}

// namesOf returns the names of a graph's vertices, with ids in place of its identifiers.
func namesOf(g *graph.Graph, ids []string) []name {
	names := make([]name, len(ids))
	first, _ := g.Parts()
	for i, id := range ids {
		if names[i].id = id; g.Kind().Bipartite {
			names[i].part = 1 + min(1, max(0, i+1-first))
		}
	}
	return names
}

// NewFrame puts the vertices in the order that a graph has them in. A row may be
// repeated, as long as it says the same.
func NewFrame(rules Rules, members int, listed []Vertex) (*Frame, error) {
	if len(listed) == 0 {
		return nil, errors.New("a pool needs vertices, and none are listed: check the list of vertices")
	}
	rows := make(map[name]Vertex, len(listed))
	for _, v := range listed {
		switch {
		case v.ID == "":
			return nil, errors.New("a vertex has no identifier: give it one")
		case !rules.Kind.Bipartite && v.Part != 0:
			return nil, fmt.Errorf("vertex %q has a part, and the pool is not bipartite: add --bipartite, or remove the column part", v.ID)
		case rules.Kind.Bipartite && v.Part != 1 && v.Part != 2:
			return nil, fmt.Errorf("vertex %q has no part, which a bipartite pool needs: give the list a column part, of 1 or 2", v.ID)
		}
		n := name{v.Part, v.ID}
		if other, twice := rows[n]; twice && other != v {
			return nil, fmt.Errorf("vertex %v is listed twice, with another owner or label: keep one row", n)
		}
		rows[n] = v
	}
	empty, err := builderOf(rules.Kind, listed).Build()
	if err != nil {
		return nil, err
	}
	f := &Frame{Roster: roster.Of(empty)}
	for _, n := range namesOf(empty, f.Roster.IDs) {
		f.Vertices = append(f.Vertices, rows[n])
	}
	if first, second := empty.Parts(); rules.Kind.Bipartite && min(first, second) == 0 {
		return nil, errors.New("one part of the bipartite pool has no vertices: list some in each")
	}
	if slices.ContainsFunc(f.Vertices, func(v Vertex) bool { return v.Label != "" && v.Label != v.ID }) {
		for _, v := range f.Vertices {
			f.Roster.Labels = append(f.Roster.Labels, v.Label)
		}
	}
	if f.Rules, err = rules.settled(); err != nil {
		return nil, err
	}
	if f.Shape, err = f.Rules.Shape(members, len(f.Vertices), f.Roster.FirstPart); err != nil {
		return nil, err
	}
	return f, nil
}

func builderOf(kind graph.Kind, vertices []Vertex) *graph.Builder {
	b := graph.NewBuilder(kind)
	for _, v := range vertices {
		if v.Part == 2 {
			b.AddSecondVertex(v.ID)
		} else {
			b.AddVertex(v.ID)
		}
	}
	return b
}

// addEdge adds an edge that is given by the frame's positions.
func (f *Frame) addEdge(b *graph.Builder, e graph.Edge) {
	if from, to := f.Vertices[e.From].ID, f.Vertices[e.To].ID; f.Kind.Weighted {
		b.AddWeightedEdge(from, to, e.Weight)
	} else {
		b.AddEdge(from, to)
	}
}
