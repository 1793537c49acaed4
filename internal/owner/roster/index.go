package roster

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A key stands for a name. It has one size, so that looking it up takes one
// time, and 128 bits under random seeds, so that no two names share one.
type key [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

func keyOf(name string) key {
	return key{maphash.String(seeds[0], name), maphash.String(seeds[1], name)}
}

// A spelling is a way to name a vertex. A later one takes precedence.
type spelling uint8

const (
	withPart spelling = iota
	byLabel
	byID
	spellings
)

type place struct {
	vertex int
	by     spelling
	shared bool // another vertex has the same name
}

// An index finds a vertex by any of its spellings.
type index struct {
	places map[key]place
	keys   []key // one for each vertex and spelling
}

func (r *Roster) index() index {
	size := int(spellings) * len(r.IDs)
	x := index{make(map[key]place, size), make([]key, 0, size)}
	for by := range spellings {
		for i, name := range r.IDs {
			exists := true
			switch {
			case by == byID:
			case by == byLabel && r.Labels != nil:
				name = r.Labels[i]
			case by == withPart && r.FirstPart > 0:
				name = r.withPart(i)
			default:
				exists = false
			}
			k := keyOf(name)
			if !exists { // it takes the same work, under a key that is no name's
				k[0] += 1 + uint64(by)
			}
			old, taken := x.places[k]
			x.places[k], x.keys = place{i, by, taken && old.by == by}, append(x.keys, k)
		}
	}
	return x
}

// withPart returns the identifier of a bipartite graph's vertex, after its part.
func (r *Roster) withPart(vertex int) string {
	if vertex < r.FirstPart {
		return "1:" + r.IDs[vertex]
	}
	return "2:" + r.IDs[vertex]
}

// Find returns the position of the vertex with an identifier or, failing that,
// a label. In a bipartite graph the prefix 1: or 2: picks a part.
func (r *Roster) Find(name string) (int, error) {
	switch p, ok := r.index().places[keyOf(name)]; {
	case !ok:
		if at := slices.IndexFunc(r.IDs, looksLike(name)); at >= 0 {
			return 0, fmt.Errorf("the graph has no vertex %+q, though it has %+q: spell it as the graph's file does", name, r.IDs[at])
		}
		if at := slices.IndexFunc(r.Labels, looksLike(name)); at >= 0 && r.Labels[at] != "" {
			return 0, fmt.Errorf("the graph has no vertex %+q, though it has the label %+q: spell it as the graph's file does", name, r.Labels[at])
		}
		return 0, fmt.Errorf("the graph has no vertex %q: give an identifier from its file, such as %q", name, r.IDs[0])
	case !p.shared:
		return p.vertex, nil
	case r.FirstPart > 0:
		return 0, fmt.Errorf("more than one vertex is called %q: give its identifier, as %q or %q to pick a part", name, "1:"+name, "2:"+name)
	default:
		return 0, fmt.Errorf("more than one vertex has the label %q: give its identifier", name)
	}
}

// looksLike returns a test for the names that differ from one only in case, in
// spaces, in how accents are encoded, or by the apostrophe of a spreadsheet.
func looksLike(name string) func(string) bool {
	plain := func(s string) string { return strings.Trim(norm.NFKC.String(s), " '") }
	name = plain(name)
	return func(other string) bool { return strings.EqualFold(plain(other), name) }
}

// Names returns a different name for each vertex: its identifier, after 1: or
// 2: if that alone could mean another vertex.
func (r *Roster) Names() []string {
	names := append([]string(nil), r.IDs...)
	if r.FirstPart == 0 {
		return names
	}
	bare := map[string][]int{} // the vertices that still go by each identifier
	var unclear []string
	for i, id := range r.IDs {
		if bare[id] = append(bare[id], i); len(bare[id]) == 2 {
			unclear = append(unclear, id)
		}
	}
	for ; len(unclear) > 0; unclear = unclear[1:] {
		for _, i := range bare[unclear[0]] {
			// The new name may be a third vertex's identifier.
			names[i] = r.withPart(i)
			unclear = append(unclear, names[i])
		}
		delete(bare, unclear[0])
	}
	return names
}
