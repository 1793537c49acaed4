package tile

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

// productPrimes is what a product of matrices starts with.
func (g Geometry) productPrimes() int { return g.Parameters().MaxPrimes() }

// termsInCache is how many terms of a product meet every shuffle before the next
// are read: 32 KiB of the two operands, for the first-level cache.
const termsInCache = 16

// A multiplication computes C = X·Yᵀ in rounds. A round takes one block row of X
// and one shift below PerTile. For each block row of Y and each h below the number
// of lanes, it gives a diagonal: the ciphertext whose lanes at position g add up
// to C[g - shift][g + h·PerTile], within that tile of C.
type multiplication struct {
	*Machine
	part  piece
	x, y  *Array
	inner int      // block columns of X and Y
	plain []*stack // the tiles of Y that part meets, without their stored rotation
	// coarse is a block row of X in plain form, rotated by the giant part of the
	// shift. It serves Baby rounds. In fine, the rest of the shift is done too.
	coarse      []scheme.Hoisted
	fine        []*stack
	coarseRound int // the first round that coarse serves, or -1

	// If mirrors is set, only half of the diagonals are made; see Symmetric.
	// Their weighted sums so far are in columns, by block and then by h.
	mirrors bool
	columns []scheme.Quadratic
}

// A diagonal is made as the two ciphertexts a and b of a + b·σ(s), where σ is the
// rotation by -h blocks that was applied to X without a key.
type diagonal struct {
	block, h int
	role     role
	a, b     scheme.Ciphertext
}

func (m *Machine) checkProduct(x, y *Array) error {
	if !m.keys.products {
		return errors.New("the evaluation keys were made without matrix products")
	}
	if err := usableMatrices(m.geometry, m.geometry.productPrimes(), x, y); err != nil {
		return err
	}
	if x.dims.Cols != y.dims.Cols {
		return mismatch(x.dims, y.dims)
	}
	return nil
}

