package cmd

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

// cardInfo is the output of info --json for a card.
type cardInfo struct {
	Format      string `json:"format,omitempty"`
	Name        string `json:"name"`
	Fingerprint string `json:"fingerprint"`
}

// poolInfo is the output of info --json for a pool's file.
type poolInfo struct {
	Format      string     `json:"format"`
	Fingerprint string     `json:"fingerprint"`
	ID          string     `json:"pool_id"`
	Members     []cardInfo `json:"members"`
	Witnesses   []string   `json:"witnesses"`
	Vertices    int        `json:"vertices"`
	Directed    bool       `json:"directed"`
	Weighted    bool       `json:"weighted"`
	Bipartite   bool       `json:"bipartite"`
	Parts       []int      `json:"parts,omitempty"`
	MaxWeight   float64    `json:"max_weight,omitempty"`
	MinWeight   float64    `json:"min_weight,omitempty"`
	Disjoint    bool       `json:"disjoint"`
	HasOwners   bool       `json:"has_owners"`
}

func infoOfCard(c *cobra.Command, path string, asJSON bool) error {
	card, err := charter.ReadCard(path)
	if err != nil {
		return err
	}
	if err := refuseReadingFor(c, "does not apply to a card: drop it"); err != nil {
		return err
	}
	if asJSON {
		return writeJSON(c.OutOrStdout(), cardInfo{Format: "card", Name: card.Name, Fingerprint: hexOf(card.Fingerprint())})
	}
	var s summary
	describeCard(&s, card)
	s.add("holds", "the name and two public keys; no secret")
	return s.flush(c.OutOrStdout())
}

func hexOf(f charter.Fingerprint) string { return hex.EncodeToString(f[:]) }

// openPool reads a pool's file, which leaves nothing for the flags of a graph to say.
func openPool(c *cobra.Command, path string) (*charter.Pool, error) {
	pool, err := charter.ReadPool(path)
	if err != nil {
		return nil, err
	}
	if err := refuseSparsePool(c); err != nil {
		return nil, err
	}
	const reason = "is fixed once a pool is made: see 'cryptgraph pool init' and 'cryptgraph pool join'"
	if err := refuseFlags(c, reason, ruleFlags...); err != nil {
		return nil, err
	}
	return pool, refuseReadingFor(c, reason)
}

func infoOfPool(c *cobra.Command, path string, asJSON bool) error {
	p, err := openPool(c, path)
	if err != nil {
		return err
	}
	if !asJSON {
		var s summary
		describePool(&s, p)
		return s.flush(c.OutOrStdout())
	}
	info := poolInfo{
		Format: "pool", Fingerprint: hexOf(p.Fingerprint), ID: member.Terms(p).ID().String(), Witnesses: witnessesOf(p),
		Vertices: p.Shape.Vertices, Directed: p.Kind.Directed, Weighted: p.Kind.Weighted, Bipartite: p.Kind.Bipartite,
		MaxWeight: p.MaxWeight, MinWeight: p.MinWeight, Disjoint: p.Disjoint, HasOwners: p.Owners != nil,
	}
	for _, card := range p.Cards {
		info.Members = append(info.Members, cardInfo{Name: card.Name, Fingerprint: hexOf(card.Fingerprint())})
	}
	if p.Kind.Bipartite {
		info.Parts = []int{p.Shape.FirstPart, p.Shape.Vertices - p.Shape.FirstPart}
	}
	return writeJSON(c.OutOrStdout(), info)
}

func witnessesOf(p *charter.Pool) []string {
	names := []string{}
	for _, seat := range p.Witnesses {
		names = append(names, p.Cards[seat].Name)
	}
	return names
}

func describeCard(s *summary, card charter.Card) {
	s.add("member", "%s", card.Name)
	s.add("fingerprint", "%v", card.Fingerprint())
}

func describePool(s *summary, p *charter.Pool) {
	s.add("fingerprint", "%v", p.Fingerprint)
	for seat, card := range p.Cards {
		owns := ""
		if p.Owners != nil {
			others := slices.DeleteFunc(slices.Clone(p.Owners), func(owner int) bool { return owner != seat })
			owns = ", owner of " + count(len(others), "vertex", "vertices")
		}
		s.add("member", "%s%s; card %v", card.Name, owns, card.Fingerprint())
	}
	if len(p.Witnesses) == 0 {
		s.add("witnesses", "none: a cloud that cheats can learn every edge")
	} else {
		s.add("witnesses", "%s", strings.Join(witnessesOf(p), ", "))
	}
	s.add("graph", "%s", describeShape(enc.Shape(p.Shape)))
	if p.Kind.Weighted {
		s.add("weights", "each member's are 0, or from %g to %g; those of one edge add", p.MinWeight, p.MaxWeight)
	}
	if p.Disjoint {
		s.add("promise", "no two members hold the same arc")
	}
	s.add("on a server", "%s", wire.PoolName(member.Terms(p).ID()))
	s.add("cloud sees", "the size, kind and bounds above; the fingerprint; the members' public keys and addresses, and which are witnesses; "+
		"each program with its public flags, and who gives which private input")
	s.add("never sees", "names, edges or their number, degrees, weights, the values of private inputs, results")
}
