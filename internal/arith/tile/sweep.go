package tile

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A sweep multiplies each group's part of a stage by a stack of factors, one for each
// column, and sums along the rows.
type sweep struct {
	// down swaps the rows and the columns.
	down bool
	// shared says that all groups have the same columns: one stack of factors, or
	// with down one set of sums.
	shared  bool
	factors []*stack
	sums    []scheme.Quadratic
}

// A passage is one reading of some columns of a stage.
type passage struct {
	*relay
	stage   *Array
	columns int
	span    int   // columns in a tile
	tiles   []int // group by group
	sweeps  []*sweep
}

// pass does the sweeps on so many columns of a stage, from the given one. It sets
// their sums and releases their factors.
func (r *relay) pass(ctx context.Context, stage *Array, first, columns int, sweeps ...*sweep) error {
	each, span := r.geometry.cutOf(stage.dims)
	p := &passage{relay: r, stage: stage, columns: columns, span: span, sweeps: sweeps}
	for group := r.first; group < r.end; group++ {
		for col := first; col < first+columns; col += span {
			p.tiles = append(p.tiles, group*each+col/span)
		}
	}
	for _, s := range sweeps {
		defer releaseStacks(s.factors...)
		n := p.width(s)
		if !s.down || !s.shared {
			n *= r.end - r.first
		}
		s.sums = make([]scheme.Quadratic, n)
		for i := range s.sums {
			s.sums[i] = scheme.Quadratic{C0: r.params.NewPoly(r.primes), C1: r.params.NewPoly(r.primes), C2: r.params.NewPoly(r.primes)}
		}
	}
	return r.eachChunk(ctx, r.primes, p.multiply)
}

// width returns the number of sums that each group adds to.
func (p *passage) width(s *sweep) int {
	if s.down {
		return p.columns
	}
	return p.mesh.Group
}

// multiply computes one chunk of every sum. That chunk of the factors stays in cache
// while the stage streams past once.
func (p *passage) multiply(prime, c int) error {
	w := windows.Get().(*window)
	defer windows.Put(w)
	acc, mod := accumulatorSets.Get().(*accumulators), p.params.Modulus(prime)
	room := sized(&acc.sums, p.columns+p.mesh.Group) // for a sweep down and one along
	for i, t := range p.tiles {
		run, err := p.stage.run(w, t, prime, c)
		if err != nil {
			return err
		}
		var ahead []uint64
		if i+1 < len(p.tiles) {
			ahead = p.stage.resident(p.tiles[i+1], prime, c)
		} else if c+1 < p.geometry.chunks() { // most likely this worker's next task
			ahead = p.stage.resident(p.tiles[0], prime, c+1)
		}
		group, col := i*p.span/p.columns, i*p.span%p.columns
		for _, s := range p.sweeps {
			factors, sums, first := s.factors[group%len(s.factors)].run(prime, c), room[p.columns:], group*p.width(s)
			if s.down {
				sums = room[:p.columns]
				accumulateEach(mod, sums[col:][:p.span], run, p.mesh.Group, 1, kernel.Products{Terms: p.mesh.Group, B: factors, Ahead: ahead})
			} else {
				accumulateEach(mod, sums, run, 1, p.mesh.Group, kernel.Products{Terms: p.span, B: factors.From(col, 1), Ahead: ahead})
			}
			ahead = nil
			done := col+p.span == p.columns
			if s.down && s.shared {
				done, first = i+1 == len(p.tiles), 0
			}
			for j := 0; done && j < len(sums); j++ {
				drainQuadratic(mod, &s.sums[first+j], prime, c, &sums[j], &acc.spare)
			}
		}
	}
	accumulatorSets.Put(acc)
	return nil
}

// accumulateEach adds to sum j the products with every step-th ciphertext of run,
// from ciphertext j·gap.
func accumulateEach(mod *kernel.Modulus, sums []kernel.Accumulator, run kernel.Run, gap, step int, products kernel.Products) {
	ahead, each := products.Ahead, len(products.Ahead)/len(sums)
	for j := range sums {
		products.A, products.Ahead = run.From(j*gap, step), ahead[j*each:]
		mod.Accumulate(&sums[j], &products)
	}
}
