package pact

import (
	"encoding/json"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Certificate is the members' word that a graph is what they joined. The cloud keeps
// it, so that they need not.
type Certificate struct {
	Version int
	// Hellos are those of the joining.
	Hellos [][]byte
	// Graph is the digest of the encrypted graph.
	Graph ID
	// Answers are those to Round, whose batch named that digest.
	Round   int
	Answers [][]byte
}

// Encode returns the certificate as it is stored and sent.
func (c Certificate) Encode() []byte { return encode(c) }

// Joined is a certificate that has been checked.
type Joined struct {
	// ID is what a Job names it by.
	ID      ID
	Joining *Sitting
	Graph   ID
}

// OpenCertificate checks that every member of a pool has signed a certificate.
func OpenCertificate(encoded []byte, pool ID) (*Joined, error) {
	var c Certificate
	if json.Unmarshal(encoded, &c) != nil || c.Version != Version || len(c.Answers) != len(c.Hellos) {
		return nil, ErrMalformed
	}
	s, err := Convene(c.Hellos)
	if err != nil {
		return nil, err
	}
	if !s.Joins() || s.Terms.ID() != pool {
		return nil, ErrForged
	}
	batch := Digest(Frame{Step: Certify, Plan: c.Graph}.Encode())
	for seat, answer := range c.Answers {
		if _, err := s.Verify(Slot{Round: c.Round, Kind: Answer, Seat: seat}, batch, answer); err != nil {
			return nil, err
		}
	}
	return &Joined{ID: Hash("graph", s.ID[:], c.Graph[:]), Joining: s, Graph: c.Graph}, nil
}

// Header returns that of the graph that a joining makes.
func (s *Sitting) Header() barrier.Header {
	pool := s.Terms.ID()
	return barrier.Header{Packing: s.Shape.Pack(), KeyID: [16]byte(pool[:]), GraphID: [16]byte(s.ID[:])}
}
