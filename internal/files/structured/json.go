package structured

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// nodeLink reads node-link JSON as NetworkX, D3, Cytoscape, graphology and
// vis.js write it, or a bare array of edges. It holds one element at a time.
type nodeLink struct {
	*jsonStream
	l          *listing.Listing
	o          listing.Options
	attributes listing.Attributes

	// Links may come first, and may refer to a node by id, name or position,
	// so l holds their ends as written until all nodes are known.
	nodes        []jsonNode
	textEnds     bool // some end is not a JSON number
	hasLinks     bool
	ownDirection bool // some link states one
	spellings    spellings
	nodeNumbers  map[string]bool // the ids that are numbers

	// "graph" holds the graph in some dialects and its attributes in NetworkX's,
	// so what is read inside it counts only if the top level has no graph.
	atTop, inside bool
	insideErr     error
}

type jsonNode struct {
	node
	line int32
}

// ReadJSON reads node-link JSON.
func ReadJSON(l *listing.Listing, in *bufio.Reader, o listing.Options) error {
	j := &nodeLink{jsonStream: newJSONStream(in), l: l, o: o}
	j.restart()
	if err := j.explain(j.document()); err != nil {
		return err
	}
	if j.insideErr != nil {
		return j.insideErr
	}
	if !j.hasLinks {
		return errors.New(`the JSON has no "links" or "edges" array; save the graph in node-link form`)
	}
	if j.ownDirection && l.Direction == listing.Unstated {
		l.Direction = listing.Directed // for the links that state none
	}
	if err := j.resolve(); err != nil {
		return err
	}
	return j.attributes.Finish()
}

// restart forgets the nodes and links so far.
func (j *nodeLink) restart() {
	j.l.Clear()
	*j = nodeLink{jsonStream: j.jsonStream, l: j.l, o: j.o, attributes: listing.NewAttributes(j.l, j.o), spellings: spellings{}, nodeNumbers: map[string]bool{}}
}

func (j *nodeLink) document() error {
	first, err := j.token()
	switch {
	case err != nil:
	case first == json.Delim('['):
		j.hasLinks = true
		err = j.elements(j.link)
	case first == json.Delim('{'):
		err = j.members(0)
	default:
		err = errors.New("the JSON is neither an object nor an array; save the graph in node-link form")
	}
	if err != nil {
		return err
	}
	return j.end()
}

// members reads an object that may hold nodes and links, after its brace.
func (j *nodeLink) members(depth int) error {
	for j.decoder.More() {
		name, err := j.token()
		if err != nil {
			return err
		}
		key, _ := name.(string)
		value, err := j.token()
		if err != nil {
			return err
		}
		array, object := value == json.Delim('['), value == json.Delim('{')
		key = strings.ToLower(key)
		visit := j.visitor(key)
		if visit != nil && (array || key == "nodes" && object) {
			visit = j.claim(depth, visit)
		}
		switch {
		case visit != nil && array:
			j.hasLinks = j.hasLinks || key != "nodes" && key != "vertices"
			err = j.elements(visit)
		case key == "nodes" && object:
			err = j.namedNodes(visit)
		case (key == "graph" || key == "elements" || key == "options") && object && depth == 0:
			err = j.members(1)
		case key == "graphs" && array && depth == 0:
			err = j.firstGraph()
		case key == "directed" && value != nil && (depth == 0 || j.l.Direction == listing.Unstated):
			var directed bool
			directed, err = parseBool(fmt.Sprint(value))
			j.l.Direction = directionOf(directed)
		case key == "type" && j.l.Direction == listing.Unstated:
			j.l.Direction, _ = listing.ParseDirection(fmt.Sprint(value)) // any other type says nothing
		case array || object:
			err = j.skip()
		}
		if err != nil {
			return err
		}
	}
	_, err := j.token()
	return err
}

// visitor returns what reads the elements under a key, or nil.
func (j *nodeLink) visitor(key string) jsonVisitor {
	switch key {
	case "nodes", "vertices":
		return j.node
	case "links", "edges":
		return j.link
	case "elements":
		return j.nodeOrLink
	}
	return nil
}

// claim lets nodes and links at the top level overrule those further in.
func (j *nodeLink) claim(depth int, visit jsonVisitor) jsonVisitor {
	if depth == 0 {
		if j.inside {
			j.restart()
		}
		j.atTop = true
		return visit
	}
	j.inside = !j.atTop
	return func(raw json.RawMessage, line int32) error {
		if j.inside && j.insideErr == nil {
			j.insideErr = text.AtLine(line, visit(raw, line))
		}
		return nil
	}
}

// firstGraph reads the JSON Graph Format's array of graphs.
func (j *nodeLink) firstGraph() error {
	for read := false; j.decoder.More(); read = true {
		start, err := j.token()
		switch {
		case err != nil:
		case start == json.Delim('{') && !read:
			err = j.members(1)
		case start == json.Delim('{') || start == json.Delim('['):
			j.l.NoteOnce("graphs", "only the first graph was read; another starts on line %d", j.line())
			err = j.skip()
		}
		if err != nil {
			return err
		}
	}
	_, err := j.token()
	return err
}

// id returns the identifier that a value stands for. To JSON, 1.0 is 1.
func (j *nodeLink) id(raw json.RawMessage) string {
	if !isJSONNumber(raw) {
		return jsonText(raw)
	}
	return j.spellings.of(string(raw), func(id string) bool { return j.nodeNumbers[id] || j.l.Has(id) })
}

// namedNodes reads the JSON Graph Format's object of nodes by id.
func (j *nodeLink) namedNodes(visit jsonVisitor) error {
	for j.decoder.More() {
		name, err := j.token()
		if err != nil {
			return err
		}
		before := len(j.nodes)
		raw, line, err := j.element()
		if err == nil {
			err = visit(raw, line)
		}
		if err != nil {
			return err
		}
		if len(j.nodes) > before {
			j.nodes[before].id, _ = name.(string)
		}
	}
	_, err := j.token()
	return err
}

