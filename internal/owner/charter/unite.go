package charter

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
)

// A Holding is one member's graph, where all members are in one process.
type Holding struct {
	// Source names it in errors.
	Source string
	// Graph is nil if there is none.
	Graph *graph.Graph
	ids   []string // what its vertices go by
}

func (h Holding) hasEdges() bool { return h.Graph != nil && h.Graph.NumEdges() > 0 }

// A Union is what the members of a pool in one process would have agreed on.
type Union struct {
	Kind graph.Kind
	// Vertices are all that the holdings name.
	Vertices []Vertex
	Warnings []string

	holdings []Holding
	places   map[name]int
}

// Unite finds the kind and the vertices of some graphs together. It is weighted if any of them is.
func Unite(holdings []Holding) (*Union, error) {
	u := &Union{holdings: slices.Clone(holdings), places: map[name]int{}}
	if err := cmp.Or(u.chooseKind(), u.chooseNames()); err != nil {
		return nil, err
	}
	holders := map[name]int{}
	for _, h := range u.holdings {
		if h.Graph == nil {
			continue
		}
		labels := h.Graph.Labels()
		for i, n := range namesOf(h.Graph, h.ids) {
			v := Vertex{ID: n.id, Part: n.part}
			if labels != nil {
				v.Label = labels[i]
			}
			u.Add(v)
			holders[n]++
		}
	}
	for _, h := range u.holdings {
		others := slices.ContainsFunc(u.holdings, func(o Holding) bool { return o.Graph != h.Graph && o.hasEdges() })
		if h.hasEdges() && others && !slices.ContainsFunc(namesOf(h.Graph, h.ids), func(n name) bool { return holders[n] > 1 }) {
			u.Warnings = append(u.Warnings, h.Source+" shares no vertex with the other members; check that all name their vertices alike")
		}
	}
	return u, nil
}

// Notes returns what was assumed in reading the graphs.
func (u *Union) Notes() (notes []string) {
	for _, h := range u.holdings {
		if h.Graph != nil {
			notes = append(notes, h.Graph.Report().Notes...)
		}
	}
	return notes
}

// Has reports whether some vertex has this identifier.
func (u *Union) Has(id string) bool {
	return slices.ContainsFunc([]int{0, 1, 2}, func(part int) bool { _, ok := u.places[name{part, id}]; return ok })
}

// Add adds a vertex, or its label if it is there. One without a part is in the
// part that has it, or else the first.
func (u *Union) Add(v Vertex) {
	if _, second := u.places[name{2, v.ID}]; !u.Kind.Bipartite {
		v.Part = 0
	} else if v.Part == 0 {
		if v.Part = 1; second {
			v.Part = 2
		}
	}
	if at, ok := u.places[name{v.Part, v.ID}]; ok {
		u.Vertices[at].Label = cmp.Or(v.Label, u.Vertices[at].Label)
		return
	}
	u.places[name{v.Part, v.ID}], u.Vertices = len(u.Vertices), append(u.Vertices, Vertex{ID: v.ID, Label: v.Label, Part: v.Part})
}

func (u *Union) chooseKind() error {
	at := slices.IndexFunc(u.holdings, Holding.hasEdges)
	if at < 0 {
		at = slices.IndexFunc(u.holdings, func(h Holding) bool { return h.Graph != nil })
	}
	if at < 0 {
		return errors.New("no member has a vertex or an edge: check that these are the right files")
	}
	model := u.holdings[at]
	u.Kind = model.Graph.Kind()
	for _, h := range u.holdings {
		if !h.hasEdges() {
			continue
		}
		differ := func(theirs bool, adjective, advice string) error {
			is, isNot := model.Source, h.Source
			if theirs {
				is, isNot = isNot, is
			}
			return fmt.Errorf("%s is read as %s, and %s is not: say which the pool is, with %s", is, adjective, isNot, advice)
		}
		switch k := h.Graph.Kind(); {
		case k.Bipartite != u.Kind.Bipartite:
			return differ(k.Bipartite, "bipartite", "--bipartite or --bipartite=false")
		case k.Directed != u.Kind.Directed:
			return differ(k.Directed, "directed", "--directed or --undirected")
		case k.Weighted:
			u.Kind.Weighted = true
		}
	}
	return nil
}

