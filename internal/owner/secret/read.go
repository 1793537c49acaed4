package secret

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// ValidDims reports whether the graph can have a vector or matrix of size d.
func (s *Session) ValidDims(d tile.Dims) bool {
	return d.Rows >= 1 && d.Rows <= s.Vertices && d.Cols >= 0 && d.Cols <= s.Vertices
}

// Read decrypts an operand, or works out its formula, holds it to its claim and removes the noise that
// it can. No error quotes a value.
func (s *Session) Read(ctx context.Context, run *profile.Context, o barrier.Operand, purpose profile.Purpose, found *profile.Findings) (*profile.Numbers, error) {
	fits := s.ValidDims(o.Dims)
	if purpose == profile.ForMessages {
		fits = o.IsFormula() && o.Dims == tile.Dims{Rows: s.ListEntries()}
	}
	switch {
	case !fits:
		return nil, errMalformed
	case o.Plain != nil:
		return plain(o)
	case o.IsFormula():
		notes, err := s.openNotes(o.Notes)
		if err != nil {
			return nil, err
		}
		return run.Evaluate(o, notes, purpose, found)
	case s.Sparse() || o.Abridged == nil && (o.Array == nil || o.Array.Dims() != o.Stored(o.Dims)):
		return nil, errMalformed
	}
	d := profile.Decryption{Operand: o, Purpose: purpose, Modulus: 1 / math.Abs(o.Scale.Float())}
	var forecast *profile.Forecast
	err := s.Beside(ctx, func() (err error) {
		if d.Notes, err = s.openNotes(o.Notes); err != nil {
			return err
		}
		forecast, err = run.Foresee(o, d.Notes)
		return err
	}, func() (err error) {
		d.Values, err = s.decrypt(ctx, o)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range o.Primes {
		d.Modulus *= float64(s.Geometry.Parameters().Prime(i))
	}
	var settled *profile.Numbers
	err = s.Beside(ctx, func() (err error) {
		settled, err = run.Settle(d, forecast, found)
		return err
	}, func() error { return s.drawBlanks(ctx) })
	return settled, err
}

// Beside runs plain work as one task of the pool, while spread hands it many. A
// vector has few blocks, so a worker would otherwise stand idle.
func (s *Session) Beside(ctx context.Context, plain, spread func() error) error {
	one := func() error {
		return s.pool.Each(ctx, 1, func(int) (err error) {
			defer contain(&err)
			return plain()
		})
	}
	if s.pool.Workers() == 1 {
		return cmp.Or(one(), spread())
	}
	var group errgroup.Group
	group.Go(func() (err error) { // it starts later, so the one long task comes first
		defer contain(&err)
		return spread()
	})
	return cmp.Or(one(), group.Wait())
}

func contain(err *error) {
	if recover() != nil { // what was thrown may quote a plaintext
		*err = errors.New("the owner failed in its arithmetic")
	}
}

var errMalformed = errors.New("the cloud sent a malformed value")

func plain(o barrier.Operand) (*profile.Numbers, error) {
	switch size := o.Dims.Rows * max(o.Dims.Cols, 1); len(o.Plain) {
	case 1:
		return profile.Same(o.Plain[0], size), nil
	case size:
		return profile.Exact(slices.Clone(o.Plain)), nil
	default:
		return nil, errMalformed
	}
}

func (s *Session) decrypt(ctx context.Context, o barrier.Operand) ([]float64, error) {
	if o.Abridged != nil {
		return s.DecryptAbridged(ctx, o.Abridged, o.Scale)
	}
	if o.Dims.Cols == 0 {
		return s.DecryptVector(ctx, o.Array, o.Layout, o.Primes, o.Scale)
	}
	stored, err := s.DecryptMatrix(ctx, o.Array, o.Primes, o.Scale)
	if err != nil || o.Layout == tile.ByRow {
		return stored, err
	}
	xs := make([]float64, len(stored))
	for j := range o.Dims.Cols {
		for i, x := range stored[j*o.Dims.Rows:][:o.Dims.Rows] {
			xs[i*o.Dims.Cols+j] = x
		}
	}
	return xs, nil
}
