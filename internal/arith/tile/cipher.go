package tile

import (
	"context"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

// A Cipher is the owner's side: it encrypts and decrypts arrays. It is safe for
// concurrent use, and none of its errors quotes a value.
type Cipher struct {
	secret   *scheme.Secret
	geometry Geometry
	pool     *work.Pool
}

// NewCipher returns a cipher. It is cheap: the buffers belong to the secret.
func NewCipher(s *scheme.Secret, g Geometry, p *work.Pool) *Cipher {
	return &Cipher{secret: s, geometry: g, pool: p}
}

func (f frame) newSeededStack(primes int) *stack {
	return f.stackOf(f.params.NewStream(f.height, primes), primes)
}

// stackOf returns a seeded stack with arbitrary contents.
func (f frame) stackOf(stream *kernel.Stream, primes int) *stack {
	s := f.newHalfStack(primes)
	s.stream = stream
	for p := 0; p < primes && f.keepsStream(); p++ {
		s.c1[p] = f.newPlane()
	}
	return s
}

// encrypt makes slots·scale ciphertext k of a seeded stack.
func (c *Cipher) encrypt(s *stack, k, primes int, slots []float64, scale scheme.Scale) error {
	c1 := s.expand(s.stream, k, primes)
	c0, err := c.secret.Encrypt(slots, scale, c1)
	if err != nil {
		return err
	}
	s.store(k, scheme.Ciphertext{C0: c0, C1: c1})
	return nil
}

// encryptZero returns a block of a vector of zeros.
func (c *Cipher) encryptZero(primes int) (*stack, error) {
	s := c.geometry.frame(1).newSeededStack(primes)
	c1 := s.expand(s.stream, 0, primes)
	c0, err := c.secret.EncryptZero(c1)
	s.store(0, scheme.Ciphertext{C0: c0, C1: c1})
	return s, err
}

// decrypt fills slots from ciphertext k of stack t.
func (c *Cipher) decrypt(slots []float64, a *Array, t, k, primes int, scale scheme.Scale) error {
	ct, err := a.load(t, k, primes)
	if err != nil {
		return err
	}
	defer ct.Release()
	return c.secret.Decrypt(slots, ct, scale)
}

// EncryptVector encrypts x·scale.
func (c *Cipher) EncryptVector(ctx context.Context, x []float64, l Layout, primes int, scale scheme.Scale) (*Array, error) {
	blank, err := c.NewBlank(ctx, len(x), primes)
	if err != nil {
		return nil, err
	}
	return c.FillBlank(ctx, blank, x, l, scale)
}

// A Blank is the part of a vector's encryption that needs no values: all its noise.
type Blank struct{ zeros *Array }

// NewBlank returns a blank for n vertices.
func (c *Cipher) NewBlank(ctx context.Context, n, primes int) (*Blank, error) {
	g, d := c.geometry, Dims{Rows: n}
	if err := g.check(d, primes); err != nil {
		return nil, err
	}
	a := &Array{geometry: g, dims: d, primes: primes, seeded: true, stacks: make([]*stack, g.Blocks(n))}
	return &Blank{a}, c.pool.Each(ctx, len(a.stacks), func(b int) (err error) {
		a.stacks[b], err = c.encryptZero(primes)
		return err
	})
}

// FillBlank completes the encryption of x·scale. It uses the blank up, since two
// vectors with one noise would show their difference.
func (c *Cipher) FillBlank(ctx context.Context, blank *Blank, x []float64, l Layout, scale scheme.Scale) (*Array, error) {
	g, a := c.geometry, blank.zeros
	blank.zeros = nil
	if err := usableVector(g, 1, a, l); err != nil {
		return nil, err
	}
	if len(x) != a.dims.Rows {
		return nil, mismatch(a.dims, Dims{Rows: len(x)})
	}
	err := c.pool.Each(ctx, len(a.stacks), func(b int) error {
		buffer := g.borrowSlots()
		defer slotBuffers.Put(buffer)
		plain, err := g.Parameters().Encode(g.spread(*buffer, g.block(x, b), l), a.primes, scale)
		for p, limb := range plain.Limbs() {
			words := a.stacks[b].c0[p].words
			g.Parameters().Modulus(p).Add(words, words, limb)
		}
		plain.Release()
		return err
	})
	if err != nil {
		return nil, err
	}
	return a, nil
}

// DecryptVector decrypts the first primes of a and divides by scale. ByRow reads
// only lane 0, and ByCol takes the mean of all copies. A block that has
// visibly overflowed its modulus is all +Inf; see [scheme.Secret.Decrypt].
func (c *Cipher) DecryptVector(ctx context.Context, a *Array, l Layout, primes int, scale scheme.Scale) ([]float64, error) {
	g := c.geometry
	if err := usableVector(g, primes, a, l); err != nil {
		return nil, err
	}
	x := make([]float64, a.dims.Rows)
	err := c.pool.Each(ctx, g.Blocks(len(x)), func(b int) error {
		buffer := g.borrowSlots()
		defer slotBuffers.Put(buffer)
		slots := (*buffer)[:g.period(l)]
		if err := c.decrypt(slots, a, b, 0, primes, scale); err != nil {
			return err
		}
		block := g.block(x, b)
		for i := range block {
			block[i] = slots[g.slotOf(l, i)]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return x, nil
}

// A Fill writes one tile of a matrix into block, a zeroed square of side Block in
// row-major order whose corner is entry (row0, col0). It is called concurrently.
// What it writes beyond the matrix is ignored.
type Fill func(row0, col0 int, block []float64)

// EncryptMatrix encrypts scale times the matrix that fill describes.
func (c *Cipher) EncryptMatrix(ctx context.Context, d Dims, primes int, scale scheme.Scale, fill Fill) (*Array, error) {
	a := &Array{geometry: c.geometry, dims: d, primes: primes, seeded: true}
	err := c.encryptTiles(ctx, d, primes, scale, fill, func(tiles []*stack) error {
		a.stacks = append(a.stacks, tiles...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return a, nil
}

// EncryptMatrixTo writes what Encode would write of EncryptMatrix's result, in
// no more memory than EncryptBytes.
func (c *Cipher) EncryptMatrixTo(ctx context.Context, w io.Writer, d Dims, primes int, scale scheme.Scale, fill Fill) error {
	return c.encryptTiles(ctx, d, primes, scale, fill, func(tiles []*stack) error {
		defer releaseStacks(tiles...)
		for _, tile := range tiles {
			if err := tile.encode(w, primes); err != nil {
				return err
			}
		}
		return nil
	})
}

// batchTiles is how many tiles are encrypted together: enough ciphertexts to
// keep many workers evenly busy.
func (g Geometry) batchTiles() int { return max(1, 256/g.PerTile()) }

// encryptTiles hands the tiles to emit in order, a batch at a time. Each batch is
// emitted while the next is encrypted, so that writing holds nobody up.
func (c *Cipher) encryptTiles(ctx context.Context, d Dims, primes int, scale scheme.Scale, fill Fill, emit func([]*stack) error) error {
	g := c.geometry
	if err := g.check(d, primes); err != nil {
		return err
	}
	if d.Cols == 0 {
		return errWantMatrix
	}
	if g.IsSparse() {
		return errSparse
	}
	n, height := g.shape(d)
	plain := make([][]float64, min(n, g.batchTiles()))
	var finished []*stack
	for first := 0; first < n; first += len(plain) {
		batch := make([]*stack, min(len(plain), n-first))
		err := c.pool.Each(ctx, 2*len(batch), func(task int) error {
			if i := task / 2; task%2 == 0 {
				row0, col0, _ := g.corner(d, first+i)
				clear(sized(&plain[i], g.Block*g.Block))
				fill(row0, col0, plain[i])
			} else {
				batch[i] = g.frame(height).newSeededStack(primes)
			}
			return nil
		})
		if err != nil {
			return err
		}
		err = c.pool.Each(ctx, 1+len(batch)*height, func(task int) error {
			if task == 0 {
				return emit(finished)
			}
			i, k := (task-1)/height, (task-1)%height
			buffer := g.borrowSlots()
			defer slotBuffers.Put(buffer)
			slots := *buffer
			clear(slots)
			_, _, size := g.corner(d, first+i)
			g.eachEntry(k, size.Rows, size.Cols, func(slot, row, col int) { slots[slot] = plain[i][row*g.Block+col] })
			return c.encrypt(batch[i], k, primes, slots, scale)
		})
		if err != nil {
			return err
		}
		finished = batch
	}
	return emit(finished)
}

// DecryptMatrix decrypts the first primes of a and divides by scale. The result
// is in row-major order. Overflow shows as in DecryptVector.
func (c *Cipher) DecryptMatrix(ctx context.Context, a *Array, primes int, scale scheme.Scale) ([]float64, error) {
	g := c.geometry
	if err := usableMatrices(g, primes, a); err != nil {
		return nil, err
	}
	d := a.dims
	out := make([]float64, d.Rows*d.Cols)
	n, height := g.shape(d)
	err := c.pool.Each(ctx, n*height, func(task int) error {
		t, k := task/height, task%height
		buffer := g.borrowSlots()
		defer slotBuffers.Put(buffer)
		slots := *buffer
		if err := c.decrypt(slots, a, t, k, primes, scale); err != nil {
			return err
		}
		row0, col0, size := g.corner(d, t)
		g.eachEntry(k, size.Rows, size.Cols, func(slot, row, col int) { out[(row0+row)*d.Cols+col0+col] = slots[slot] })
		return nil
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}
