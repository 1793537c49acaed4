package tile

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// Stages are a sparse matrix.
type Stages struct {
	Ends   [2]*Array // by side
	Middle *Array
	// Forward and Backward are the copies of the middle stage that each way uses.
	Forward, Backward int
}

// Relay returns the product of a sparse matrix and a vector of places, at x's scale
// times the cube of [mesh.SelectorScale]. A share does some of the groups, and one
// beyond their number gives zeros.
func (m *Machine) Relay(ctx context.Context, s Stages, x *Array, way mesh.Way) (*Array, error) {
	_, places := m.geometry.Mesh.Places(way)
	return m.relayInto(ctx, s, x, way, Dims{Rows: places}, (*relay).land)
}

// relayInto returns the vector of size d into which deliver has put the sums of each leg.
func (m *Machine) relayInto(ctx context.Context, s Stages, x *Array, way mesh.Way, d Dims, deliver delivery) (*Array, error) {
	if err := m.checkRelay(s, x, way); err != nil {
		return nil, err
	}
	g := m.geometry
	r := &relay{Machine: m, Stages: s, mesh: g.Mesh, primes: mesh.Primes(g.Set), deliver: deliver}
	var err error
	if r.first, r.end, err = m.share.of(g.Mesh.Groups); err != nil {
		return nil, err
	}
	if r.first == r.end {
		return m.build(ctx, d, r.primes, func(_, _ int) (scheme.Ciphertext, error) { return m.params.Zero(r.primes), nil })
	}
	r.x, r.y = x, newArray(g, d, r.primes)
	if err := r.run(ctx, way); err != nil {
		return nil, err
	}
	return r.y, nil
}

func (m *Machine) checkRelay(s Stages, x *Array, way mesh.Way) error {
	g := m.geometry
	if !g.IsSparse() {
		return errDense
	}
	primes := mesh.Primes(g.Set)
	if err := errors.Join(usable(g, primes, s.Ends[0], s.Ends[1], s.Middle), usableVector(g, primes, x, Placed)); err != nil {
		return err
	}
	if in, _ := g.Mesh.Places(way); x.dims.Rows != in {
		return mismatch(x.dims, Dims{Rows: in})
	}
	copies := s.Middle.dims.Rows / g.MiddleDims(1).Rows
	for i, a := range [...]*Array{s.Ends[0], s.Ends[1], s.Middle} {
		if want := [...]Dims{g.EndDims(0), g.EndDims(1), g.MiddleDims(copies)}[i]; a.dims != want {
			return mismatch(a.dims, want)
		}
	}
	if min(s.Forward, s.Backward) < 0 || max(s.Forward, s.Backward) >= copies {
		return fmt.Errorf("the middle stage has %d copies, and not copies %d and %d", copies, s.Forward, s.Backward)
	}
	return nil
}

// RelayReads returns the tiles of a stage of size d that m's Relay may read.
func (m *Machine) RelayReads(d Dims) (tiles []int, err error) {
	if !m.geometry.IsSparse() {
		return nil, errDense
	}
	first, end, err := m.share.of(m.geometry.Mesh.Groups)
	each, _ := m.geometry.cutOf(d)
	for t := first * each; t < end*each; t++ {
		tiles = append(tiles, t)
	}
	return tiles, err
}

// A relay is a product with a mesh in progress.
type relay struct {
	*Machine
	Stages
	mesh       mesh.Mesh
	primes     int
	first, end int // this machine's groups
	x, y       *Array
	deliver    delivery
}

// A delivery puts the last sums of a leg into y, and releases them.
type delivery func(r *relay, ctx context.Context, l leg, sums []scheme.Quadratic) error

// A leg is the product that starts at one side.
type leg struct {
	from    int
	in, out int // its first ciphertexts in x and in y
}

// run takes the legs one after the other. Where one arrives the next sets out, so
// the stage at that end is read once for both.
func (r *relay) run(ctx context.Context, way mesh.Way) error {
	var arriving *sweep
	var last leg
	for i, from := range way.From() {
		l := leg{from, i * r.mesh.Sources, i * r.mesh.Targets}
		leaving, err := r.setOut(ctx, l)
		if err != nil {
			return err
		}
		if i == 0 {
			err = r.pass(ctx, r.Ends[from], 0, r.mesh.Columns(from), leaving)
		} else {
			err = r.arrive(ctx, last, arriving, leaving)
		}
		if err != nil {
			return err
		}
		if arriving, err = r.cross(ctx, from, leaving.sums); err != nil {
			return err
		}
		last = l
	}
	return r.arrive(ctx, last, arriving)
}