// chooseNames has vertices go by their identifiers, unless those are each file's own.
func (u *Union) chooseNames() error {
	conflict := u.conflict()
	for i, h := range u.holdings {
		if h.Graph == nil {
			continue
		}
		labels := h.Graph.Labels()
		if u.holdings[i].ids = h.Graph.IDs(); conflict == "" || labels == nil {
			continue
		}
		seen := map[name]bool{}
		for _, n := range namesOf(h.Graph, labels) {
			if n.id == "" || seen[n] {
				return fmt.Errorf("%s, and the labels in %s do not tell its vertices apart: give each vertex one identifier in all the files", conflict, h.Source)
			}
			seen[n] = true
		}
		u.holdings[i].ids = labels
	}
	if conflict != "" {
		u.Warnings = append(u.Warnings, conflict+", so vertices were matched by their labels")
	}
	return nil
}

// conflict describes a sign that an identifier is not one vertex in all the graphs, if there is one.
func (u *Union) conflict() string {
	type said struct{ what, source string }
	labelOf, idOf := map[name]said{}, map[name]said{}
	for _, h := range u.holdings {
		if h.Graph == nil || h.Graph.Labels() == nil {
			continue
		}
		labels := h.Graph.Labels()
		for i, n := range namesOf(h.Graph, h.Graph.IDs()) {
			earlier := labelOf[n]
			if earlier.what != "" && labels[i] != "" && labels[i] != earlier.what {
				return fmt.Sprintf("vertex %v is %q in %s and %q in %s", n, earlier.what, earlier.source, labels[i], h.Source)
			} else if earlier.what == "" {
				labelOf[n] = said{labels[i], h.Source}
			}
			idOf[name{n.part, labels[i]}] = said{n.id, h.Source}
		}
	}
	for _, h := range u.holdings {
		if h.Graph == nil || h.Graph.Labels() != nil {
			continue
		}
		for _, n := range namesOf(h.Graph, h.Graph.IDs()) {
			if other, isLabel := idOf[n]; isLabel && other.what != n.id {
				return fmt.Sprintf("vertex %v of %s is the label of vertex %q in %s", n, h.Source, other.what, other.source)
			}
		}
	}
	return ""
}

// Frame returns the frame of the vertices so far. The kind in rules is ignored,
// and so are the bounds if there are no weights.
func (u *Union) Frame(rules Rules) (*Frame, error) {
	if rules.Kind = u.Kind; !u.Kind.Weighted {
		rules.MaxWeight, rules.MinWeight = 0, 0
	}
	return NewFrame(rules, len(u.holdings), u.Vertices)
}

// Shares fits each holding to the frame, and holds them to a promise that they
// are disjoint. Unless weighed is set the weights are all 0, whatever they were.
func (u *Union) Shares(f *Frame, weighed bool) ([]*graph.Graph, error) {
	var shares []*graph.Graph
	holders := map[[2]int]string{}
	for _, h := range u.holdings {
		share, err := f.fit(h.Graph, h.ids, weighed)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", h.Source, err)
		}
		if shares = append(shares, share.Graph); !f.Disjoint {
			continue
		}
		for e := range share.Edges() {
			if other, held := holders[[2]int{e.From, e.To}]; held {
				return nil, fmt.Errorf("both %s and %s hold the edge from %q to %q: drop --disjoint", other, h.Source, f.Vertices[e.From].ID, f.Vertices[e.To].ID)
			}
			holders[[2]int{e.From, e.To}] = h.Source
		}
	}
	return shares, nil
}

// Join returns the graph of all the shares in the plain: an edge that several
// hold is one edge, and its weights add.
func (f *Frame) Join(shares []*graph.Graph) (*graph.Graph, error) {
	sums := map[[2]int]float64{}
	for _, share := range shares {
		for e := range share.Edges() {
			sums[[2]int{e.From, e.To}] += e.Weight
		}
	}
	b := builderOf(f.Kind, f.Vertices)
	for ends, weight := range sums {
		f.addEdge(b, graph.Edge{From: ends[0], To: ends[1], Weight: weight})
	}
	return b.Build()
}
