// Package charter is what the members of a pool agree on before they meet: who
// they are, the vertices, the kind of graph and the public bounds. It holds a
// member's edges to that. None of it is ever sent to the cloud.
package charter

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Terms are what a pool is made from.
type Terms struct {
	Cards    []Card
	Vertices []Vertex
	Rules
	// Witnesses name the members that repeat the cloud's work. There may be none
	// only if TrustCloud is set.
	Witnesses  []string
	TrustCloud bool
}

// Check finds what is wrong with the terms of so many members, whatever their cards and the vertices.
func (t Terms) Check(members int) error {
	switch {
	case t.TrustCloud && len(t.Witnesses) > 0:
		return errors.New("--witness and --trust-cloud contradict each other: give one")
	case !t.TrustCloud && len(t.Witnesses) == 0:
		return errors.New("a cloud that cheats can learn every edge, unless a member repeats its work: name one with --witness, or accept that with --trust-cloud")
	}
	_, err := t.Shape(members, 1, 0)
	return err
}

// A Pool is the content of a pool's file.
type Pool struct {
	*Frame
	Cards []Card
	// Witnesses are places in Cards, in order.
	Witnesses []int
	// Owners has a place in Cards for each vertex, or Nobody. It is nil if no vertex has an owner.
	Owners      []int
	Fingerprint Fingerprint
	// salt keeps the cloud, which sees the fingerprint, from testing guesses at the rest.
	salt [32]byte
}

// Nobody is the owner of a vertex that has none.
const Nobody = -1

// New returns a pool whose fingerprint no other has.
func New(t Terms) (*Pool, error) {
	var salt [32]byte
	_, _ = rand.Read(salt[:]) // never fails
	return salted(t, salt)
}

func salted(t Terms, salt [32]byte) (p *Pool, err error) {
	if err := cmp.Or(t.Check(len(t.Cards)), checkCards(t.Cards)); err != nil {
		return nil, err
	}
	p = &Pool{Cards: slices.Clone(t.Cards), salt: salt}
	if p.Frame, err = NewFrame(t.Rules, len(t.Cards), t.Vertices); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.chooseWitnesses(t), p.findOwners()); err != nil {
		return nil, err
	}
	content := p.encode()
	if len(content) > maxPoolBytes {
		return nil, fmt.Errorf("the names of the vertices take more than %d MiB: shorten them", maxPoolBytes>>20)
	}
	p.Fingerprint = sha256.Sum256(append([]byte("cryptgraph pool 1"), content...))
	return p, nil
}

// Names returns the names of the members.
func (p *Pool) Names() []string {
	var names []string
	for _, c := range p.Cards {
		names = append(names, c.Name)
	}
	return names
}

func (p *Pool) chooseWitnesses(t Terms) error {
	names := p.Names()
	for _, name := range t.Witnesses {
		at := slices.Index(names, name)
		if at < 0 {
			return fmt.Errorf("the witness %q is not a member: choose from %s", name, strings.Join(names, ", "))
		}
		p.Witnesses = append(p.Witnesses, at)
	}
	slices.Sort(p.Witnesses)
	p.Witnesses = slices.Compact(p.Witnesses)
	return nil
}

func (p *Pool) findOwners() error {
	if !slices.ContainsFunc(p.Vertices, func(v Vertex) bool { return v.Owner != "" }) {
		return nil
	}
	names := p.Names()
	for _, v := range p.Vertices {
		at := slices.Index(names, v.Owner)
		if at < 0 && v.Owner != "" {
			return fmt.Errorf("the owner of vertex %q, %q, is not a member: write one of %s, or leave the cell empty", v.ID, v.Owner, strings.Join(names, ", "))
		}
		p.Owners = append(p.Owners, max(at, Nobody))
	}
	return nil
}

// Seat returns the place in Cards of the member that has these keys.
func (p *Pool) Seat(keys Keys) (int, error) {
	at := slices.IndexFunc(p.Cards, func(c Card) bool { return c.Keys == keys })
	if at < 0 {
		return 0, fmt.Errorf("the key is not that of a member (%s): give the one that your card was made from", strings.Join(p.Names(), ", "))
	}
	return at, nil
}
