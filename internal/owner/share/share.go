// Package share is a member's half of a pool's arithmetic: all that touches its share
// of the key. Package merge is the cloud's half.
//
// A message is a function of its arguments and seeds alone, so a member that starts
// again repeats it to the byte. Its size and its steps depend on public facts alone.
package share

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/masked"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// What a private seed is drawn from for.
const (
	forKey = iota
	forJoining
	forMask
	forNoise
	forFlood
)

var errLength = errors.New("the cloud sent a message of the wrong length")

// A Share is one member's share of a pool's key. It is safe for concurrent use.
type Share struct {
	packing shape.Packing
	params  *scheme.Parameters
	pool    *work.Pool
	key     *scheme.KeyShare
	joining func() scheme.Seed // a function, so that no printer can reach it
}

// New returns the share that a secret seed stands for. Each joining needs a new seed.
func New(seed [32]byte, p shape.Packing, pool *work.Pool) *Share {
	params, joining := scheme.Wide.Parameters(), scheme.Seed(seed).For(forJoining)
	return &Share{p, params, pool, params.NewKeyShare(scheme.Seed(seed).For(forKey)), func() scheme.Seed { return joining }}
}

// Format prints a placeholder, whatever the verb.
func (Share) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[share of a key]") }

// open draws a mask, and writes to out this member's part of a decryption under it.
func (s *Share) open(out, challenge []byte, mask []scheme.Number, primes, maskBits int, private scheme.Seed) error {
	c1 := s.params.NewPoly(primes).Clear()
	defer c1.Release()
	if err := c1.AddPacked(challenge); err != nil {
		return fmt.Errorf("the cloud's message: %w", err)
	}
	scheme.Mask(mask, maskBits, private)
	part := s.key.Open(c1, mask)
	part.Pack(out)
	part.Release()
	return nil
}

// encrypt writes to out this member's part of an encryption, and releases plain and c1.
func (s *Share) encrypt(out []byte, plain, c1 scheme.Poly, private scheme.Seed) {
	s.key.Encrypt(plain, c1, private)
	plain.Pack(out)
	plain.Release()
	c1.Release()
}

// masks returns the source of this member's masks, which opens under each as it is drawn.
func (s *Share) masks(answer, challenge []byte, o *masked.Opening, seeds joint.Seeds) masked.Source {
	return func(i int, mask []scheme.Number) error {
		return s.open(o.Opened.Of(answer, i), o.Challenge.Of(challenge, i), mask, o.Primes, o.MaskBits, scheme.Seed(seeds.Private).For(forMask, i))
	}
}

// encrypted returns the sink that encrypts into an answer.
func (s *Share) encrypted(answer []byte, outputs []masked.Output, seeds joint.Seeds) masked.Sink {
	commons := masked.Commons(s.packing.Geometry, outputs, seeds.Common)
	return func(f, i int, plain scheme.Poly) error {
		s.encrypt(outputs[f].Of(answer, i), plain, commons[f].Half(i), scheme.Seed(seeds.Private).For(forNoise, f, i))
		return nil
	}
}

// Refresh answers the challenge for o, whose Array is not needed: it opens o under a
// mask, and encrypts that mask in each of the forms.
func (s *Share) Refresh(ctx context.Context, o barrier.Operand, forms []barrier.Form, challenge []byte, seeds joint.Seeds) ([]byte, error) {
	r, err := masked.NewRefresh(s.packing.Geometry, o, forms)
	if err != nil {
		return nil, err
	}
	if len(challenge) != r.Challenge.End() {
		return nil, errLength
	}
	answer := make([]byte, r.AnswerBytes)
	if err := r.Run(ctx, s.pool, s.masks(answer, challenge, r.Opening, seeds), s.encrypted(answer, r.Outputs, seeds)); err != nil {
		return nil, err
	}
	return answer, nil
}

// Input encrypts this member's vector in each of the forms. The members' vectors add.
func (s *Share) Input(ctx context.Context, values []float64, forms []barrier.Form, seeds joint.Seeds) ([]byte, error) {
	g, d := s.packing.Geometry, tile.Dims{Rows: len(values)}
	outputs, size, err := masked.Outputs(g, d, forms, 0)
	if err != nil {
		return nil, err
	}
	answer := make([]byte, size)
	sink := s.encrypted(answer, outputs, seeds)
	err = s.pool.Each(ctx, len(forms)*g.Blocks(d.Rows), func(task int) error {
		f, b := task%len(forms), task/len(forms)
		period, _ := g.Period(d, forms[f].Layout)
		slots := make([]float64, period)
		g.EachEntry(d, forms[f].Layout, b, func(slot, row, _ int) { slots[slot] = values[b*g.Block+row] })
		plain, err := s.params.Encode(slots, forms[f].Primes, forms[f].Scale)
		if err != nil {
			return err
		}
		return sink(f, b, plain)
	})
	if err != nil {
		return nil, err
	}
	return answer, nil
}

// Release answers the challenge for a vector that is a result. Opened is for the cloud.
// Part has joint.NumberBytes for each row, and only that row's recipient may see them.
func (s *Share) Release(ctx context.Context, o barrier.Operand, challenge []byte, seeds joint.Seeds) (opened, part []byte, err error) {
	opening, err := masked.NewOpening(s.packing.Geometry, o)
	if err != nil {
		return nil, nil, err
	}
	if len(challenge) != opening.Challenge.End() {
		return nil, nil, errLength
	}
	opened = make([]byte, opening.Opened.End())
	entries, err := opening.Entries(ctx, s.pool, s.masks(opened, challenge, opening, seeds))
	if err != nil {
		return nil, nil, err
	}
	if err := scheme.Flood(entries, o.Opening.Flood, o.Scale, scheme.Seed(seeds.Private).For(forFlood)); err != nil {
		return nil, nil, err
	}
	return opened, scheme.NumbersBytes(entries), nil
}
