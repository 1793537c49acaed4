// Package joining is the order of the rounds in which a pool's members make their keys
// and encrypt the union of their graphs. Members and cloud each derive it from public
// facts. docs/packing.md has the details.
package joining

import (
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/masked"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// These bound the answers of a round: one member's, and all together.
const mostEach, mostTogether = 32e6, 128e6

// AnchorBytes is the size of the common seed of round 0, which starts every later batch.
// All second halves stem from it, since a tile has one seed and may take many rounds.
const AnchorBytes = len(scheme.Seed{})

// A Task is what a Phase makes.
type Task uint8

// The items of these are digits of a key, whole keys, and ciphertexts.
const (
	Relinearization Task = iota
	Rotations
	Matrix
)

// A Phase takes a number of items through the same steps, a group at a time. Each step of
// a group is a round.
type Phase struct {
	Task Task
	// Plane is that of a Matrix. Members upload it with Primes and Scale, and the cloud
	// keeps the first Stored primes, which may be none.
	Plane          shape.Plane
	Primes, Stored int
	Scale          scheme.Scale
	// Clamp, if set, turns the counts into bits in further steps. Overlap, if set, counts
	// the arcs that several members hold.
	Clamp   *Clamp
	Overlap *Overlap

	index, items, group int
	steps               []step
}

// A step has the bytes of one item, in a batch and in an answer.
type step struct{ down, up int }

func (f *Phase) rounds() int { return (f.items + f.group - 1) / f.group * len(f.steps) }

// A Plan is all the rounds of a joining.
type Plan struct {
	shape.Packing
	Phases []*Phase
	// Rotations has the step of each key for rotation.
	Rotations []int
}

// New plans the joining of a graph that has what needs names. Disjoint is the members'
// promise that no two hold the same arc.
func New(p shape.Packing, needs shape.Needs, disjoint bool) (*Plan, error) {
	if !p.Pooled() || p.Geometry.Set != scheme.Wide {
		return nil, errors.New("this is not the packing of a pool")
	}
	if err := errors.Join(p.Validate(), p.Geometry.Check(p.Dims(), tile.ByRow, 1)); err != nil {
		return nil, err
	}
	params, plan := p.Geometry.Parameters(), &Plan{Packing: p, Rotations: p.Geometry.Rotations(needs.Products)}
	digit := params.DigitBytes()
	plan.add(&Phase{Task: Relinearization, items: params.MaxPrimes(), steps: []step{{0, 2 * digit}, {2 * digit, digit}}})
	plan.add(&Phase{Task: Rotations, items: len(plan.Rotations), steps: []step{{0, params.MaxPrimes() * digit}}})
	for plane := range shape.NumPlanes {
		primes, checked := needs.Primes[plane], disjoint && plane == shape.Arcs
		if primes == 0 && !checked {
			continue
		}
		if primes < 0 || primes > params.MaxPrimes() || !(p.Scales[plane] >= 1 && p.Scales[plane] <= 0x1p200) {
			return nil, fmt.Errorf("the %v cannot have %d primes and a scale of %g", plane, primes, p.Scales[plane])
		}
		f := &Phase{Task: Matrix, Plane: plane, Primes: primes, Stored: primes, Scale: scheme.NewScale(p.Scales[plane])}
		if most := plan.mostCount(plane, disjoint); most > 1 {
			f.Clamp = newClamp(params, most, p.Members, primes, f.Scale)
			f.Primes, f.Scale = f.Clamp.primes, f.Clamp.scale
		} else if checked {
			f.Overlap = newOverlap(p, primes)
			f.Primes = f.Overlap.primes
		}
		f.items, _ = p.Geometry.Ciphertexts(p.Dims())
		f.steps = append([]step{{0, params.PolyBytes(f.Primes)}}, f.Clamp.steps()...)
		plan.add(f)
	}
	return plan, nil
}

// mostCount returns how many members may have a 1 in the same entry, or 0 for weights.
func (p *Plan) mostCount(plane shape.Plane, disjoint bool) int {
	switch {
	case plane == shape.Weights:
		return 0
	case !disjoint:
		return p.Members
	case p.Symmetric(plane) && p.Kind.Directed: // opposite arcs
		return 2
	}
	return 1
}

func (p *Plan) add(f *Phase) {
	f.index, f.group = len(p.Phases), f.items
	for _, s := range f.steps {
		f.group = max(1, min(f.group, min(mostEach, mostTogether/p.Members)/s.up))
	}
	p.Phases = append(p.Phases, f)
}

// Rounds returns their number.
func (p *Plan) Rounds() (n int) {
	for _, f := range p.Phases {
		n += f.rounds()
	}
	return n
}

// Traffic returns the bytes that one member sends and receives.
func (p *Plan) Traffic() (up, down int64) {
	for _, f := range p.Phases {
		for _, s := range f.steps {
			up, down = up+int64(f.items)*int64(s.up), down+int64(f.items)*int64(s.down)
		}
	}
	return up, down + int64(AnchorBytes)*int64(p.Rounds()-1)
}

// A Round is one step for the items of a phase from First on.
type Round struct {
	*Phase
	Step, First int
	// Batch and Answer have a piece for each item.
	Batch, Answer masked.Span
}

// Round returns round n, if there is one.
func (p *Plan) Round(n int) (r Round, ok bool) {
	r.Batch.Offset = min(n, 1) * AnchorBytes
	for _, f := range p.Phases {
		if n >= 0 && n < f.rounds() {
			r.Phase, r.Step, r.First = f, n%len(f.steps), n/len(f.steps)*f.group
			r.Batch.Count, r.Batch.Each = min(f.group, f.items-r.First), f.steps[r.Step].down
			r.Answer = masked.Span{Count: r.Batch.Count, Each: f.steps[r.Step].up}
			return r, true
		}
		n -= f.rounds()
	}
	return Round{}, false
}

// Common returns the common seed of item i of the round. The way of a count through a
// clamp takes several, which For tells apart.
func (r Round) Common(anchor scheme.Seed, i int) scheme.Seed {
	return anchor.For(r.index, 0, r.Step, r.First+i)
}

// Halves returns the second halves of the matrix that a phase ends in.
func (p *Plan) Halves(f *Phase, anchor scheme.Seed) *tile.Common {
	primes := f.Primes
	if f.Clamp != nil {
		primes = f.Stored
	}
	return tile.NewCommon(p.Geometry, p.Dims(), primes, anchor.For(f.index, 1))
}

// Final reports whether the round gives ciphertexts with the Halves of its phase.
func (r Round) Final() bool { return r.Step == len(r.steps)-1 }
