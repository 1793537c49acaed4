package structured

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// dotGraph turns gonum's syntax tree of a Graphviz file into a listing.
type dotGraph struct {
	l          *listing.Listing
	attributes listing.Attributes
	lines      []int32 // of the edge operators that are still to come
	line       int32
	stated     int // edges, with those that a strict graph restates
	// strict has the edges so far of a strict graph, and is nil in any other.
	strict map[[2]int32]dotEdge
}

type dotEdge struct {
	record   int
	weighted bool
}

// members are the vertices of a subgraph.
type members map[int32]bool

// A dotScope is the graph or a subgraph, which a later body of its name reopens.
type dotScope struct {
	parent   *dotScope
	members  members     // nil for the graph itself
	defaults [][2]string // for edges, as set in this scope
	children map[string]*dotScope
	// nodeDefaults are those set in this scope, by name.
	nodeDefaults map[string]string
}

// giveDefaults gives a new vertex the attributes in force: an inner one hides an outer.
func (s *dotScope) giveDefaults(to *trait.Collector, v int32) {
	if s.parent != nil {
		s.parent.giveDefaults(to, v)
	}
	if len(s.nodeDefaults) == 0 || to.Full() {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(s.nodeDefaults)) {
		to.Set(v, name, trait.Guess(s.nodeDefaults[name]), s.nodeDefaults[name])
	}
}

func (s *dotScope) setNodeDefault(name, value string) {
	if s.nodeDefaults == nil {
		s.nodeDefaults = make(map[string]string)
	}
	if s.nodeDefaults[name] = value; name == "" || value == "" || value == `\N` {
		delete(s.nodeDefaults, name)
	}
}

// edgeDefaults returns the defaults in force: an inner one hides an outer.
func (s *dotScope) edgeDefaults() (all [][2]string) {
	if s.parent != nil {
		all = s.parent.edgeDefaults()
	}
	for _, d := range s.defaults {
		all = setDefault(all, d[0], d[1])
	}
	return all
}

var dotPosition = regexp.MustCompile(`(?s)^(\d+):\d+: error: .*?(?:; got: (.*))?$`)

// ReadDOT reads a Graphviz file.
func ReadDOT(l *listing.Listing, in *bufio.Reader, o listing.Options) error {
	source, err := io.ReadAll(io.LimitReader(in, maxDOT+1))
	if err != nil {
		return err
	}
	if len(source) > maxDOT {
		return fmt.Errorf("the file is larger than the limit of %d MiB for DOT; save the graph as an edge list", maxDOT>>20)
	}
	source, lines, err := prepareDOT(source)
	if err != nil {
		return err
	}
	file, err := dot.ParseBytes(source)
	if err != nil {
		if m := dotPosition.FindStringSubmatch(err.Error()); m != nil {
			return fmt.Errorf("line %s: DOT does not allow %s here; correct the file, or name the --format", m[1], text.Quote(strings.Trim(m[2], `"`)))
		}
		return fmt.Errorf("the DOT is not valid (%s); write -> in a digraph and -- in a graph", text.Quote(err.Error()))
	}
	if len(file.Graphs) > 1 {
		l.Notef("only the first of %d graphs was read", len(file.Graphs))
	}
	if l.Direction, l.Declared = listing.Undirected, true; file.Graphs[0].Directed {
		l.Direction = listing.Directed
	}
	d := dotGraph{l: l, attributes: listing.NewAttributes(l, o), lines: lines}
	if file.Graphs[0].Strict {
		d.strict = make(map[[2]int32]dotEdge)
	}
	if err := d.statements(file.Graphs[0].Stmts, new(dotScope)); err != nil {
		return text.AtLine(d.line, err)
	}
	return d.attributes.Finish()
}