// setOut shifts the places, for the sweep that copies them onto wires.
func (r *relay) setOut(ctx context.Context, l leg) (*sweep, error) {
	n, shifts := r.mesh.Ciphertexts(l.from), r.mesh.Shifts(l.from)
	hoisted := make([]scheme.Hoisted, n)
	defer func() {
		for i := range hoisted {
			hoisted[i].Release()
		}
	}()
	err := r.pool.Each(ctx, n, func(i int) error {
		c, err := r.x.load(l.in+i, 0, r.primes)
		if err == nil {
			hoisted[i] = r.evaluator.Hoist(c)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	shifted := r.geometry.frame(n * shifts).newStack(r.primes)
	// Consecutive tasks use the same key, which then stays in cache.
	return &sweep{factors: []*stack{shifted}, shared: true}, r.pool.Each(ctx, n*shifts, func(task int) error {
		i, a := task%n, task/n
		shifted.store(i*shifts+a, r.evaluator.Rotated(&hoisted[i], r.step(r.mesh.Shift(l.from, a))))
		return nil
	})
}

func (r *relay) step(rotation int) int { return r.mesh.Step(r.geometry.Set, rotation) }

// cross takes one side's wires through the middle stage, and returns the sweep that
// adds the other side's into places.
func (r *relay) cross(ctx context.Context, from int, wires []scheme.Quadratic) (*sweep, error) {
	turned, err := r.turn(ctx, wires, from, 1)
	if err != nil {
		return nil, err
	}
	middle, group := &sweep{factors: turned, down: from == mesh.Source}, r.mesh.Group
	if err := r.pass(ctx, r.Middle, [...]int{r.Forward, r.Backward}[from]*group, group, middle); err != nil {
		return nil, err
	}
	turned, err = r.turn(ctx, middle.sums, 1-from, -1)
	return &sweep{factors: turned, down: true, shared: true}, err
}

// turn relinearises a side's wires, and rotates them towards the middle stage if sign
// is 1 or away if it is -1. It returns a stack for each group.
func (r *relay) turn(ctx context.Context, wires []scheme.Quadratic, side, sign int) ([]*stack, error) {
	group, turns := r.mesh.Group, r.keys.turns[side][r.first*r.mesh.Group:]
	stacks := r.geometry.frame(group).newStacks(r.end-r.first, r.primes)
	return stacks, r.pool.Each(ctx, len(wires), func(k int) error {
		turned := r.evaluator.RotateRaised(r.evaluator.Relinearized(wires[k]), r.step(sign*turns[k]))
		stacks[k/group].store(k%group, r.evaluator.Lower(turned))
		return nil
	})
}

// arrive ends a leg: it does its last sweep, with any others of that stage.
func (r *relay) arrive(ctx context.Context, l leg, last *sweep, others ...*sweep) error {
	to := 1 - l.from
	if err := r.pass(ctx, r.Ends[to], 0, r.mesh.Columns(to), slices.Concat([]*sweep{last}, others)...); err != nil {
		return err
	}
	return r.deliver(r, ctx, l, last.sums)
}

// land shifts a leg's sums back to their places.
func (r *relay) land(ctx context.Context, l leg, sums []scheme.Quadratic) error {
	to := 1 - l.from
	n, shifts := r.mesh.Ciphertexts(to), r.mesh.Shifts(to)
	shifted := make([]scheme.Raised, n*shifts)
	err := r.pool.Each(ctx, n*shifts, func(task int) error {
		a := task / n
		col := task%n*shifts + a
		shifted[col] = r.evaluator.RotateRaised(r.evaluator.Relinearized(sums[col]), r.step(-r.mesh.Shift(to, a)))
		return nil
	})
	if err != nil {
		return err
	}
	return r.pool.Each(ctx, n, func(i int) error {
		r.y.stacks[l.out+i].store(0, r.evaluator.Lower(absorbAll(shifted[i*shifts:][:shifts])))
		return nil
	})
}

// RelayWork returns what a Relay does.
func (g Geometry) RelayWork(way mesh.Way) mesh.Work { return g.Mesh.Work(g.Set, way) }

// RelayScratchBytes estimates the working memory of a Relay, beside its operands and
// its result.
func (g Geometry) RelayScratchBytes(way mesh.Way) int64 {
	m, primes := g.Mesh, mesh.Primes(g.Set)
	// Factors take two polynomials and sums three, and each is pooled when it is done with.
	factors, sums := m.Rows(), max(m.Rows(), m.Columns(mesh.Source), m.Columns(mesh.Target))
	for _, from := range way.From() {
		factors += m.Columns(from)
	}
	if way == mesh.Both {
		sums = max(sums, m.Rows()+m.Columns(mesh.Target))
	}
	hoisted := max(m.Sources, m.Targets) * (primes + 2)
	return int64(2*factors+max(3*sums, hoisted)) * int64(primes) * g.limbBytes()
}
