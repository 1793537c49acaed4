// Package pool lets from 2 to 16 owners analyse the union of their graphs, which
// none of them sees. An edge that several hold is one edge, and its weights add.
//
// [Gather] plays all the members in one process, as the owner in a [pregel.Run].
// Members on machines of their own each make a [Card], agree on a [Pool], and take
// part as a [Member], against an ordinary server. docs/pools.md says what is assumed.
package pool

import (
	"errors"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
)

var (
	errNoKey  = errors.New("no key was given: make one with enc.GenerateKey")
	errNoCard = errors.New("no card was given: make one with pool.NewCard")
	errNoPool = errors.New("no pool was given: make one with pool.New, or read one with pool.ReadFile")
)

// A Card is a member's name and public keys. It holds no secret, but must reach the
// others by a way that the cloud does not control.
type Card opaque.Ref[charter.Card]

// NewCard returns the card of the member that has a key. Any key serves.
func NewCard(key *enc.Key, name string) (*Card, error) {
	if opaque.Open(key) == nil {
		return nil, errNoKey
	}
	if err := charter.CheckName(name); err != nil {
		return nil, err
	}
	return opaque.Wrap[Card](&charter.Card{Name: name, Keys: member.Keys(opaque.Open(key))}), nil
}

// ReadCard reads what [Card.WriteFile] or 'cryptgraph pool card' wrote.
func ReadCard(path string) (*Card, error) {
	card, err := charter.ReadCard(path)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Card](&card), nil
}

// WriteFile stores the card. It replaces another card, and no other file.
func (c *Card) WriteFile(path string) error {
	if opaque.Open(c) == nil {
		return errNoCard
	}
	return opaque.Open(c).WriteFile(path)
}

// Rules are what each member's edges must keep to. The cloud sees them.
type Rules struct {
	// MaxWeight and MinWeight bound a member's weights other than 0. The defaults are
	// 1e6, and 1e-9 of MaxWeight. No weight may be negative.
	MaxWeight, MinWeight float64
	// Disjoint promises that no two members hold the same arc, which makes joining cheaper.
	Disjoint bool
}

func (r Rules) of(kind graph.Kind) charter.Rules {
	return charter.Rules{Kind: kind, MaxWeight: r.MaxWeight, MinWeight: r.MinWeight, Disjoint: r.Disjoint}
}

// A Vertex is one of those that the members agree on.
type Vertex struct {
	ID, Label string
	// Owner is the name of the member that gets its row under [Job.Own], if any does.
	Owner string
	// Part is 1 or 2 in a bipartite graph.
	Part int
}

// Terms are what the members agree on.
type Terms struct {
	Cards    []*Card
	Vertices []Vertex
	Kind     graph.Kind
	Rules
	// Witnesses name the members that repeat the cloud's work. With none, a cloud that
	// cheats can learn every edge, and TrustCloud must be set to accept that.
	Witnesses  []string
	TrustCloud bool
}

// A Pool is agreed terms. It names the vertices, so it stays with the members.
type Pool opaque.Ref[charter.Pool]

// New returns a pool that no other is equal to: one member makes it, and the rest read its file.
func New(t Terms) (*Pool, error) {
	terms := charter.Terms{Cards: opaque.OpenAll(cardsOf(t)), Rules: t.of(t.Kind), Witnesses: t.Witnesses, TrustCloud: t.TrustCloud}
	if len(terms.Cards) != len(t.Cards) {
		return nil, errNoCard
	}
	for _, v := range t.Vertices {
		terms.Vertices = append(terms.Vertices, charter.Vertex(v))
	}
	p, err := charter.New(terms)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Pool](p), nil
}

func cardsOf(t Terms) (cards []Card) {
	for _, c := range t.Cards {
		if c != nil {
			cards = append(cards, *c)
		}
	}
	return cards
}

// ReadFile reads what [Pool.WriteFile] or 'cryptgraph pool init' wrote.
func ReadFile(path string) (*Pool, error) {
	p, err := charter.ReadPool(path)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Pool](p), nil
}

// WriteFile stores the pool in a new file, which only its owner can read.
func (p *Pool) WriteFile(path string) error {
	if opaque.Open(p) == nil {
		return errNoPool
	}
	return opaque.Open(p).WriteFile(path)
}

// Fingerprint returns what the members compare, by a way that the cloud does not control.
func (p *Pool) Fingerprint() string {
	if inner := opaque.Open(p); inner != nil {
		return inner.Fingerprint.String()
	}
	return ""
}

// Shape returns the size and kind of the pool's graph, for [pregel.Estimate].
func (p *Pool) Shape() enc.Shape {
	if inner := opaque.Open(p); inner != nil {
		return enc.Shape(inner.Shape)
	}
	return enc.Shape{}
}
