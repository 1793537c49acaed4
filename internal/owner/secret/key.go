// Package secret is the owner's key and what is done with it: sealing names
// and notes, and reading ciphertexts. No code of the cloud imports it.
package secret

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Key is a CKKS secret, and what is derived from it.
type Key struct {
	Secret *scheme.Secret
	ID     [16]byte // public
	sealer cipher.AEAD

	mu     sync.Mutex
	latest *tile.Keys

	degrees atomic.Pointer[knownDegrees]
}

// New returns the key of a secret.
func New(s *scheme.Secret) (*Key, error) {
	derived, err := hkdf.Key(sha256.New, s.Bytes(), nil, "cryptgraph key 1", 16+32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(derived[16:])
	if err != nil {
		return nil, err
	}
	sealer, err := cipher.NewGCMWithRandomNonce(block)
	return &Key{Secret: s, ID: [16]byte(derived), sealer: sealer}, err
}

// EvaluationKeys returns the public keys for a geometry. It remembers the
// latest, which for a small graph take longer to make than the graph itself.
func (k *Key) EvaluationKeys(ctx context.Context, pool *work.Pool, g tile.Geometry, products bool) (*tile.Keys, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.latest == nil || k.latest.Geometry() != g || k.latest.Products() != products {
		keys, err := tile.NewKeys(ctx, pool, k.Secret, g, products)
		if err != nil {
			return nil, err
		}
		k.latest = keys
	}
	return k.latest, nil
}

// A Session is a key at work on one graph.
type Session struct {
	*tile.Cipher
	barrier.Header
	// Earlier has the notes that the requests of the batch in hand have given so far.
	Earlier []profile.Note
	answer  answer

	key  *Key
	pool *work.Pool
}

// Session returns the key's session for a graph that it encrypted.
func (k *Key) Session(h barrier.Header, pool *work.Pool) (*Session, error) {
	if h.KeyID != k.ID {
		return nil, errors.New("the graph was encrypted with another key: use the key that encrypted it")
	}
	if err := errors.Join(h.Validate(), h.Geometry.Validate()); err != nil {
		return nil, err
	}
	return &Session{Cipher: tile.NewCipher(k.Secret, h.Geometry, pool), Header: h, key: k, pool: pool}, nil
}

// binding returns what sealed bytes are bound to: their purpose and their graph. The
// bound and the mesh of a sparse one say how to read them, so a change in those must show.
func (s *Session) binding(purpose string) []byte {
	b := append([]byte(purpose), s.GraphID[:]...)
	if m := s.Geometry.Mesh; s.Sparse() {
		for _, n := range []int{s.MaxEdges, m.Period, m.Sources, m.Targets, m.D1, m.D2, m.Groups, m.Group} {
			b = binary.LittleEndian.AppendUint32(b, uint32(n))
		}
	}
	return b
}

func (s *Session) seal(purpose string, plain []byte) []byte {
	return s.key.sealer.Seal(nil, nil, plain, s.binding(purpose))
}

func (s *Session) open(purpose string, sealed []byte) ([]byte, error) {
	plain, err := s.key.sealer.Open(nil, nil, sealed, s.binding(purpose))
	if err != nil {
		return nil, fmt.Errorf("the sealed %s is damaged, or from another graph: encrypt the graph again", purpose)
	}
	return plain, nil
}

const rosterPurpose = "list of vertices"

// rosterSlack lets a small graph have a few long names.
const rosterSlack = 4096

// SealRoster hides the vertex names, and their length: the result has
// nameBytes for each vertex, whatever the names are. The places of a sparse graph
// follow them, and then the degrees.
func (s *Session) SealRoster(r *roster.Roster, nameBytes int, places *profile.Places, degrees []profile.Degrees) ([]byte, error) {
	plain, padded := r.Encode(), make([]byte, rosterSlack+nameBytes*len(r.IDs))
	if len(plain) > len(padded) {
		return nil, fmt.Errorf("identifiers and labels take %d bytes a vertex, and are padded to %d to hide their length: raise --name-bytes",
			len(plain)/len(r.IDs)+1, nameBytes)
	}
	copy(padded, plain)
	return s.seal(rosterPurpose, profile.AppendDegrees(places.Append(padded), s.Dims(), degrees)), nil
}

// OpenRoster undoes SealRoster.
func (s *Session) OpenRoster(sealed []byte) (*roster.Roster, error) {
	plain, err := s.open(rosterPurpose, sealed)
	if err != nil {
		return nil, err
	}
	r, err := roster.Decode(plain)
	if err == nil && len(r.IDs) != s.Vertices {
		return nil, errors.New("the number of vertices has been changed: encrypt the graph again")
	}
	return r, err
}