// statements reads a body.
func (d *dotGraph) statements(body []ast.Stmt, scope *dotScope) (err error) {
	for _, statement := range body {
		switch s := statement.(type) {
		case *ast.NodeStmt:
			err = d.node(s, scope)
		case *ast.EdgeStmt:
			err = d.edges(s, scope)
		case *ast.Subgraph:
			_, err = d.subgraph(s, scope)
		case *ast.AttrStmt:
			for _, a := range s.Attrs {
				if name := dotText(a.Key); s.Kind == ast.EdgeKind && d.attributes.MayWeigh(name) {
					scope.defaults = setDefault(scope.defaults, name, dotText(a.Val))
				} else if s.Kind == ast.NodeKind {
					scope.setNodeDefault(name, dotText(a.Val))
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *dotGraph) vertex(n *ast.Node, scope *dotScope) (int32, error) {
	id := dotText(n.ID)
	if id == "" {
		id = `""`
		d.l.NoteOnce("empty", `a node has the empty name, and is called ""`)
	}
	known := len(d.l.IDs)
	v, err := d.l.Vertex(id)
	if len(d.l.IDs) > known {
		scope.giveDefaults(&d.l.Traits, v)
	}
	for s := scope; s.parent != nil && !s.members[v]; s = s.parent {
		s.members[v] = true
	}
	return v, err
}

func (d *dotGraph) node(s *ast.NodeStmt, scope *dotScope) error {
	v, err := d.vertex(s.Node, scope)
	if err != nil {
		return err
	}
	var n node
	for _, a := range s.Attrs {
		name, value := dotText(a.Key), dotText(a.Val)
		if n.offer(name, value); value != `\N` {
			d.l.Traits.Set(v, name, trait.Guess(value), value)
		}
	}
	if label := cmp.Or(n.label, n.name); label != "" && label != `\N` {
		d.l.SetLabel(v, label)
	}
	if n.part != 0 && (int(v) >= len(d.l.Parts) || d.l.Parts[v] == 0) {
		d.l.SetPart(v, n.part)
	}
	return nil
}

// subgraph returns the members of s, with those of earlier bodies of its name.
func (d *dotGraph) subgraph(s *ast.Subgraph, scope *dotScope) (members, error) {
	name := dotText(s.ID)
	own := scope.children[name]
	if own == nil {
		own = &dotScope{parent: scope, members: make(members)}
	}
	if name != "" {
		if scope.children == nil {
			scope.children = make(map[string]*dotScope)
		}
		scope.children[name] = own
	}
	return own.members, d.statements(s.Stmts, own)
}

func (d *dotGraph) ends(v ast.Vertex, scope *dotScope) (members, error) {
	if s, ok := v.(*ast.Subgraph); ok {
		return d.subgraph(s, scope)
	}
	n, _ := v.(*ast.Node) // the only other kind
	at, err := d.vertex(n, scope)
	return members{at: true}, err
}

// edges reads a chain such as a -> {b c} -> d.
func (d *dotGraph) edges(s *ast.EdgeStmt, scope *dotScope) error {
	from, err := d.ends(s.From, scope)
	if err != nil {
		return err
	}
	var own [][2]string
	all := scope.edgeDefaults()
	for _, a := range s.Attrs {
		if name := dotText(a.Key); d.attributes.MayWeigh(name) || listing.IsAmount(name) {
			own, all = setDefault(own, name, dotText(a.Val)), setDefault(all, name, dotText(a.Val))
		}
	}
	for step := s.To; step != nil; step = step.To {
		if len(d.lines) > 0 {
			d.line, d.lines = d.lines[0], d.lines[1:]
		}
		line := d.line
		to, err := d.ends(step.Vertex, scope)
		if err != nil {
			return err
		}
		if err := d.join(from, to, own, all, line); err != nil {
			return err
		}
		from = to
	}
	return nil
}

// join connects two sets of vertices. The statement's own attributes are among all.
func (d *dotGraph) join(from, to members, own, all [][2]string, line int32) error {
	if len(from) == 0 || len(to) == 0 {
		return nil
	}
	if len(from) > (listing.MaxEdges-d.stated)/len(to) {
		return listing.ErrTooManyEdges
	}
	d.stated += len(from) * len(to)
	targets := slices.Sorted(maps.Keys(to))
	for _, u := range slices.Sorted(maps.Keys(from)) {
		for _, v := range targets {
			if err := d.connect(listing.Record{From: u, To: v, Line: line}, own, all); err != nil {
				return err
			}
		}
	}
	return nil
}

// connect adds an edge. In a strict graph a repeat is the same edge again, and
// changes only the attributes that it gives itself.
func (d *dotGraph) connect(r listing.Record, own, values [][2]string) error {
	pair := [2]int32{r.From, r.To}
	if d.l.Direction == listing.Undirected {
		pair = [2]int32{min(r.From, r.To), max(r.From, r.To)}
	}
	earlier, repeated := d.strict[pair]
	if repeated {
		values = own
	}
	for _, a := range values {
		if err := d.attributes.Offer(a[0], a[1]); err != nil {
			return err
		}
	}
	if repeated {
		d.strict[pair] = dotEdge{earlier.record, d.attributes.Restate(d.l.At(earlier.record), earlier.weighted)}
		return nil
	}
	if d.strict != nil {
		d.strict[pair] = dotEdge{d.l.NumRecords(), d.attributes.Found()}
	}
	r.Weight = d.attributes.Take()
	return d.l.Add(r)
}

// dotText unquotes an identifier. In DOT only \" is an escape.
func dotText(id string) string {
	if len(id) < 2 || id[0] != '"' {
		return id
	}
	return strings.ReplaceAll(id[1:len(id)-1], `\"`, `"`)
}
