package relay

import (
	"context"
	"crypto/sha256"

	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// Join makes a pool's keys and graph. Once every member has signed the graph it calls keep,
// and then tells them that it is stored.
func Join(ctx context.Context, s *pact.Sitting, x pact.Exchange, workers int, keep func(g *encrypted.Graph, certificate []byte) error) error {
	c, header := New(s, x, workers), s.Header()
	g, overlap, err := merge.Join(ctx, header.Packing, s.Needs, s.Disjoint, c.pool, c.assemble)
	if err != nil {
		return err
	}
	if g.Header = header; overlap != nil {
		if err := c.release(ctx, pact.ID{}, []barrier.Operand{*overlap}); err != nil {
			return err
		}
	}
	certificate := pact.Certificate{Version: pact.Version, Hellos: s.Signed, Round: c.round}
	if certificate.Graph, err = Digest(g); err != nil {
		return err
	}
	a, err := c.ask(ctx, pact.Frame{Step: pact.Certify, Plan: certificate.Graph}, 0)
	if err != nil {
		return err
	}
	certificate.Answers = a.signed
	if err := keep(g, certificate.Encode()); err != nil {
		return err
	}
	_, err = c.ask(ctx, pact.Frame{Step: pact.Stored}, 0)
	return err
}

func (c *Chair) assemble(ctx context.Context, batch []byte) ([32]byte, [][]byte, error) {
	a, err := c.ask(ctx, pact.Frame{Step: pact.Assemble, Parts: [][]byte{batch}}, 1)
	if err != nil {
		return pact.ID{}, nil, err
	}
	return a.common, a.parts[0], nil
}

// Digest returns what a certificate says of a graph: the digest of its file.
func Digest(g *encrypted.Graph) (pact.ID, error) {
	h := sha256.New()
	err := cgraph.WriteWhole(h, g)
	return pact.ID(h.Sum(nil)), err
}