func (j *nodeLink) nodeOrLink(raw json.RawMessage, line int32) error {
	if f := parseFields(raw, true); f["source"] != nil && f["target"] != nil {
		return j.link(raw, line)
	}
	return j.node(raw, line)
}

func (j *nodeLink) node(raw json.RawMessage, line int32) error {
	if len(j.nodes) >= listing.MaxVertices {
		return listing.ErrTooManyVertices
	}
	n := jsonNode{line: line}
	if f := parseFields(raw, true); f != nil {
		j.keep(raw, f)
		raw = f.first("id", "key")
		for _, name := range []string{"label", "name", "bipartite", "type"} {
			n.offer(name, jsonText(f[name]))
		}
	}
	if n.id = j.id(raw); isJSONNumber(raw) {
		j.nodeNumbers[n.id] = true
	}
	j.nodes = append(j.nodes, n)
	return nil
}

// keep takes the attributes of the next node. f is raw, as parseFields gives it.
func (j *nodeLink) keep(raw json.RawMessage, f fields) {
	identifier := "id"
	if f[identifier] == nil {
		identifier = "key"
	}
	if len(f) == 1 && f[identifier] != nil {
		return
	}
	members := exactFields(raw)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		value, t := members[name], trait.String
		switch {
		case strings.EqualFold(name, identifier) || value[0] == '{':
			continue
		case isJSONNumber(value):
			t = trait.Long
		case string(value) == `"NaN"`, string(value) == `"Infinity"`, string(value) == `"-Infinity"`: // Python's, which the stream has quoted
			t = trait.Double
		case value[0] == 't' || value[0] == 'f':
			t = trait.Boolean
		}
		j.l.Traits.Set(int32(len(j.nodes)), name, t, jsonText(value)) // below listing.MaxVertices
	}
}

func (j *nodeLink) link(raw json.RawMessage, line int32) error {
	f := parseFields(raw, true)
	if f == nil {
		var items []json.RawMessage
		if json.Unmarshal(raw, &items) != nil || len(items) < 2 || len(items) > 3 {
			return fmt.Errorf(`%s is not a link; write {"source": ..., "target": ...}`, text.Quote(string(raw)))
		}
		f = fields{"source": items[0], "target": items[1]}
		if len(items) == 3 && isJSONNumber(items[2]) {
			f["weight"] = items[2]
		} else if len(items) == 3 {
			maps.Copy(f, parseFields(items[2], false))
		}
	}
	var ends [2]string
	for i, names := range [][]string{{j.o.Source, "source", "from", "src", "origin"}, {j.o.Target, "target", "to", "dst", "destination"}} {
		if names[0] != "" {
			names = []string{strings.ToLower(names[0])}
		}
		end := f.first(names...)
		// A D3 simulation replaces each end by its node.
		if inner := parseFields(end, false); inner != nil {
			end = inner.first("id", "key", "index", "name")
		}
		if ends[i] = j.id(end); ends[i] == "" {
			return errors.New(`a link lacks its "source" or its "target"; give it both, or name its keys with --source-column and --target-column`)
		}
		j.textEnds = j.textEnds || !isJSONNumber(end)
	}
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if value := jsonText(f[name]); value != "" {
			if err := j.attributes.Offer(name, value); err != nil {
				return err
			}
		}
	}
	r := listing.Record{Line: line, Weight: j.attributes.Take()}
	if string(f["undirected"]) == "true" || string(f["directed"]) == "false" {
		r.Direction, j.ownDirection = listing.Undirected, true
	} else if string(f["undirected"]) == "false" || string(f["directed"]) == "true" {
		r.Direction, j.ownDirection = listing.Directed, true
	}
	return j.l.Connect(ends[0], ends[1], r)
}

// resolve declares the nodes under the identifiers by which links refer to them.
func (j *nodeLink) resolve() error {
	l := j.l
	hasIDs := slices.ContainsFunc(j.nodes, func(n jsonNode) bool { return n.id != "" })
	if hasIDs && !j.textEnds && len(j.nodeNumbers) == 0 && j.endsArePositions() {
		ends := l.IDs
		l.ForgetIDs()
		for _, end := range ends {
			at, _ := strconv.Atoi(listing.WholeNumber(end))
			if _, err := l.Vertex(j.nodes[at].id); err != nil {
				return err
			}
		}
		if len(l.IDs) < len(ends) {
			return errors.New("two nodes have the same id; give each its own")
		}
		l.Notef("the links refer to nodes by their position, from 0")
	}
	d := nodes{l: l}
	for at, n := range j.nodes {
		n.serial = d.begin().serial // which is at
		switch {
		case hasIDs:
		case j.textEnds && n.name+n.label != "":
			n.id = cmp.Or(n.name, n.label)
		default:
			n.id = j.spellings.of(strconv.Itoa(at), l.Has)
			l.NoteOnce("position", "the nodes have no id, so their positions from 0 identify them")
		}
		if err := d.declare(n.node); err != nil {
			return text.AtLine(n.line, err)
		}
	}
	return d.finish(j.o)
}

// endsArePositions reports whether all ends are positions and not all are ids.
func (j *nodeLink) endsArePositions() bool {
	for _, end := range j.l.IDs {
		if at, ok := listing.SmallNumber(listing.WholeNumber(end)); !ok || at >= len(j.nodes) {
			return false
		}
	}
	matched := 0
	for _, n := range j.nodes {
		if _, ok := j.l.Find(n.id); ok {
			matched++
		}
	}
	return matched < len(j.l.IDs)
}
