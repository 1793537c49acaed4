// Package tile packs vectors and matrices into ciphertexts and computes on them.
//
// A matrix is cut into square tiles and a vector into blocks, as a Geometry
// says. The owner encrypts and decrypts with a Cipher; the cloud computes with a
// Machine, which holds only public Keys. Arrays carry no scale: the caller
// tracks it. docs/packing.md derives the layouts and the products.
package tile

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

const (
	maxBlock = 2048
	// These bound the number of keys that a stored geometry can ask for.
	maxBaby, maxGiant = 32, 64
	// maxVertices keeps every size in bytes well inside an int64.
	maxVertices = 1 << 24
)

// A Geometry fixes where each entry lies among ciphertexts and slots.
type Geometry struct {
	// Block is the side of a tile, a power of two.
	Block int
	// Baby is the number of consecutive ciphertexts of a tile that are stored
	// with the same rotation, a power of two.
	Baby int
	// Set is the parameters of the ciphertexts. A cluster's tasks name it unless it is Standard.
	Set scheme.Set `json:",omitempty"`
	// Mesh is the shape of a sparse matrix, and zero for a dense one.
	Mesh mesh.Mesh `json:",omitzero"`
}

// Parameters returns those of g's set.
func (g Geometry) Parameters() *scheme.Parameters { return g.Set.Parameters() }

func (g Geometry) slots() int { return g.Parameters().Slots() }

// chunks is the number of chunks in a limb.
func (g Geometry) chunks() int { return g.slots() / kernel.ChunkWords }

// minBlock is the smallest side whose rotations keep every word in its chunk, as
// a product of matrices needs.
func (g Geometry) minBlock() int { return g.chunks() }

// A Layout is how a block of a vector fills the slots of its ciphertext.
type Layout uint8

const (
	// ByRow lines a vector up with the rows of a tile.
	ByRow Layout = iota
	// ByCol lines a vector up with the columns of a tile.
	ByCol
	// Placed has entry i of a block in slot i, and repeats after the block. It is the
	// layout of a mesh's places.
	Placed
)

// Dims is the size of a matrix in vertices, or of a vector if Cols is 0.
type Dims struct{ Rows, Cols int }

// Choose returns the geometry that makes a superstep on such a matrix cheapest.
func Choose(set scheme.Set, rows, cols int) Geometry {
	if cols == 0 {
		cols = rows
	}
	// The largest tiles make a matrix product several times slower, so they are
	// kept for graphs that are too large for one anyway.
	largest := maxBlock / 2
	if min(rows, cols) > 4*maxBlock {
		largest = maxBlock
	}
	return cheapest(set, rows, cols, Geometry{Set: set}.minBlock(), largest)
}

// ChooseFewest is Choose among the geometries in which a vector takes the fewest
// ciphertexts, for when each of those must be refreshed by several parties.
func ChooseFewest(set scheme.Set, rows, cols int) Geometry {
	block := Geometry{Set: set}.minBlock()
	for block < min(maxBlock, max(rows, cols)) {
		block *= 2
	}
	return cheapest(set, rows, cols, block, block)
}

func cheapest(set scheme.Set, rows, cols, smallest, largest int) Geometry {
	best, least := Geometry{}, math.Inf(1)
	for block := smallest; block <= largest; block *= 2 {
		for baby := 1; baby <= maxBaby; baby *= 2 {
			g := Geometry{Block: block, Baby: baby, Set: set}
			if g.Validate() == nil && g.cost(rows, cols) < least {
				best, least = g, g.cost(rows, cols)
			}
		}
	}
	return best
}

// stepCosts are in microseconds, at the primes that a vector product of each set
// runs at. A wide key takes 15 MB and 25 ms to make, of which a superstep bears a share.
var stepCosts = [...]struct{ product, hoisted, keySwitch, refresh, key int }{
	scheme.Standard: {6, 65, 110, 1200, 0},
	scheme.Wide:     {30, 310, 640, 4000, 1000},
}

// cost models ColSums and the owner's refresh of its result.
func (g Geometry) cost(rows, cols int) float64 {
	c := stepCosts[g.Set]
	in, out := float64(g.Blocks(rows)), float64(g.Blocks(cols))
	switches := 2*g.Baby - 1 + bits.TrailingZeros(uint(g.lanes()))
	return in*out*float64(c.product*g.PerTile()) + in*float64(c.hoisted*(g.giant()-1)) + out*float64(c.keySwitch*switches+c.refresh) +
		float64(c.key*len(g.keySteps(false)))
}

// Validate reports whether g is usable. The other methods assume that it is.
func (g Geometry) Validate() error {
	if !g.Set.Valid() {
		return fmt.Errorf("unknown set of parameters %d", g.Set)
	}
	if g.IsSparse() {
		return g.validateSparse()
	}
	if !powerOfTwo(g.Block, g.minBlock(), maxBlock) || !powerOfTwo(g.Baby, 1, maxBaby) || !powerOfTwo(g.giant(), 1, maxGiant) {
		return fmt.Errorf("unsupported tiles: side %d with %d baby steps", g.Block, g.Baby)
	}
	return nil
}

func powerOfTwo(n, lo, hi int) bool { return lo <= n && n <= hi && n&(n-1) == 0 }

// Blocks returns the number of blocks that n vertices take.
func (g Geometry) Blocks(n int) int { return (n + g.Block - 1) / g.Block }

// PerTile returns the number of ciphertexts in a tile.
func (g Geometry) PerTile() int { return g.Block / g.lanes() }

// lanes is the number of slots that each row of a tile has in a ciphertext.
func (g Geometry) lanes() int { return g.slots() / g.Block }

// giant is the number of groups of Baby ciphertexts in a tile.
func (g Geometry) giant() int { return g.PerTile() / g.Baby }

// extent is how many of n vertices fall in the given block.
func (g Geometry) extent(n, block int) int { return min(g.Block, n-block*g.Block) }

// shape returns the number of stacks in an array, and of ciphertexts in each.
func (g Geometry) shape(d Dims) (stacks, height int) {
	if d.Cols == 0 {
		return g.Blocks(d.Rows), 1
	}
	if g.IsSparse() {
		return d.Rows, d.Cols
	}
	return g.Blocks(d.Rows) * g.Blocks(d.Cols), g.PerTile()
}

// check reports whether there can be such an array.
func (g Geometry) check(d Dims, primes int) error {
	if err := g.Validate(); err != nil {
		return err
	}
	long := d.Cols > maxVertices || d.Rows > maxVertices && d.Rows > g.RelayPartDims(mesh.Both).Rows
	if d.Rows < 1 || d.Cols < 0 || long || g.IsSparse() && (d.Cols > maxStageTile || d.Cols%g.Mesh.Group != 0) {
		return fmt.Errorf("unsupported size: %d by %d", d.Rows, d.Cols)
	}
	if primes < 1 || primes > g.Parameters().MaxPrimes() {
		return fmt.Errorf("unsupported number of primes: %d", primes)
	}
	return nil
}

func (g Geometry) checkLayout(l Layout) error {
	if l > Placed || l == Placed && !g.IsSparse() {
		return fmt.Errorf("unknown layout %d", l)
	}
	return nil
}
