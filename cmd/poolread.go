package cmd

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/files/format"
	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/table"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
)

// pooling holds the flags with which run and estimate play a whole pool.
type pooling struct {
	pool, disjoint bool
	minWeight      float64
}

func (p *pooling) register(c *cobra.Command) {
	c.PersistentFlags().BoolVar(&p.pool, "pool", false, "take each FILE as one member's edges, and play the whole pool in this process")
	p.registerRules(c)
}

// ruleFlags are those of registerRules.
var ruleFlags = []string{"disjoint", "min-weight"}

func (p *pooling) registerRules(c *cobra.Command) {
	c.PersistentFlags().BoolVar(&p.disjoint, "disjoint", false, "in a pool, promise that no two members hold the same arc")
	c.PersistentFlags().Float64Var(&p.minWeight, "min-weight", 0, "in a pool, public floor under weights other than 0 (default: --max-weight / 1e9)")
}

// rules returns what the flags say of a pool, but for its kind.
func (p *pooling) rules(c *cobra.Command, r *reading) (charter.Rules, error) {
	if c.Flags().Changed("min-weight") && !(p.minWeight > 0) {
		return charter.Rules{}, usagef("--min-weight is %g: it must be above 0, and a weight of 0 is allowed anyway", p.minWeight)
	}
	if c.Flags().Changed("precise") && !r.precise {
		return charter.Rules{}, usagef("--precise=false does not apply to a pool, which always has the wider parameters: drop it")
	}
	if err := refuseSparsePool(c); err != nil {
		return charter.Rules{}, err
	}
	return charter.Rules{MaxWeight: r.maxWeight, MinWeight: p.minWeight, Disjoint: p.disjoint}, r.validate()
}

// refuseFlags refuses the first of the named flags that was given.
func refuseFlags(c *cobra.Command, reason string, names ...string) error {
	if at := slices.IndexFunc(names, c.Flags().Changed); at >= 0 {
		return usagef("--%s %s", names[at], reason)
	}
	return nil
}

// oneOrMembers requires one argument, or with --pool a file for each member.
func oneOrMembers(name string, pool *bool) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if !*pool || len(args) == 0 {
			err := arguments(name)(c, args)
			if len(args) > 1 {
				err = fmt.Errorf("%w: give one graph, or add --pool if each file is a member's", err)
			}
			return err
		}
		if len(args) == 1 && charter.PoolFormat.Matches(args[0]) {
			return fmt.Errorf("--pool takes the members' edges, and %s is a pool's file: drop --pool", args[0])
		}
		return checkMembers(len(args), "give --pool one file for each")
	}
}

func checkMembers(members int, advice string) error {
	if _, err := (charter.Rules{}).Shape(members, 1, 0); err != nil {
		return fmt.Errorf("%w: %s", err, advice)
	}
	return nil
}

// refuseUnplain keeps a key from being parsed, and quoted, as a table.
func refuseUnplain(path, wanted string) error {
	held, _ := treasureAt(path) // reading says what is wrong, if anything is
	if charter.CardFormat.Matches(path) {
		held = "a member's card"
	}
	if held != noTreasure {
		return usagef("%s holds %s: give %s in its place", path, held, wanted)
	}
	return nil
}

// readMember reads a member's edges. It returns nil if the file lists nothing.
func (r *reading) readMember(c *cobra.Command, path string, opts ...graph.Option) (*graph.Graph, error) {
	if err := refuseUnplain(path, "a file of edges"); err != nil {
		return nil, err
	}
	alone := *r
	alone.vertices = "" // those are the pool's, and no one file's
	g, err := alone.readSilently(c, path, opts...)
	if errors.Is(err, text.ErrEmpty) || errors.Is(err, listing.ErrNothing) {
		warn(c, sourceName(path)+" lists no edges, so this member adds none; check that it is the right file")
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, warning := range g.Report().Warnings {
		warn(c, sourceName(path)+": "+warning)
	}
	return g, nil
}

// readShare reads a member's edges as those of a pool's graph, and adds what was read to a summary.
func (r *reading) readShare(c *cobra.Command, frame *charter.Frame, path string, s *summary) (*graph.Graph, error) {
	defaults := []graph.Option{graph.AssumeDirected(frame.Kind.Directed)}
	if frame.Kind.Bipartite {
		defaults = append(defaults, graph.Bipartite(true))
	}
	g, err := r.readMember(c, path, defaults...)
	if err != nil {
		return nil, err
	}
	share, err := frame.Fit(g)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", sourceName(path), err)
	}
	describeMember(s, path, g)
	for _, note := range share.Notes {
		s.add("note", "%s", note)
	}
	return share.Graph, nil
}

