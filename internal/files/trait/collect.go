// Package trait keeps the attributes that a file gives its vertices, as they
// were written. They are for the owner alone: nothing here is ever encrypted
// with a graph, or stored beside it.
package trait

import (
	"fmt"
	"strings"
)

// Past a limit the graph is still read, without any attributes. docs/files.md lists them.
const (
	MaxColumns = 10_000
	maxBytes   = 256 << 20
	entryBytes = 16 // an entry, and its place in a Table
)

// ErrTooLarge says why a file's attributes were not kept.
var ErrTooLarge = fmt.Errorf("the vertices' attributes are past the limit of %d names or %d MiB, so none was kept; export fewer", MaxColumns, maxBytes>>20)

// A Column is one attribute.
type Column struct {
	Name string
	Type Type
	// Default, unless it is empty, is the value of a vertex that has none.
	Default string
}

// An entry is one value, whose text starts where that of the entry before ends.
type entry struct {
	vertex int32
	end    uint32
	column uint16
	part   uint8
	listed bool // it follows an earlier value of its vertex, and does not replace it
}

// A Collector takes values in any order. It holds no pointer for a value, and
// nothing for a vertex that lacks one. The zero value is empty.
type Collector struct {
	columns []Column
	byName  map[string]uint16
	entries []entry
	text    []byte
	// declared counts the bytes of names and defaults.
	declared int
	full     bool
}

// Full reports whether a limit was passed.
func (c *Collector) Full() bool { return c.full }

// admit makes sure of room for so many more bytes, or else drops everything.
func (c *Collector) admit(bytes int) bool {
	if c.declared+len(c.text)+entryBytes*len(c.entries)+bytes > maxBytes {
		*c = Collector{full: true}
	}
	return !c.full
}

// column returns the column of a name, which it adds if it is new, or nil.
func (c *Collector) column(name string) (*Column, uint16) {
	at, ok := c.byName[name]
	if !ok {
		if len(c.columns) == MaxColumns {
			*c = Collector{full: true}
		}
		if name == "" || !c.admit(len(name)) {
			return nil, 0
		}
		if c.byName == nil {
			c.byName = make(map[string]uint16)
		}
		name, at = strings.Clone(name), uint16(len(c.columns)) // below MaxColumns
		c.byName[name], c.columns, c.declared = at, append(c.columns, Column{Name: name}), c.declared+len(name)
	}
	return &c.columns[at], at
}

// take makes the column's type hold a value, and returns that as it is to be kept.
func (c *Column) take(t Type, value string) string {
	if t != String {
		value = strings.TrimSpace(value)
	}
	if value != "" {
		t = t.fit(value)
	}
	c.Type = c.Type.join(t)
	return value
}

// Declare adds an attribute ahead of its values, with a default that may be empty.
func (c *Collector) Declare(name string, t Type, fallback string) {
	if column, _ := c.column(name); column != nil && c.admit(len(fallback)) {
		if fallback = column.take(t, fallback); fallback != "" {
			column.Default, c.declared = fallback, c.declared+len(fallback)
		}
	}
}

// Set gives a vertex a value, in place of any that it has. An empty one is none.
func (c *Collector) Set(v int32, name string, t Type, value string) {
	c.add(entry{vertex: v}, name, t, value)
}

// List is Set for a format in which a repeated name makes a list.
func (c *Collector) List(v int32, name string, t Type, value string) {
	c.add(entry{vertex: v, listed: true}, name, t, value)
}

func (c *Collector) add(e entry, name string, t Type, value string) {
	if value == "" || t != String && strings.TrimSpace(value) == "" {
		return
	}
	var column *Column
	if column, e.column = c.column(name); column == nil || !c.admit(entryBytes+len(value)) {
		return
	}
	c.text = append(c.text, column.take(t, value)...)
	e.end = uint32(len(c.text)) // at most maxBytes
	c.entries = append(c.entries, e)
}

// Renumber gives each vertex v so far the number to[v].
func (c *Collector) Renumber(to []int32) {
	for i, e := range c.entries {
		c.entries[i].vertex = to[e.vertex]
	}
}
