// Package enc is the owner's side of a run: it makes keys, encrypts graphs and
// decrypts results.
//
// Encryption is CKKS, from Lattigo, with either of two sets of parameters at 128-bit
// security. A [Graph] and a [Sealed] result hold no secret, and tell no more
// than the graph's [Shape].
package enc

import (
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
)

// A Key is the owner's secret. It is safe for concurrent use, and can encrypt
// any number of graphs.
type Key opaque.Ref[secret.Key]

var errNoKey = errors.New("no key was given: make one with enc.GenerateKey")

// GenerateKey returns a new random key.
func GenerateKey() (*Key, error) {
	s, err := scheme.NewSecret()
	if err != nil {
		return nil, err
	}
	k, err := secret.New(s)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Key](k), nil
}
