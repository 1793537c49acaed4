package member

import (
	"context"
	"errors"
	"math"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/owner/share"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

var errOverlap = errors.New("two members hold the same arc, which --disjoint promised that none do, so the graph is not stored: " +
	"make the pool again without --disjoint, or agree on who holds each arc")

// joining is the script of a joining: a list of what to do in each round.
type joining []func(context.Context, *turn) ([][]byte, error)

func newJoining(s *Seat, edges *graph.Graph) *joining {
	var j joining
	key := s.member.key(s.Sitting)
	joiner := key.Joiner(s.Needs, s.Disjoint, edges)
	for round := range joiner.Rounds() {
		j = append(j, assemble(joiner, round))
	}
	if o, ok := joiner.Overlap(); ok {
		r := &release{Member: s.member, share: key, operands: []barrier.Operand{o}}
		j = append(j, r.open, r.noOverlap)
	}
	j = append(j, receipt(pact.Certify), receipt(pact.Stored))
	return &j
}

func (j *joining) answer(ctx context.Context, t *turn) ([][]byte, bool, error) {
	parts, err := (*j)[0](ctx, t)
	if err == nil {
		*j = (*j)[1:]
	}
	return parts, len(*j) == 0, err
}

func assemble(joiner *share.Joiner, round int) func(context.Context, *turn) ([][]byte, error) {
	return func(ctx context.Context, t *turn) ([][]byte, error) {
		if err := t.expect(pact.Assemble, 1); err != nil || t.mute {
			return nil, err
		}
		part, err := joiner.Answer(ctx, round, t.Parts[0], t.seeds)
		return [][]byte{part}, blame(ctx, err)
	}
}

func receipt(step pact.Step) func(context.Context, *turn) ([][]byte, error) {
	return func(_ context.Context, t *turn) ([][]byte, error) { return nil, t.expect(step, 0) }
}

func (r *release) noOverlap(_ context.Context, t *turn) ([][]byte, error) {
	if err := r.receive(t); err != nil {
		return nil, err
	}
	overlap, err := r.reveal(0)
	if err == nil && !(math.Abs(overlap[0]) < 0.5) {
		err = &Refusal{pact.Overlap, errOverlap}
	}
	return nil, err
}

// Rounds returns how many a joining has.
func (s *Seat) Rounds() int {
	if j, ok := s.script.(*joining); ok {
		return s.Round + len(*j)
	}
	return 0
}
