// Package member is one member of a pool: it approves a sitting, and answers its rounds.
// It keeps nothing but its key and the pool's file. Every secret that it uses is derived from
// the key, the sitting and the batch that it answers. So the same batch gets the same bytes,
// also after a restart, and any other batch gets other masks and other common polynomials.
package member

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Terms returns what the cloud learns of a pool's file.
func Terms(p *charter.Pool) pact.Terms {
	t := pact.Terms{Pool: pact.ID(p.Fingerprint), Shape: p.Shape, Disjoint: p.Disjoint, Witnesses: append([]int(nil), p.Witnesses...)}
	for _, c := range p.Cards {
		t.Keys = append(t.Keys, c.Verify)
	}
	return t
}

// A Member is an identity in one pool.
type Member struct {
	// Seat is its place among the pool's cards.
	Seat int

	pool    *charter.Pool
	id      *Identity
	workers *work.Pool
}

// New returns the member that has an identity.
func New(p *charter.Pool, id *Identity, workers *work.Pool) (*Member, error) {
	seat, err := p.Seat(id.Keys())
	return &Member{Seat: seat, pool: p, id: id, workers: workers}, err
}

// A Wish is a job that a member approves, with what it brings to it.
type Wish struct {
	member *Member
	job    pact.Job
	inputs []string
	// private is a digest of the edges or the inputs.
	private []byte
	begin   func(context.Context, *Seat) (script, error)
}

// Join returns the wish to join with some edges, which are on all the pool's vertices.
// Its time depends on them, so call it before the cloud can see.
func (m *Member) Join(edges *graph.Graph, needs shape.Needs) *Wish {
	h := sha256.New()
	for e := range edges.Edges() {
		var b [24]byte
		binary.LittleEndian.PutUint64(b[:], uint64(e.From))
		binary.LittleEndian.PutUint64(b[8:], uint64(e.To))
		binary.LittleEndian.PutUint64(b[16:], math.Float64bits(e.Weight))
		h.Write(b[:])
	}
	return &Wish{member: m, job: pact.Job{Needs: needs}, private: h.Sum(nil), begin: func(_ context.Context, s *Seat) (script, error) {
		return newJoining(s, edges), nil
	}}
}

// Hello returns a signed hello with a new nonce.
func (w *Wish) Hello() []byte {
	var nonce pact.ID
	_, _ = rand.Read(nonce[:]) // never fails
	return w.hello(nonce, time.Now().Unix()).Sign(w.member.id.sign)
}

func (w *Wish) hello(nonce pact.ID, at int64) pact.Hello {
	m := w.member
	return pact.Hello{
		Version: pact.Version, Terms: Terms(m.pool), Job: w.job, Seat: m.Seat, Inputs: w.inputs,
		Time: at, Nonce: nonce, Commitment: m.id.derive("commitment", nonce[:], w.private),
	}
}

// Sit takes the member's seat among some hellos. If its error is a [Refusal], the seat
// serves to quit.
func (w *Wish) Sit(ctx context.Context, hellos [][]byte) (*Seat, error) {
	m, mine := w.member, w.hello(pact.ID{}, 0)
	sitting, err := pact.Convene(hellos)
	if err != nil || sitting.Hellos[0].Purpose() != mine.Purpose() {
		return nil, m.differences(mine, hellos)
	}
	s, begun := &Seat{Sitting: sitting, member: m}, sitting.Hellos[m.Seat]
	if begun.Commitment != w.hello(begun.Nonce, 0).Commitment || !slices.Equal(begun.Inputs, w.inputs) {
		return s, &Refusal{pact.Anew, errors.New("the edges or private inputs are not those with which this member began")}
	}
	if s.script, err = w.begin(ctx, s); err != nil && ctx.Err() == nil {
		err = &Refusal{pact.Declined, err}
	}
	return s, cmp.Or(err, ctx.Err())
}

// A Refusal is an error for which a member ends the sitting, since waiting cannot mend it.
type Refusal struct {
	Reason pact.Reason
	Err    error
}

func (r *Refusal) Error() string { return r.Err.Error() }

func (r *Refusal) Unwrap() error { return r.Err }

// Cheated returns the refusal of what a cloud has sent.
func Cheated(format string, args ...any) error {
	return &Refusal{pact.Cheated, fmt.Errorf("the server is faulty or cheating, and gets no answer: %w; use another server", fmt.Errorf(format, args...))}
}
