package share

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Joiner answers the rounds that make a pool's keys and graph.
type Joiner struct{}

// Joiner prepares g.
func (s *Share) Joiner(needs shape.Needs, disjoint bool, g *graph.Graph) *Joiner { return nil }

// Rounds returns their number.
func (j *Joiner) Rounds() int { return 0 }

// Answer answers a round.
func (j *Joiner) Answer(ctx context.Context, round int, batch []byte, seeds joint.Seeds) ([]byte, error) {
	return nil, errors.ErrUnsupported
}

// Overlap returns the form of the count of shared arcs.
func (j *Joiner) Overlap() (o barrier.Operand, ok bool) { return o, false }