func (m *Machine) newMultiplication(ctx context.Context, x, y *Array, part piece) (*multiplication, error) {
	g := m.geometry
	inner, height, band := g.Blocks(x.dims.Cols), g.PerTile(), part.band(g)
	plain := make([]*stack, g.Tiles(y.dims))
	for _, block := range band {
		copy(plain[block*inner:], g.frame(height).newStacks(inner, g.productPrimes()))
	}
	err := m.pool.Each(ctx, len(band)*inner*height, func(task int) error {
		t, k := band[task/height/inner]*inner+task/height%inner, task%height
		c, err := m.loadPlain(y, t, k, 0)
		if err == nil {
			plain[t].store(k, c)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return &multiplication{
		Machine: m, part: part, x: x, y: y, inner: inner, plain: plain, coarseRound: -1,
		coarse: make([]scheme.Hoisted, inner*height),
		fine:   g.frame(height).newStacks(inner, g.productPrimes()),
	}, nil
}

func (p *multiplication) release() {
	releaseStacks(p.plain...)
	for i := range p.coarse {
		p.coarse[i].Release()
	}
	releaseStacks(p.fine...)
}

// rounds returns the number of rounds in a product whose X has size d.
func (g Geometry) rounds(d Dims) int { return g.Blocks(d.Rows) * g.PerTile() }

// report says that a round is done.
func (p *multiplication) report(ctx context.Context, round int) {
	work.Progress(ctx, float64(round+1)/float64(p.geometry.rounds(p.x.dims)))
}

// loadPlain returns diagonal k of tile t in plain form, rotated by step.
func (m *Machine) loadPlain(a *Array, t, k, step int) (scheme.Ciphertext, error) {
	c, err := a.load(t, m.geometry.place(k), m.geometry.productPrimes())
	if err == nil {
		m.evaluator.Rotate(&c, (k-k%m.geometry.Baby)*m.geometry.lanes()+step)
	}
	return c, err
}

// round returns the diagonals of a round that are not all padding, ordered by
// block. Each still needs finish.
func (p *multiplication) round(ctx context.Context, round int) ([]diagonal, error) {
	g := p.geometry
	rows, shift := g.extent(p.x.dims.Rows, round/g.PerTile()), round%g.PerTile()
	var diagonals []diagonal
	for block := range g.Blocks(p.y.dims.Rows) {
		for h := range g.lanes() {
			offset := shift + h*g.PerTile()
			padding := offset >= g.extent(p.y.dims.Rows, block) && g.Block-offset >= rows
			if role := p.role(round/g.PerTile(), block, offset); !padding && role != leftOut && p.part.meets(round/g.PerTile(), block) {
				diagonals = append(diagonals, diagonal{block, h, role, p.params.NewCiphertext(g.productPrimes()), p.params.NewCiphertext(g.productPrimes())})
			}
		}
	}
	if len(diagonals) == 0 {
		return nil, nil
	}
	if err := p.shiftRow(ctx, round); err != nil {
		return nil, err
	}
	return diagonals, p.eachChunk(ctx, g.productPrimes(), func(prime, c int) error {
		acc := accumulatorSets.Get().(*accumulators)
		for rest := diagonals; len(rest) > 0; {
			same := sameBlock(rest)
			p.multiply(same, sized(&acc.sums, len(same)), prime, c)
			rest = rest[len(same):]
		}
		accumulatorSets.Put(acc)
		return nil
	})
}

// sameBlock returns the leading diagonals that belong to one tile.
func sameBlock(diagonals []diagonal) []diagonal {
	n := 1
	for n < len(diagonals) && diagonals[n].block == diagonals[0].block {
		n++
	}
	return diagonals[:n]
}

// shiftRow fills fine for a round. Ciphertext k of X goes to place k - shift, to
// meet the ciphertext of Y that has the same columns.
func (p *multiplication) shiftRow(ctx context.Context, round int) error {
	g := p.geometry
	height := g.PerTile()
	row, shift, baby := round/height, round%height, round%g.Baby
	stale := p.coarseRound != round-baby
	p.coarseRound = round - baby
	return p.pool.Each(ctx, p.inner*height, func(task int) error {
		j, k := task/height, task%height
		if stale {
			c, err := p.loadPlain(p.x, row*p.inner+j, k, (baby-shift)*g.lanes())
			if err != nil {
				return err
			}
			p.coarse[task].Release()
			p.coarse[task] = p.evaluator.Hoist(c)
		}
		p.fine[j].store((k-shift+height)%height, p.evaluator.Rotated(&p.coarse[task], -baby*g.lanes()))
		return nil
	})
}

// multiply computes one chunk of the diagonals of one tile.
func (p *multiplication) multiply(diagonals []diagonal, sums []kernel.Accumulator, prime, c int) {
	g, ring, mod := p.geometry, p.params.Ring(), p.params.Modulus(prime)
	terms := min(termsInCache, g.PerTile())
	for j, left := range p.fine {
		x, y := left.run(prime, c), p.plain[diagonals[0].block*p.inner+j].run(prime, c)
		for k := 0; k < g.PerTile(); k += terms {
			products := kernel.Products{Terms: terms, A: y.From(k, 1), B: x.From(k, 1)}
			for i := range diagonals {
				products.Ahead = p.ahead(diagonals[0].block, j, prime, c, i, k)
				products.Shuffle = ring.Rotation(-diagonals[i].h * g.Block).Within(c)
				mod.Accumulate(&sums[i], &products)
			}
		}
	}
	for i := range diagonals {
		a, b := &diagonals[i].a, &diagonals[i].b
		mod.Drain(&sums[i], a.C0.Chunk(prime, c), a.C1.Chunk(prime, c), b.C0.Chunk(prime, c), b.C1.Chunk(prime, c))
	}
}

// ahead returns what to prefetch while diagonal i meets the terms from k on of
// block column j: the first four diagonals each fetch one plane of the next tiles.
func (p *multiplication) ahead(block, j, prime, c, i, k int) []uint64 {
	next := block*p.inner + j + 1
	if next == len(p.plain) {
		next, c = 0, (c+1)%p.geometry.chunks()
	}
	x, y := p.fine[next%p.inner], p.plain[next]
	if y == nil {
		return nil
	}
	planes := [...]*plane{y.c0[prime], y.c1[prime], x.c0[prime], x.c1[prime]}
	if i >= len(planes) {
		return nil
	}
	return planes[i].piece(c)[k*kernel.ChunkWords:]
}

// finish returns the diagonal as one ciphertext. Rotating both halves forwards
// undoes σ, which leaves an ordinary product.
func (p *multiplication) finish(d diagonal) scheme.Ciphertext {
	e, step := p.evaluator, d.h*p.geometry.Block
	return e.Lower(e.Joined(e.RaiseRotated(d.a, step), e.RaiseRotated(d.b, step)))
}
