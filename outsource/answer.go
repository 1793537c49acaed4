package outsource

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A desk answers the requests of one batch.
type desk struct {
	*owner
	session *secret.Session
	run     *profile.Context
	roster  *roster.Roster // if a request needs it
}

var errMalformed = errors.New("the cloud sent a malformed request")

// answer also leaves the answer's note in note, for later requests of the batch.
func (d *desk) answer(ctx context.Context, r barrier.Request, note *profile.Note, found *profile.Findings) (answer barrier.Answer, err error) {
	var result *profile.Numbers
	d = &desk{d.owner, d.session.Answering(r), d.run, d.roster}
	switch {
	case r.Op == barrier.NoNegativeWeights:
		return answer, d.roster.NoNegativeWeights()
	case (r.Op == barrier.MayHalt || r.Op == barrier.Halt) && !d.allowHalt:
		return answer, barrier.ErrHalt
	case r.Op == barrier.MayHalt:
		return answer, nil
	case r.Op == barrier.Halt:
		operands, err := d.read(ctx, r, found)
		for _, n := range operands { // all of them, so that the time does not say where
			found.GoesOn = slices.Min(n.Values) != 1 || found.GoesOn
		}
		return barrier.Answer{Halt: !found.GoesOn}, err
	case r.Op == barrier.Deal:
		answer.Arrays, *note, err = d.session.Deal(ctx, d.run, r, found)
		answer.Note = d.session.SealNote(*note)
		return answer, err
	case r.Op == barrier.Collect:
		result, err = d.session.Collect(ctx, d.run, r, found)
	default:
		result, err = d.compute(ctx, r, found)
	}
	if err != nil || len(r.Forms) == 0 && !d.run.Sparse() {
		return answer, err
	}

	err = d.session.Beside(ctx, func() error {
		if *note = d.run.Note(r, result); r.Keep || len(r.Forms) > 0 {
			answer.Note = d.session.SealNote(*note)
		}
		return nil
	}, func() (err error) {
		answer.Arrays, err = d.session.Write(ctx, result.Values)
		return err
	})
	return answer, err
}

func (d *desk) read(ctx context.Context, r barrier.Request, found *profile.Findings) ([]*profile.Numbers, error) {
	operands := make([]*profile.Numbers, len(r.Operands))
	for i, o := range r.Operands {
		purpose := profile.ForOperation
		if r.Op == barrier.Refresh {
			purpose = profile.ForRefresh
		} else if r.ReadsEdges() && i > 0 {
			purpose = profile.ForMessages
		}
		var err error
		if operands[i], err = d.session.Read(ctx, d.run, o, purpose, found); err != nil {
			return nil, err
		}
	}
	return operands, nil
}

// compute returns the plain result of a request.
func (d *desk) compute(ctx context.Context, r barrier.Request, found *profile.Findings) (*profile.Numbers, error) {
	switch operands, err := d.read(ctx, r, found); {
	case err != nil:
		return nil, err
	case r.Op > barrier.LargestPlace:
		return nil, fmt.Errorf("the cloud asks for an operation that this release does not have, %v: upgrade the client", r.Op)
	case !d.session.ValidDims(r.Dims) || !wellFormed(r):
		return nil, errMalformed
	case r.Op == barrier.Refresh:
		return operands[0], nil
	case r.Op == barrier.Input, r.Op == barrier.Identity, r.Op == barrier.Random:
		made, err := d.supply(r)
		if err != nil {
			return nil, err
		}
		return made, made.Hold(r.Claim)
	default:
		return d.run.Apply(r, operands, d.allowHalt, found)
	}
}

// supply returns numbers that come from the owner alone.
func (d *desk) supply(r barrier.Request) (*profile.Numbers, error) {
	switch r.Op {
	case barrier.Identity:
		return profile.Identity(r.Dims.Rows), nil
	case barrier.Random:
		return d.random(r)
	default:
		return d.input(r)
	}
}

// wellFormed reports whether r has the operands that its operation takes.
func wellFormed(r barrier.Request) bool {
	sameSize := func(operands []barrier.Operand) bool {
		return !slices.ContainsFunc(operands, func(o barrier.Operand) bool { return o.Dims != r.Dims })
	}
	switch {
	case r.Op == barrier.Refresh:
		return len(r.Operands) == 1 && sameSize(r.Operands)
	case r.Op.Arity() > 0:
		return len(r.Operands) == r.Op.Arity() && sameSize(r.Operands)
	case r.Op == barrier.Identity:
		return len(r.Operands) == 0 && r.Dims.Rows == r.Dims.Cols
	case r.Dims.Cols != 0:
		return false
	case r.Op == barrier.Input:
		return len(r.Operands) == 0
	case r.Op == barrier.Random:
		return len(r.Operands) == 1 && len(r.Operands[0].Plain) == 1
	case r.Op.ScansRows():
		return scannable(r)
	case !r.Op.Combines(), len(r.Operands)%2 != 1:
		return false
	case r.ReadsEdges(): // reading its matrices has checked them
		return sameSize(r.Operands[:1])
	case r.Op == barrier.Summed:
		return false
	}
	for pair := range slices.Chunk(r.Operands[1:], 2) {
		if pair[0].Dims != pair[1].Dims || pair[0].Dims.Cols != r.Dims.Rows {
			return false
		}
	}
	return sameSize(r.Operands[:1])
}

// scannable reports whether the operands of r make up a row for each vertex. Only exact
// numbers may be divided, and only by such.
func scannable(r barrier.Request) bool {
	if len(r.Operands) != 2 && len(r.Operands) != 4 {
		return false
	}
	whole := func(o barrier.Operand) bool { return o.Plain != nil || o.Claim.Whole }
	for pair := range slices.Chunk(r.Operands, 2) {
		if pair[0].RowLength() != pair[1].RowLength() || !(whole(pair[0]) && whole(pair[1]) || slices.Equal(pair[1].Plain, []float64{1})) {
			return false
		}
	}
	return !slices.ContainsFunc(r.Operands, func(o barrier.Operand) bool { return o.Dims.Cols > 0 && o.Dims.Rows != r.Dims.Rows })
}

func (d *desk) random(r barrier.Request) (*profile.Numbers, error) {
	if r.Offset < 0 || r.Offset > d.session.Vertices-r.Dims.Rows {
		return nil, errMalformed
	}
	xs, err := roster.Draw(d.inputs, r.Input, r.Operands[0].Plain[0], r.Offset+r.Dims.Rows)
	if err != nil {
		return nil, err
	}
	return profile.Exact(xs[r.Offset:]), nil
}

func (d *desk) input(r barrier.Request) (*profile.Numbers, error) {
	if r.Offset < 0 || r.Offset > len(d.roster.IDs)-r.Dims.Rows {
		return nil, errMalformed
	}
	xs, err := d.roster.Input(d.inputs, r.Input, r.Declared)
	if err != nil {
		return nil, err
	}
	return profile.Exact(xs[r.Offset:][:r.Dims.Rows]), nil
}
