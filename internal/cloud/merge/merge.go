// Package merge is the cloud's half of a pool's arithmetic: it adds up what the members
// send. Package share is a member's half.
//
// It holds no secret and draws nothing at random, so a witness that is given the same
// messages comes to the same bits.
package merge

import (
	"context"
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/masked"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// answers has a message from each member.
type answers [][]byte

func (a answers) check(size int) error {
	if len(a) < shape.MinMembers || len(a) > shape.MaxMembers {
		return fmt.Errorf("a pool cannot have %d answers", len(a))
	}
	for k, answer := range a {
		if len(answer) != size {
			return fmt.Errorf("the answer of member %d has %d bytes, not %d", k+1, len(answer), size)
		}
	}
	return nil
}

// add adds piece i of a span of each answer to sum.
func (a answers) add(sum scheme.Poly, s masked.Span, i int) error {
	for k, answer := range a {
		if err := sum.AddPacked(s.Of(answer, i)); err != nil {
			return fmt.Errorf("the answer of member %d: %w", k+1, err)
		}
	}
	return nil
}

// open fills out with the coefficients of c, which it releases, less the members' masks.
func (a answers) open(out []scheme.Number, c scheme.Ciphertext, s masked.Span, i int) error {
	defer c.Release()
	c.C0.Thin(len(out))
	if err := a.add(c.C0, s, i); err != nil {
		return err
	}
	c.C0.Numbers(out)
	return nil
}

// opened returns the source of the cloud's part of o.
func (a answers) opened(g tile.Geometry, o barrier.Operand, opening *masked.Opening) (masked.Source, error) {
	if o.Array == nil || o.Array.Geometry() != g || o.Array.Dims() != o.Stored(o.Dims) {
		return nil, errors.New("an operand is missing, or not of its size")
	}
	return func(i int, out []scheme.Number) error {
		c, err := o.Array.Ciphertext(i, o.Primes)
		if err != nil {
			return err
		}
		return a.open(out, c, opening.Opened, i)
	}, nil
}

// build returns the arrays that fill makes by adding the answers to its plaintexts.
func (a answers) build(g tile.Geometry, outputs []masked.Output, common [32]byte, fill func(masked.Sink) error) ([]*tile.Array, error) {
	builders, arrays := make([]*tile.Builder, len(outputs)), make([]*tile.Array, len(outputs))
	for f, halves := range masked.Commons(g, outputs, common) {
		builders[f] = halves.NewBuilder(outputs[f].Primes)
	}
	err := fill(func(f, i int, plain scheme.Poly) error {
		defer plain.Release()
		err := a.add(plain, outputs[f].Span, i)
		builders[f].Set(i, plain)
		return err
	})
	if err != nil {
		return nil, err
	}
	for f, b := range builders {
		arrays[f] = b.Array()
	}
	return arrays, nil
}

// Challenge returns what the members need to open o: the second half of each ciphertext,
// at o.Primes. It is nil if o cannot be read, which they refuse and Refresh explains.
func Challenge(o barrier.Operand) []byte {
	if o.Array == nil {
		return nil
	}
	opening, err := masked.NewOpening(o.Array.Geometry(), o)
	if err != nil || o.Array.Dims() != o.Stored(o.Dims) {
		return nil
	}
	challenge := make([]byte, opening.Challenge.End())
	for i := range opening.Challenge.Count {
		c, err := o.Array.Ciphertext(i, o.Primes)
		if err != nil {
			return nil
		}
		c.C1.Pack(opening.Challenge.Of(challenge, i))
		c.Release()
	}
	return challenge
}

// Refresh returns o in each of the forms, given every member's answer to its challenge.
func Refresh(ctx context.Context, pool *work.Pool, g tile.Geometry, o barrier.Operand, forms []barrier.Form, common [32]byte, all [][]byte) ([]*tile.Array, error) {
	r, err := masked.NewRefresh(g, o, forms)
	if err != nil {
		return nil, err
	}
	source, err := answers(all).opened(g, o, r.Opening)
	if err := errors.Join(err, answers(all).check(r.AnswerBytes)); err != nil {
		return nil, err
	}
	return answers(all).build(g, r.Outputs, common, func(sink masked.Sink) error { return r.Run(ctx, pool, source, sink) })
}

// Input returns the sum of the members' vectors in each of the forms.
func Input(ctx context.Context, pool *work.Pool, g tile.Geometry, dims tile.Dims, forms []barrier.Form, common [32]byte, all [][]byte) ([]*tile.Array, error) {
	if dims.Cols != 0 {
		return nil, errors.New("an input cannot be a matrix")
	}
	outputs, size, err := masked.Outputs(g, dims, forms, 0)
	if err != nil {
		return nil, err
	}
	if err := answers(all).check(size); err != nil {
		return nil, err
	}
	return answers(all).build(g, outputs, common, func(sink masked.Sink) error {
		return pool.Each(ctx, len(forms)*g.Blocks(dims.Rows), func(task int) error {
			f := task % len(forms)
			return sink(f, task/len(forms), g.Parameters().NewPoly(forms[f].Primes).Clear())
		})
	})
}

// Release returns the cloud's part of a result, for joint.Reveal, given what every
// member has opened.
func Release(ctx context.Context, pool *work.Pool, g tile.Geometry, o barrier.Operand, opened [][]byte) (part []byte, err error) {
	opening, err := masked.NewOpening(g, o)
	if err != nil {
		return nil, err
	}
	source, err := answers(opened).opened(g, o, opening)
	if err := errors.Join(err, answers(opened).check(opening.Opened.End())); err != nil {
		return nil, err
	}
	entries, err := opening.Entries(ctx, pool, source)
	if err != nil {
		return nil, err
	}
	return scheme.NumbersBytes(entries), nil
}
