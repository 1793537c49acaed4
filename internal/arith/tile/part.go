package tile

import (
	"fmt"
	"io"
)

// Tile returns the size of the matrix that is one tile.
func (g Geometry) Tile() Dims { return Dims{g.Block, g.Block} }

// TileOf is Tile for a matrix of size d, which may be a stage.
func (g Geometry) TileOf(d Dims) Dims {
	if g.IsSparse() {
		return Dims{1, d.Cols}
	}
	return g.Tile()
}

// Tiles returns the number of tiles in a matrix of size d.
func (g Geometry) Tiles(d Dims) int {
	n, _ := g.shape(d)
	return n
}

// Reads returns the tiles of a matrix of size d that m reads for a sum in layout
// out: ByCol for ColSums, ByRow for RowSums.
func (m *Machine) Reads(d Dims, out Layout) (tiles []int, err error) {
	g := m.geometry
	units, unit := g.Tiles(d), func(t int) int { return t }
	if m.aligned {
		units, unit = g.Blocks(d.along(out)), func(t int) int { return g.blockOf(d, t, out) }
	}
	first, end, err := m.share.of(units)
	for t := range g.Tiles(d) {
		if u := unit(t); first <= u && u < end {
			tiles = append(tiles, t)
		}
	}
	return tiles, err
}

// EncodeTile writes tile t of a matrix as Encode writes a matrix of one tile.
func (a *Array) EncodeTile(w io.Writer, t, primes int) error {
	if err := usableTiled(a.geometry, primes, a); err != nil {
		return err
	}
	if t < 0 || t >= a.geometry.Tiles(a.dims) {
		return fmt.Errorf("there is no tile %d", t)
	}
	return a.encodeStack(w, t, primes)
}

// Join returns the matrix of size d that has the given tiles, each from Decode. It
// lacks the others, so only a share that reads none of them may use it. It borrows
// the tiles' memory, and must not be released.
func Join(g Geometry, d Dims, primes int, tiles map[int]*Array) (*Array, error) {
	if err := g.check(d, primes); err != nil {
		return nil, err
	}
	a := &Array{geometry: g, dims: d, primes: primes, seeded: true, stacks: make([]*stack, g.Tiles(d))}
	for t, one := range tiles {
		switch err := usableTiled(g, primes, one); {
		case err != nil:
			return nil, err
		case t < 0 || t >= len(a.stacks):
			return nil, fmt.Errorf("there is no tile %d", t)
		case len(one.stacks) != 1 || g.IsSparse() && one.dims != g.TileOf(d):
			return nil, mismatch(one.dims, g.TileOf(d))
		}
		a.stacks[t], a.seeded = one.stacks[0], a.seeded && one.seeded
	}
	return a, nil
}
