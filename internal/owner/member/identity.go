package member

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"

	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// An Identity is the secret from which all of a member's others are derived.
type Identity struct {
	root []byte
	sign ed25519.PrivateKey
	seal *ecdh.PrivateKey
}

// Of returns the identity of an ordinary key. Its CKKS secret is not used in a pool.
func Of(key *secret.Key) *Identity { return identity(key.Secret.Bytes()) }

// Passing returns an identity that lasts as long as the process.
func Passing() *Identity { return identity([]byte(rand.Text() + rand.Text())) }

func identity(material []byte) *Identity {
	id := &Identity{root: must(hkdf.Extract(sha256.New, material, []byte("cryptgraph pool member 1")))}
	sign, seal := id.derive("sign"), id.derive("seal")
	id.sign, id.seal = ed25519.NewKeyFromSeed(sign[:]), must(ecdh.X25519().NewPrivateKey(seal[:]))
	return id
}

// must is for calls that fail only on an argument of the wrong length.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// derive returns a secret for one purpose and context.
func (id *Identity) derive(purpose string, context ...[]byte) [32]byte {
	info := pact.Hash(purpose, context...)
	return [32]byte(must(hkdf.Expand(sha256.New, id.root, string(info[:]), 32)))
}

// Keys returns the public keys, for a card.
func (id *Identity) Keys() charter.Keys {
	return charter.Keys{Verify: [32]byte(id.sign[ed25519.SeedSize:]), Seal: [32]byte(id.seal.PublicKey().Bytes())}
}

// Keys returns the public keys of an ordinary key, for a card.
func Keys(key *secret.Key) charter.Keys { return Of(key).Keys() }

// box returns the cipher that this member shares with another for a single message, which
// the context names. So its nonce can be zero.
func (id *Identity) box(other charter.Keys, context pact.ID) (cipher.AEAD, error) {
	shared, err := id.seal.ECDH(must(ecdh.X25519().NewPublicKey(other.Seal[:])))
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(must(aes.NewCipher(must(hkdf.Key(sha256.New, shared, nil, string(context[:]), 32)))))
}
