package structured

import (
	"cmp"
	"encoding/xml"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// gexf reads GEXF 1.1 to 1.3. Hierarchies are flattened and time is ignored.
type gexf struct {
	*xmlGraph
	titles       map[[2]string]string  // of the attributes, by class and id
	types        map[string]trait.Type // of the attributes of nodes, by id
	edgeDefaults [][2]string
}

func (g *gexf) read() error {
	g.titles, g.types = make(map[[2]string]string), make(map[string]trait.Type)
	return g.firstGraph(func(e xml.StartElement) error {
		if stated := attribute(e, "defaultedgetype"); stated == "" {
			g.l.Direction = listing.Undirected
			g.l.Notef("the graph has no defaultedgetype, which in GEXF means undirected; --directed says otherwise")
		} else if stated != "mixed" {
			var err error
			if g.l.Direction, err = listing.ParseDirection(stated); err != nil {
				return err
			}
		}
		if attribute(e, "mode") == "dynamic" {
			g.l.Notef("the graph changes over time; every edge that it ever has was read, with the last weight listed")
		}
		return g.each(g.member)
	}, g.skip)
}

func (g *gexf) member(e xml.StartElement) error {
	switch e.Name.Local {
	case "attributes":
		return g.declarations(attribute(e, "class"))
	case "nodes", "edges":
		return g.each(g.member)
	case "node":
		return g.node(e)
	case "edge":
		return g.edge(e)
	}
	return g.skip(e)
}

func (g *gexf) declarations(class string) error {
	return g.each(func(e xml.StartElement) error {
		if len(g.titles) >= maxKeys {
			return errTooManyKeys
		}
		id := attribute(e, "id")
		title := cmp.Or(attribute(e, "title"), id)
		g.titles[[2]string{class, id}] = title
		if class == "node" {
			g.types[id] = trait.Declared(attribute(e, "type"))
			g.l.Traits.Declare(title, g.types[id], "")
		}
		return g.each(func(child xml.StartElement) error {
			value, err := g.children(g.skip)
			if class == "node" && child.Name.Local == "default" && strings.TrimSpace(value) != "" {
				g.l.Traits.Declare(title, g.types[id], value)
			}
			if class == "edge" && child.Name.Local == "default" && strings.TrimSpace(value) != "" && g.attributes.MayWeigh(title) {
				g.edgeDefaults = setDefault(g.edgeDefaults, title, value)
			}
			return err
		})
	})
}

// values visits the attribute values in an attvalues element.
func (g *gexf) values(class string, visit func(id, name, value string) error) error {
	return g.each(func(e xml.StartElement) error {
		id := cmp.Or(attribute(e, "for"), attribute(e, "id"))
		if err := visit(id, cmp.Or(g.titles[[2]string{class, id}], id), attribute(e, "value")); err != nil {
			return err
		}
		return g.skip(e)
	})
}

func (g *gexf) node(e xml.StartElement) error {
	n := g.nodes.begin()
	n.id = attribute(e, "id")
	err := g.each(func(child xml.StartElement) error {
		if child.Name.Local != "attvalues" {
			return g.member(child)
		}
		return g.values("node", func(id, name, value string) error {
			n.offer(name, value)
			t, declared := g.types[id]
			if !declared {
				t = trait.Guess(value)
			}
			g.l.Traits.Set(n.serial, name, t, value)
			return nil
		})
	})
	if err != nil {
		return err
	}
	n.label = cmp.Or(attribute(e, "label"), n.label)
	return g.nodes.declare(n)
}

func (g *gexf) edge(e xml.StartElement) (err error) {
	r := listing.Record{Line: g.line()}
	// NetworkX writes a user's own "type" attribute here.
	r.Direction, _ = listing.ParseDirection(attribute(e, "type"))
	for _, d := range g.edgeDefaults {
		if err := g.attributes.Offer(d[0], d[1]); err != nil {
			return err
		}
	}
	if weight := attribute(e, "weight"); weight != "" {
		if err := g.attributes.Offer("weight", weight); err != nil {
			return err
		}
	}
	err = g.each(func(child xml.StartElement) error {
		if child.Name.Local != "attvalues" {
			return g.skip(child)
		}
		return g.values("edge", func(_, name, value string) error { return g.attributes.Offer(name, value) })
	})
	if err != nil {
		return err
	}
	r.Weight = g.attributes.Take()
	return g.nodes.connect(attribute(e, "source"), attribute(e, "target"), r)
}
