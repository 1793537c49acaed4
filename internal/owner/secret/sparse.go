package secret

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

const edgesPurpose = "list of edges"

// SealEdges hides the edges of a sparse graph, and their number.
func (s *Session) SealEdges(edges []profile.ListedEdge) []byte {
	return s.seal(edgesPurpose, profile.ListEdges(s.Shape, edges))
}

// OpenEdges undoes SealEdges.
func (s *Session) OpenEdges(sealed []byte) (*profile.EdgeList, error) {
	plain, err := s.open(edgesPurpose, sealed)
	if err != nil {
		return nil, err
	}
	return profile.ReadEdges(s.Shape, plain)
}

// Deal answers a Deal with its hands and its note.
func (s *Session) Deal(ctx context.Context, run *profile.Context, r barrier.Request, found *profile.Findings) ([]*tile.Array, profile.Note, error) {
	if len(r.Operands) != 1 {
		return nil, profile.Note{}, errMalformed
	}
	x, err := s.Read(ctx, run, r.Operands[0], profile.ForDeal, found)
	if err != nil {
		return nil, profile.Note{}, err
	}
	hands, note, err := run.Deal(r, x)
	arrays := make([]*tile.Array, len(hands))
	scale, _ := s.HandScales()
	for i := 0; i < len(hands) && err == nil; i++ {
		arrays[i], err = s.EncryptVector(ctx, hands[i], tile.Placed, mesh.Primes(s.Set()), scheme.NewScale(scale))
	}
	return arrays, note, err
}

// Collect returns the result of a Collect.
func (s *Session) Collect(ctx context.Context, run *profile.Context, r barrier.Request, found *profile.Findings) (*profile.Numbers, error) {
	hands := r.Operands
	if len(hands) > 0 && hands[len(hands)-1].IsFormula() {
		hands = hands[:len(hands)-1]
	}
	if len(hands) == 0 || len(hands[0].Notes) != 1 || !s.ValidDims(r.Dims) {
		return nil, errMalformed
	}
	deal, err := s.openNote(hands[0].Notes[0])
	if err != nil {
		return nil, err
	}
	var forecast *profile.Forecast
	products := make([][]float64, len(hands))
	err = s.Beside(ctx, func() error {
		if len(hands) == len(r.Operands) {
			return nil
		}
		formula := r.Operands[len(hands)]
		notes, err := s.openNotes(formula.Notes)
		switch {
		case err != nil:
			return err
		case formula.Dims != r.Dims:
			return errMalformed
		}
		forecast, err = run.Foresee(formula, notes)
		return err
	}, func() (err error) {
		_, scale := s.HandScales()
		for i := 0; i < len(hands) && err == nil; i++ {
			products[i], err = s.DecryptVector(ctx, hands[i].Array, tile.Placed, mesh.Primes(s.Set()), scheme.NewScale(scale))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return run.Collect(r, deal, products, forecast, found)
}
