package share

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/joining"
	"github.com/cryptgraph/cryptgraph/internal/protocol/masked"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Joiner answers the rounds that make a pool's keys and graph. It keeps nothing from
// one round to the next, and is safe for concurrent use.
type Joiner struct {
	share  *Share
	plan   *joining.Plan
	planes [shape.NumPlanes]entries
	err    error
}

// Joiner prepares g, which is on all the agreed vertices, in their order. If the arguments
// do not fit, it has one round, whose Answer says why.
//
// A share must only ever join one graph: answers for two would reveal their difference.
func (s *Share) Joiner(needs shape.Needs, disjoint bool, g *graph.Graph) *Joiner {
	j := &Joiner{share: s}
	if j.plan, j.err = joining.New(s.packing, needs, disjoint); j.err == nil {
		j.err = fits(g, s.packing.Shape)
	}
	if j.err != nil {
		return j
	}
	for _, f := range j.plan.Phases {
		if f.Task == joining.Matrix {
			j.planes[f.Plane] = entriesOf(g, s.packing, f.Plane)
		}
	}
	return j
}

func fits(g *graph.Graph, s shape.Shape) error {
	if g == nil {
		return errors.New("there is no graph to join with")
	}
	if own := shape.Of(g); own.Vertices != s.Vertices || own.FirstPart != s.FirstPart || own.Kind != s.Kind {
		return errors.New("the graph has not the pool's vertices, or is not of its kind")
	}
	return nil
}

// Rounds returns their number.
func (j *Joiner) Rounds() int {
	if j.err != nil {
		return 1
	}
	return j.plan.Rounds()
}

// Overlap describes the operand that merge.Join returns if the graphs are promised to be disjoint.
func (j *Joiner) Overlap() (o barrier.Operand, ok bool) {
	if j.err == nil {
		for _, f := range j.plan.Phases {
			if f.Overlap != nil {
				return f.Overlap.Operand, true
			}
		}
	}
	return o, false
}

// Answer answers the batch of a round, counted from 0.
//
// A tile has one seed and may take many rounds, so all common polynomials stem from the
// common seed of round 0, which each later batch repeats. Noise and masks stem from the
// share, the round and the batch. So asking again gives the same bytes, whatever the
// seeds. The caller must not answer two different batches for one round.
func (j *Joiner) Answer(ctx context.Context, round int, batch []byte, seeds joint.Seeds) ([]byte, error) {
	if j.err != nil {
		return nil, j.err
	}
	r, ok := j.plan.Round(round)
	if !ok {
		return nil, fmt.Errorf("the joining has no round %d", round)
	}
	if len(batch) != r.Batch.End() {
		return nil, errLength
	}
	t := &turn{Joiner: j, Round: r, anchor: seeds.Common}
	copy(t.anchor[:], batch[:r.Batch.Offset])
	t.halves = j.plan.Halves(r.Phase, t.anchor)
	secret, digest := j.share.joining().For(round), sha256.Sum256(batch)
	private := scheme.Seed(sha256.Sum256(append(append(secret[:], t.anchor[:]...), digest[:]...)))
	answer := make([]byte, r.Answer.End())
	err := j.share.pool.Each(ctx, r.Answer.Count, func(i int) error {
		return t.item(r.Answer.Of(answer, i), r.Batch.Of(batch, i), i, private.For(i))
	})
	if err != nil {
		return nil, err
	}
	return answer, nil
}

// A turn is an answer in the making.
type turn struct {
	*Joiner
	joining.Round
	anchor scheme.Seed
	halves *tile.Common
}

func (t *turn) item(out, in []byte, i int, private scheme.Seed) error {
	key := t.share.key
	switch {
	case t.Task == joining.Rotations:
		return key.RotationKey(out, t.plan.Rotations[t.First+i], t.Common(t.anchor, i), private)
	case t.Task == joining.Relinearization && t.Step == 0:
		key.StartRelinearization(out, t.First+i, t.Common(t.anchor, i), private)
		return nil
	case t.Task == joining.Relinearization:
		return key.FinishRelinearization(out, in, private)
	case t.Step == 0:
		return t.upload(out, i, private)
	default:
		return t.clamp(out, in, i, private)
	}
}

// half returns the second half of one of the ciphertexts that item i gives in this round.
func (t *turn) half(i, which, primes int) scheme.Poly {
	if t.Final() {
		return t.halves.Half(t.First + i)
	}
	return t.share.params.Uniform(t.Common(t.anchor, i).For(which), primes)
}

func (t *turn) upload(out []byte, i int, private scheme.Seed) error {
	params := t.share.params
	plain, err := params.Encode(t.planes[t.Plane].slots(t.First+i, params.Slots()), t.Primes, t.Scale)
	if err == nil {
		t.share.encrypt(out, plain, t.half(i, 0, t.Primes), private)
	}
	return err
}

func (t *turn) clamp(out, in []byte, i int, private scheme.Seed) error {
	s := t.share
	return masked.Borrow(s.params.Slots(), func(mask []scheme.Number) error {
		for which, h := range t.Clamp.Stages[t.Step-1] {
			if err := s.open(h.Opened.Of(out, 0), h.Challenge.Of(in, 0), mask, h.In, h.MaskBits, private.For(forMask, which)); err != nil {
				return err
			}
			s.encrypt(h.Fresh.Of(out, 0), s.params.EncodeCoefficients(mask, h.Ratio, h.Out), t.half(i, which, h.Out), private.For(forNoise, which))
		}
		return nil
	})
}
