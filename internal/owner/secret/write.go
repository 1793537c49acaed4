package secret

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// An answer is what a session is to encrypt. The noise of a vector needs no values,
// so it is drawn while those are worked out, which takes only one worker.
type answer struct {
	dims   tile.Dims
	forms  []barrier.Form
	blanks []*tile.Blank
}

// Answering returns a session for one request, on one goroutine.
func (s *Session) Answering(r barrier.Request) *Session {
	with := *s
	with.answer = answer{dims: r.Dims, forms: r.Forms}
	return &with
}

func (s *Session) drawBlanks(ctx context.Context) error {
	a := &s.answer
	for a.dims.Cols == 0 && s.ValidDims(a.dims) && len(a.blanks) < len(a.forms) {
		blank, err := s.NewBlank(ctx, a.dims.Rows, a.forms[len(a.blanks)].Primes)
		if err != nil {
			return err
		}
		a.blanks = append(a.blanks, blank)
	}
	return nil
}

// Write encrypts the answer to the request in each of its forms.
func (s *Session) Write(ctx context.Context, xs []float64) ([]*tile.Array, error) {
	arrays, err := make([]*tile.Array, len(s.answer.forms)), s.drawBlanks(ctx)
	for i := 0; i < len(arrays) && err == nil; i++ {
		if f := s.answer.forms[i]; i < len(s.answer.blanks) {
			arrays[i], err = s.FillBlank(ctx, s.answer.blanks[i], xs, f.Layout, f.Scale)
		} else {
			arrays[i], err = s.writeMatrix(ctx, xs, s.answer.dims, f)
		}
	}
	return arrays, err
}

func (s *Session) writeMatrix(ctx context.Context, xs []float64, d tile.Dims, f barrier.Form) (*tile.Array, error) {
	stored, side := f.Stored(d), s.Geometry.Block
	down, across := d.Cols, 1
	if f.Layout == tile.ByCol {
		down, across = 1, d.Cols
	}
	return s.EncryptMatrix(ctx, stored, f.Primes, f.Scale, func(row0, col0 int, block []float64) {
		for i := range min(side, stored.Rows-row0) {
			for j := range min(side, stored.Cols-col0) {
				block[i*side+j] = xs[(row0+i)*down+(col0+j)*across]
			}
		}
	})
}
