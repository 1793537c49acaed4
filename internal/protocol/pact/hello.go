// Package pact is what the members of a pool say to the cloud, and through it to each
// other. They meet in a sitting, to join their graphs or to run a program. Each signs a
// hello; then, in each round, the cloud posts a batch, the witnesses vouch for it, and every
// member posts a signed answer. None of it is secret. docs/security.md has the reasons.
package pact

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Version is that of the protocol. It must change with the bytes of any answer: a member
// that was upgraded during a sitting would otherwise answer one batch in two ways.
const Version = 1

// MaxHelloBytes bounds a signed hello.
const MaxHelloBytes = 1 << 16

// An ID is a SHA-256 digest, a nonce or a public key.
type ID [32]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText implements [encoding.TextMarshaler].
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *ID) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(id)) {
		return errors.New("an identifier has 64 hexadecimal digits")
	}
	_, err := hex.Decode(id[:], text)
	return err
}

// Hash returns the digest of some parts, for one purpose.
func Hash(purpose string, parts ...[]byte) (id ID) {
	h := sha256.New()
	fmt.Fprintf(h, "cryptgraph pool %q", purpose)
	for _, part := range parts {
		fmt.Fprintf(h, " %d:", len(part))
		h.Write(part)
	}
	h.Sum(id[:0])
	return id
}

// Terms are what the cloud learns of a pool's file.
type Terms struct {
	// Pool is the file's fingerprint.
	Pool     ID
	Shape    shape.Shape
	Disjoint bool
	// Keys check the members' signatures. A member's place among them is its seat.
	Keys []ID
	// Witnesses are seats, in order.
	Witnesses []int
}

// ID identifies the pool. It covers the keys, so nobody else can speak for it.
func (t Terms) ID() ID { return Hash("terms", encode(t)) }

func (t Terms) validate() error {
	odd := func(seat int) bool { return seat < 0 || seat >= len(t.Keys) }
	if len(t.Keys) != t.Shape.Members || !t.Shape.Pooled() || slices.ContainsFunc(t.Witnesses, odd) || len(t.Witnesses) > len(t.Keys) {
		return ErrMalformed
	}
	return t.Shape.Validate()
}

// A Job is what a sitting is for. All members must ask for the same.
type Job struct {
	// Needs is what a joining encrypts. A joining has nothing else, and a run has none.
	Needs shape.Needs `json:",omitzero"`

	// Graph is the ID of the certificate of the graph to run on.
	Graph   ID     `json:",omitzero"`
	Program string `json:",omitzero"`
	// Flags has every public setting of the program as NAME=VALUE, sorted.
	Flags         []string `json:",omitempty"`
	MaxSupersteps int      `json:",omitzero"`
	// Own gives each member only the rows of its own vertices.
	Own bool `json:",omitzero"`
}

// Joins reports whether j is a joining.
func (j Job) Joins() bool { return j.Graph == ID{} }

// A Hello is a member's request for a sitting, and its approval of the job.
type Hello struct {
	Version int
	Terms   Terms
	Job     Job
	Seat    int
	// Inputs names the private inputs that this member gives.
	Inputs []string `json:",omitempty"`
	// Time is when the member first asked, in seconds since 1970.
	Time  int64
	Nonce ID
	// Commitment lets the member, and nobody else, tell that its edges or inputs are
	// still those with which it began.
	Commitment ID
}

// Purpose is equal for the hellos that can sit together.
func (h Hello) Purpose() ID {
	return Hash("purpose", encode(h.Version), encode(h.Terms), encode(h.Job))
}

// ErrMalformed reports a message that no member or cloud of this version writes.
var ErrMalformed = errors.New("a message of the pool is malformed")

// ErrForged reports a signature that does not fit.
var ErrForged = errors.New("a message lacks the signature of the member that it claims to be from")

// Sign returns the hello as it travels.
func (h Hello) Sign(key ed25519.PrivateKey) []byte {
	body := encode(h)
	return sign(key, Hash("hello", body), body)
}

// OpenHello checks a signed hello. It may be of another version, of which only the
// version, the keys and the seat can be relied on.
func OpenHello(signed []byte) (h Hello, err error) {
	if len(signed) < ed25519.SignatureSize || len(signed) > MaxHelloBytes {
		return h, ErrMalformed
	}
	body := signed[:len(signed)-ed25519.SignatureSize]
	if json.Unmarshal(body, &h) != nil || h.Seat < 0 || h.Seat >= len(h.Terms.Keys) || len(h.Terms.Keys) > shape.MaxMembers {
		return Hello{}, ErrMalformed
	}
	if _, err := verify(h.Terms.Keys[h.Seat], func([]byte) ID { return Hash("hello", body) }, signed); err != nil {
		return Hello{}, err
	}
	if h.Version != Version {
		return h, nil
	}
	if !bytes.Equal(body, encode(h)) { // so that no field goes unread
		return Hello{}, ErrMalformed
	}
	return h, h.Terms.validate()
}

func encode[T int | Terms | Job | Hello | Certificate](v T) []byte {
	b, _ := json.Marshal(v) // fails only for a weight that is not finite, which no valid shape has
	return b
}

func sign(key ed25519.PrivateKey, digest ID, body []byte) []byte {
	return append(body, ed25519.Sign(key, digest[:])...)
}

func verify(key ID, digest func(body []byte) ID, signed []byte) ([]byte, error) {
	at := len(signed) - ed25519.SignatureSize
	if at < 0 {
		return nil, ErrMalformed
	}
	if d := digest(signed[:at]); !ed25519.Verify(key[:], d[:], signed[at:]) {
		return nil, ErrForged
	}
	return signed[:at:at], nil
}
