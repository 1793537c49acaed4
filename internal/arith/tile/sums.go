package tile

import (
	"context"
	"slices"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// ColSums returns y[j] = Σ mat[i][j]·x[i], at the product of the scales. It takes
// x ByRow and gives y ByCol, both valid in all slots. A nil x stands for ones at
// scale 1.
func (m *Machine) ColSums(ctx context.Context, primes int, mat, x *Array) (*Array, error) {
	return m.sums(ctx, primes, mat, x, ByRow)
}

// RowSums returns y[i] = Σ mat[i][j]·x[j], at the product of the scales. It takes
// x ByCol and gives y ByRow, valid only in lane 0. A nil x stands for ones at
// scale 1.
func (m *Machine) RowSums(ctx context.Context, primes int, mat, x *Array) (*Array, error) {
	return m.sums(ctx, primes, mat, x, ByCol)
}

func (m *Machine) sums(ctx context.Context, primes int, mat, x *Array, in Layout) (*Array, error) {
	y, err := m.Sums(ctx, primes, mat, in, []Factor{{x, m.reading}})
	if err != nil {
		return nil, err
	}
	return y[0], nil
}

// A Factor is a vector to multiply a matrix by, and how the result will be read.
type Factor struct {
	Vector  *Array
	Reading Reading
}

// Sums is ColSums of several vectors ByRow, or RowSums of several ByCol, in one pass
// over the matrix.
func (m *Machine) Sums(ctx context.Context, primes int, mat *Array, in Layout, factors []Factor) ([]*Array, error) {
	g, out := m.geometry, ByRow+ByCol-in
	if err := usableMatrices(g, primes, mat); err != nil {
		return nil, err
	}
	s := &summation{Machine: m, primes: primes, mat: mat, in: in, out: out, inner: g.axis(in), outer: g.axis(out)}
	if err := s.pickTiles(); err != nil {
		return nil, err
	}
	for _, f := range factors {
		v, err := s.begin(ctx, f)
		defer releaseStacks(v.steps...)
		if err != nil {
			return nil, err
		}
		s.vectors = append(s.vectors, v)
	}
	err := m.eachChunk(ctx, primes, s.multiply)
	results := make([]*Array, len(factors))
	for i := 0; i < len(results) && err == nil; i++ {
		results[i], err = s.giantSteps(ctx, s.vectors[i])
	}
	return results, err
}

// A summation is a product of a matrix and some vectors in progress.
type summation struct {
	*Machine
	primes       int
	mat          *Array
	in, out      Layout
	inner, outer axis  // the baby steps and the giant steps
	tiles        []int // this machine's share, ordered by block of the result
	vectors      []summand
}

// A summand is one of those vectors.
type summand struct {
	reading Reading
	// steps has the baby steps of each block, or is nil for plain sums.
	steps []*stack
	// partial has the giant steps of each block of the result that gets any.
	partial [][]scheme.Quadratic
}

func (s *summation) begin(ctx context.Context, f Factor) (v summand, err error) {
	if v.reading = f.Reading; f.Vector != nil {
		if v.steps, err = s.babySteps(ctx, f.Vector); err != nil {
			return v, err
		}
	}
	v.partial = make([][]scheme.Quadratic, s.geometry.Blocks(s.mat.dims.along(s.out)))
	for _, b := range s.blocks(s.out) {
		v.partial[b] = make([]scheme.Quadratic, s.outer.count)
		for j := range v.partial[b] {
			q := &v.partial[b][j]
			q.C0, q.C1 = s.params.NewPoly(s.primes), s.params.NewPoly(s.primes)
			if f.Vector != nil {
				q.C2 = s.params.NewPoly(s.primes)
			}
		}
	}
	return v, nil
}

func (s *summation) blockOf(t int, l Layout) int { return s.geometry.blockOf(s.mat.dims, t, l) }

func (s *summation) pickTiles() (err error) {
	s.tiles, err = s.Reads(s.mat.dims, s.out)
	slices.SortStableFunc(s.tiles, func(t, u int) int { return s.blockOf(t, s.out) - s.blockOf(u, s.out) })
	return err
}

// blocks returns the blocks of a vector in layout l that meet the chosen tiles.
func (s *summation) blocks(l Layout) []int {
	blocks := make([]int, len(s.tiles))
	for i, t := range s.tiles {
		blocks[i] = s.blockOf(t, l)
	}
	slices.Sort(blocks)
	return slices.Compact(blocks)
}

func (s *summation) babySteps(ctx context.Context, x *Array) ([]*stack, error) {
	if err := usableVector(s.geometry, s.primes, x, s.in); err != nil {
		return nil, err
	}
	if x.dims.Rows != s.mat.dims.along(s.in) {
		return nil, mismatch(s.mat.dims, x.dims)
	}
	return s.align(ctx, s.primes, x, s.in, s.blocks(s.in))
}

// accumulators is a task's sums. They are all empty whenever it is in the pool,
// so a task that fails must not put them back.
type accumulators struct {
	sums  []kernel.Accumulator
	spare kernel.Chunk
}

var accumulatorSets = sync.Pool{New: func() any { return new(accumulators) }}

// ones is the plaintext 1, as often as it is asked for.
var ones = kernel.Run{C0: slices.Repeat([]uint64{1}, kernel.ChunkWords)}

// multiply computes one chunk of every partial sum. That chunk of the baby steps
// stays in cache while the matrix streams past once.
func (s *summation) multiply(prime, c int) error {
	w := windows.Get().(*window)
	defer windows.Put(w)
	acc := accumulatorSets.Get().(*accumulators)
	count, mod := s.outer.count, s.params.Modulus(prime)
	sums := sized(&acc.sums, len(s.vectors)*count)
	for i, t := range s.tiles {
		last := i+1 == len(s.tiles)
		var ahead []uint64
		if !last {
			ahead = s.mat.resident(s.tiles[i+1], prime, c)
		} else if c+1 < s.geometry.chunks() { // most likely this worker's next task
			ahead = s.mat.resident(s.tiles[0], prime, c+1)
		}
		run, err := s.mat.run(w, t, prime, c)
		if err != nil {
			return err
		}
		if len(s.vectors) > 1 {
			run = w.expanded(run, s.geometry.PerTile())
		}
		from, to := s.blockOf(t, s.in), s.blockOf(t, s.out)
		complete := last || s.blockOf(s.tiles[i+1], s.out) != to
		for k, v := range s.vectors {
			own, products := sums[k*count:][:count], kernel.Products{Terms: s.inner.count, B: ones, Ahead: ahead}
			if ahead = nil; v.steps != nil {
				products.B = v.steps[from].run(prime, c)
			}
			accumulateEach(mod, own, run, s.outer.stride, s.inner.stride, products)
			for j := 0; complete && j < count; j++ {
				drainQuadratic(mod, &v.partial[to][j], prime, c, &own[j], &acc.spare)
			}
		}
	}
	accumulatorSets.Put(acc)
	return nil
}

func drainQuadratic(mod *kernel.Modulus, q *scheme.Quadratic, prime, c int, sum *kernel.Accumulator, spare *kernel.Chunk) {
	c0, c1 := q.C0.Chunk(prime, c), q.C1.Chunk(prime, c)
	if q.C2.Primes() == 0 {
		mod.Drain(sum, c0, c1)
		return
	}
	mod.Drain(sum, c0, c1, spare, q.C2.Chunk(prime, c))
	mod.Add(c1[:], c1[:], spare[:])
}

// giantSteps rotates the partial sums into line, adds them, and folds the slots
// that belong to one vertex.
func (s *summation) giantSteps(ctx context.Context, v summand) (*Array, error) {
	g, blocks, count := s.geometry, s.blocks(s.out), s.outer.count
	// The keys rotate backwards, so RowSums lines its sums up with the last one
	// and moves them forwards together.
	anchor, foldStep := 0, g.Block
	if s.out == ByRow {
		anchor, foldStep = count-1, 1
	}
	rotated := make([]scheme.Raised, len(v.partial)*count)
	err := s.pool.Each(ctx, len(blocks)*count, func(task int) error {
		b, j := blocks[task%len(blocks)], count-1-task/len(blocks)
		q, step := v.partial[b][j], (anchor-j)*s.outer.step
		if v.steps == nil {
			rotated[b*count+j] = s.evaluator.RaiseRotated(scheme.Ciphertext{C0: q.C0, C1: q.C1}, step)
		} else {
			rotated[b*count+j] = s.evaluator.RotateRaised(s.evaluator.Relinearized(q), step)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return s.build(ctx, Dims{Rows: s.mat.dims.along(s.out)}, s.primes, func(b, _ int) (scheme.Ciphertext, error) {
		if v.partial[b] == nil {
			return s.params.Zero(s.primes), nil
		}
		sum := s.evaluator.RotateRaised(absorbAll(rotated[b*count:][:count]), -anchor*s.outer.step)
		if s.out == ByCol && v.reading == MeanOfCopies {
			return g.unfolded(s.evaluator.Lower(sum)), nil
		}
		return s.evaluator.Fold(sum, foldStep, g.lanes()), nil
	})
}

// absorbAll returns the sum of terms, which it owns.
func absorbAll(terms []scheme.Raised) scheme.Raised {
	var sum scheme.Raised
	for _, c := range terms {
		sum.Absorb(c)
	}
	return sum
}