// explainNoPoolWeights is explainNoWeights for a pool that is made already.
func explainNoPoolWeights(err error) error {
	if lacksWeights(err) {
		return errors.New("the program uses weights, but the pool has none: make one with 'cryptgraph pool init --weighted'")
	}
	return err
}

func sourceName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// describeMember adds what was read of a member's file to a summary.
func describeMember(s *summary, path string, g *graph.Graph) {
	if g == nil {
		s.add("read", "%s: no edges", sourceName(path))
		return
	}
	read := g.Report()
	s.add("read", "%s as %s: %s; %s dropped, %s merged", sourceName(path), read.Format, count(g.NumEdges(), "edge", "edges"),
		count(read.SelfLoops, "self-loop", "self-loops"), count(read.Repeats, "repeated edge", "repeated edges"))
	for _, note := range read.Notes[len(read.Warnings):] {
		s.add("note", "%s: %s", sourceName(path), note)
	}
}

// readVertices reads the file of --vertices. Known tells the names that edges
// use, and is nil if there are none to go by.
func (r *reading) readVertices(c *cobra.Command, known func(string) bool, s *summary) (vertices []charter.Vertex, err error) {
	if err := refuseUnplain(r.vertices, "a list of vertices"); err != nil {
		return nil, err
	}
	file, err := os.Open(r.vertices)
	if err != nil {
		return nil, fmt.Errorf("--vertices %s: %w; check the path", r.vertices, errors.Unwrap(err))
	}
	defer file.Close()
	reader := table.VertexReader{Known: known, Remarks: new(listing.Remarks), Use: func(v *table.Vertices) error {
		rows, err := v.List()
		for _, row := range rows {
			vertices = append(vertices, charter.Vertex{ID: row.ID, Label: row.Label, Owner: row.Owner, Part: int(row.Part)})
		}
		return err
	}}
	if known == nil {
		reader.Alone, reader.Known = true, func(string) bool { return false }
		if c.Flags().Changed("header") {
			reader.Header = &r.header
		}
	}
	if err := format.ReadVertices(file, r.encoding, reader); err != nil {
		return nil, fmt.Errorf("--vertices %s: %w", r.vertices, err)
	}
	warn(c, reader.Remarks.Warnings...)
	for _, note := range reader.Remarks.Notes {
		s.add("note", "%s", note)
	}
	return vertices, nil
}

// lookalikes returns warnings of names that are easily taken for each other.
func lookalikes(vertices []charter.Vertex) []string {
	var all listing.Listing
	for _, v := range vertices {
		_, _ = all.Vertex(v.ID) // those past the limit are not compared
	}
	all.CheckNames()
	return all.Warnings
}

// unite reads a file for each member, and finds what they would have agreed on.
func (p *pooling) unite(c *cobra.Command, r *reading, paths []string, s *summary) (*charter.Union, *charter.Frame, error) {
	rules, err := p.rules(c, r)
	if err != nil {
		return nil, nil, err
	}
	var (
		holdings []charter.Holding
		earlier  sources
	)
	for i, path := range paths {
		if path == "-" && slices.Contains(paths[:i], path) {
			return nil, nil, usagef("standard input can be only one member's file: name the others")
		}
		if info, _ := os.Stat(path); earlier.roleOf(info) != "" {
			warn(c, path+" is given twice, so two members hold its edges and their weights add")
		}
		earlier = earlier.with("a member's file", path)
		g, err := r.readMember(c, path)
		if err != nil {
			return nil, nil, err
		}
		describeMember(s, path, g)
		holdings = append(holdings, charter.Holding{Source: sourceName(path), Graph: g})
	}
	union, err := charter.Unite(holdings)
	if err != nil {
		return nil, nil, err
	}
	warn(c, union.Warnings...)
	if r.vertices != "" {
		if err := r.addListed(c, union, s); err != nil {
			return nil, nil, err
		}
	}
	warn(c, lookalikes(union.Vertices)...)
	frame, err := union.Frame(rules)
	return union, frame, err
}

// addListed adds the vertices of --vertices to those that the edges name.
func (r *reading) addListed(c *cobra.Command, union *charter.Union, s *summary) error {
	listed, err := r.readVertices(c, union.Has, s)
	if err != nil {
		return err
	}
	named, has := slices.Clone(union.Vertices), map[string]bool{}
	for _, v := range listed {
		has[v.ID] = true
		union.Add(v)
	}
	switch lacking := slices.DeleteFunc(slices.Clone(named), func(v charter.Vertex) bool { return has[v.ID] }); len(lacking) {
	case 0:
	case len(named):
		warn(c, fmt.Sprintf("the list of vertices has none of the names that the edges use, such as %q, so both sets were kept; check that the files belong together", lacking[0].ID))
	default:
		s.add("note", "the list of vertices lacks some that the edges name, such as %q; they were kept", lacking[0].ID)
	}
	return nil
}
