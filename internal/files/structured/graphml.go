package structured

import (
	"cmp"
	"encoding/xml"
	"errors"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// graphML reads GraphML 1.0. Nested graphs are flattened and ports ignored.
type graphML struct {
	*xmlGraph
	names map[string]string     // of the keys, by id
	types map[string]trait.Type // of the keys that are attributes of vertices, by id
	// The keys' default values, as names and values.
	nodeDefaults, edgeDefaults [][2]string
}

// maxKeys bounds the work that the declarations add to each vertex and edge.
const maxKeys = 10_000

var errTooManyKeys = errors.New("more than the limit of 10000 attributes are declared; export fewer")

func (g *graphML) read() error {
	g.names, g.types = make(map[string]string), make(map[string]trait.Type)
	return g.firstGraph(func(e xml.StartElement) (err error) {
		if g.l.Direction, err = listing.ParseDirection(attribute(e, "edgedefault")); err != nil {
			return err
		}
		return g.graph(e, g.l.Direction)
	}, g.key)
}

func (g *graphML) key(e xml.StartElement) error {
	if e.Name.Local != "key" {
		return g.skip(e)
	}
	if len(g.names) >= maxKeys {
		return errTooManyKeys
	}
	id, domain := attribute(e, "id"), cmp.Or(attribute(e, "for"), "all")
	name := cmp.Or(attribute(e, "attr.name"), id)
	g.names[id] = name
	// yEd's keys for drawing have a yfiles.type, and hold XML.
	kept := (domain == "node" || domain == "all") && attribute(e, "yfiles.type") == ""
	if kept {
		g.types[id] = trait.Declared(attribute(e, "attr.type"))
	}
	if kept && domain == "node" {
		g.l.Traits.Declare(name, g.types[id], "")
	}
	return g.each(func(child xml.StartElement) error {
		value, err := g.children(g.skip)
		if child.Name.Local != "default" || strings.TrimSpace(value) == "" {
			return err
		}
		if kept {
			g.l.Traits.Declare(name, g.types[id], value)
		}
		if kept && isNodeAttribute(name) {
			g.nodeDefaults = setDefault(g.nodeDefaults, name, value)
		}
		if (domain == "edge" || domain == "all") && g.attributes.MayWeigh(name) {
			g.edgeDefaults = setDefault(g.edgeDefaults, name, value)
		}
		return err
	})
}

// setDefault keeps one default for each name, in any case.
func setDefault(defaults [][2]string, name, value string) [][2]string {
	for i, d := range defaults {
		if strings.EqualFold(d[0], name) {
			defaults[i][1] = value
			return defaults
		}
	}
	return append(defaults, [2]string{name, value})
}

func (g *graphML) graph(e xml.StartElement, outer listing.Direction) error {
	direction, err := listing.ParseDirection(attribute(e, "edgedefault"))
	if err != nil {
		return err
	}
	direction = cmp.Or(direction, outer)
	return g.each(func(e xml.StartElement) error {
		switch e.Name.Local {
		case "node":
			return g.node(e, direction)
		case "edge":
			return g.edge(e, direction)
		case "hyperedge":
			return errors.New("a hyperedge joins more than two vertices; replace it by a vertex with an edge to each")
		}
		return g.skip(e)
	})
}

func (g *graphML) name(data xml.StartElement) string {
	key := attribute(data, "key")
	return cmp.Or(g.names[key], key)
}

func (g *graphML) node(e xml.StartElement, direction listing.Direction) error {
	n := g.nodes.begin()
	n.id = attribute(e, "id")
	for _, d := range g.nodeDefaults {
		n.offer(d[0], d[1])
	}
	// yEd keeps the label among its drawing instructions.
	var drawing func(xml.StartElement) error
	drawing = func(e xml.StartElement) error {
		text, err := g.children(drawing)
		if e.Name.Local == "NodeLabel" && n.name == "" {
			n.name = strings.TrimSpace(text)
		}
		return err
	}
	err := g.each(func(child xml.StartElement) error {
		switch child.Name.Local {
		case "graph":
			return g.graph(child, direction)
		case "data":
			value, err := g.children(drawing)
			if value != "" {
				n.offer(g.name(child), value)
			}
			if t, declared := g.types[attribute(child, "key")]; strings.TrimSpace(value) != "" {
				if !declared {
					t = trait.Guess(value)
				}
				g.l.Traits.Set(n.serial, g.name(child), t, value)
			}
			return err
		}
		return g.skip(child)
	})
	if err != nil {
		return err
	}
	return g.nodes.declare(n)
}

func (g *graphML) edge(e xml.StartElement, direction listing.Direction) error {
	r := listing.Record{Line: g.line(), Direction: direction}
	if own := attribute(e, "directed"); own != "" {
		directed, err := parseBool(own)
		if err != nil {
			return err
		}
		r.Direction = directionOf(directed)
	}
	for _, d := range g.edgeDefaults {
		if err := g.attributes.Offer(d[0], d[1]); err != nil {
			return err
		}
	}
	err := g.each(func(child xml.StartElement) error {
		if child.Name.Local == "graph" {
			return errors.New("a graph is nested in an edge; move its nodes to the main graph")
		}
		value, err := g.children(g.skip)
		if err != nil || child.Name.Local != "data" || strings.TrimSpace(value) == "" {
			return err
		}
		return g.attributes.Offer(g.name(child), value)
	})
	if err != nil {
		return err
	}
	r.Weight = g.attributes.Take()
	return g.nodes.connect(attribute(e, "source"), attribute(e, "target"), r)
}
