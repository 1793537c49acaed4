package tile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// A stage of a mesh has a row of ciphertexts for each ciphertext of wires. It is
// stored as a matrix whose tiles each hold some columns of one group's rows, column
// after column. Its Dims count ciphertexts, not vertices: Rows tiles of Cols each.

// maxStageTile is the most ciphertexts in such a tile. A chunk of each, and of the
// next tile's, then fit in a core's cache. It is part of the stored form.
const maxStageTile = 510

var (
	errDense  = errors.New("the matrix is dense, and has no stages")
	errSparse = errors.New("the matrix is sparse, and this needs a dense one")
)

// Sparse returns the geometry of a matrix that is stored as the stages of m. All its
// vectors are Placed, whatever layout is asked for.
func Sparse(set scheme.Set, m mesh.Mesh) Geometry {
	return Geometry{Block: m.Period, Baby: 1, Set: set, Mesh: m}
}

// IsSparse reports whether g has a mesh.
func (g Geometry) IsSparse() bool { return g.Mesh != mesh.Mesh{} }

func (g Geometry) validateSparse() error {
	if g != Sparse(g.Set, g.Mesh) {
		return fmt.Errorf("unsupported tiles for a sparse matrix: side %d with %d baby steps", g.Block, g.Baby)
	}
	return g.Mesh.Validate(g.Set)
}

// EndDims returns the size of the stage at one side of the mesh.
func (g Geometry) EndDims(side int) Dims { return g.stageDims(g.Mesh.Columns(side), 1) }

// MiddleDims returns the size of so many copies of the middle stage, side by side.
func (g Geometry) MiddleDims(copies int) Dims { return g.stageDims(g.Mesh.Group, copies) }

func (g Geometry) stageDims(columns, copies int) Dims {
	span := maxStageTile / g.Mesh.Group
	for columns%span != 0 {
		span--
	}
	return Dims{Rows: g.Mesh.Groups * copies * columns / span, Cols: g.Mesh.Group * span}
}

// cutOf returns the tiles that each group has in a stage, and the columns in each.
func (g Geometry) cutOf(d Dims) (tiles, span int) {
	return d.Rows / g.Mesh.Groups, d.Cols / g.Mesh.Group
}

// A StageFill writes the ciphertext in one row and column of a stage into slots, a
// zeroed period. It is called concurrently. In the middle stage, the rows are the
// sources' wires, and column copy·Group + j is row j of the targets' in that group.
type StageFill func(row, col int, slots []float64)

// EncryptStage encrypts the stage of size d that fill describes, at the primes and
// the scale of package mesh.
func (c *Cipher) EncryptStage(ctx context.Context, d Dims, fill StageFill) (*Array, error) {
	a := &Array{geometry: c.geometry, dims: d, seeded: true}
	err := c.encryptStage(ctx, d, fill, func(tile *stack) error {
		a.stacks = append(a.stacks, tile)
		return nil
	})
	if err != nil {
		return nil, err
	}
	a.primes = mesh.Primes(c.geometry.Set)
	return a, nil
}

// EncryptStageTo writes what Encode would write of EncryptStage's result, in no
// more memory than EncryptBytes.
func (c *Cipher) EncryptStageTo(ctx context.Context, w io.Writer, d Dims, fill StageFill) error {
	return c.encryptStage(ctx, d, fill, func(tile *stack) error {
		defer releaseStacks(tile)
		return tile.encode(w, mesh.Primes(c.geometry.Set))
	})
}

// encryptStage hands the tiles to emit in order. While one is encrypted, the last is
// emitted and the seed of the next is drawn, so that neither holds anybody up.
func (c *Cipher) encryptStage(ctx context.Context, d Dims, fill StageFill, emit func(*stack) error) error {
	g := c.geometry
	if !g.IsSparse() {
		return errDense
	}
	if err := g.check(d, 1); err != nil {
		return err
	}
	if d.Cols == 0 || d.Rows%g.Mesh.Groups != 0 {
		return fmt.Errorf("no stage has %d tiles of %d", d.Rows, d.Cols)
	}
	primes, scale, group := mesh.Primes(g.Set), mesh.SelectorScale(g.Set), g.Mesh.Group
	tiles, span := g.cutOf(d)
	var finished *stack
	next := g.Parameters().NewStream(d.Cols, primes)
	for t := range d.Rows {
		tile := g.frame(d.Cols).stackOf(next, primes)
		err := c.pool.Each(ctx, d.Cols+1, func(task int) error {
			if task == 0 {
				if t+1 < d.Rows {
					next = g.Parameters().NewStream(d.Cols, primes)
				}
				if t == 0 {
					return nil
				}
				return emit(finished)
			}
			buffer := g.borrowSlots()
			defer slotBuffers.Put(buffer)
			k, slots := task-1, (*buffer)[:g.Block]
			clear(slots)
			fill(t/tiles*group+k%group, t%tiles*span+k/group, slots)
			return c.encrypt(tile, k, primes, slots, scale)
		})
		if err != nil {
			return err
		}
		finished = tile
	}
	return emit(finished)
}
