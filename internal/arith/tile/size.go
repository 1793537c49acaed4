package tile

import "github.com/cryptgraph/cryptgraph/internal/arith/kernel"

const wordBytes = 8

func (g Geometry) limbBytes() int64 { return wordBytes * int64(g.slots()) }

func stackBytes(primes int, seeded bool, perPlane int) int64 {
	half := int64(primes) * int64(perPlane)
	if seeded {
		return kernel.SeedBytes + half
	}
	return 2 * half
}

func (f frame) wireBytes(primes int, seeded bool) int64 {
	return stackBytes(primes, seeded, kernel.PackedBytes(f.planeWords()))
}

// MemoryBytes returns the size of an array's coefficients and seeds in memory.
func (g Geometry) MemoryBytes(d Dims, primes int, seeded bool) int64 {
	n, height := g.shape(d)
	f := g.frame(height)
	return int64(n) * stackBytes(primes, seeded && !f.keepsStream(), wordBytes*f.planeWords())
}

// WireBytes returns the number of bytes that Encode writes.
func (g Geometry) WireBytes(d Dims, primes int, seeded bool) int64 {
	n, height := g.shape(d)
	return int64(n) * g.frame(height).wireBytes(primes, seeded)
}

// KeyBytes returns the size of the evaluation keys in memory and when stored.
func (g Geometry) KeyBytes(products bool) (memory, wire int64) {
	n := int64(len(g.keySteps(products)) + 1)
	eachMemory, eachWire := g.Parameters().SwitchKeyBytes()
	return n * int64(eachMemory), n * int64(eachWire)
}

// StoredKeyBytes returns the size of the stored keys of a single owner, or of joint ones.
func (g Geometry) StoredKeyBytes(products, joint bool) int64 {
	_, all := g.KeyBytes(products)
	if _, one := g.Parameters().SwitchKeyBytes(); joint { // one has a second half in place of its seed
		all += int64(one) - 2*kernel.SeedBytes
	}
	return all
}

// ScratchBytes estimates the working memory, beside operands and result, of
// ColSums or RowSums on a matrix of size d. With products it is that of Product
// or ProductSums whose x and y have size d, which always use every prime.
func (g Geometry) ScratchBytes(d Dims, primes int, products bool) int64 {
	rows, cols := int64(g.Blocks(d.Rows)), int64(g.Blocks(d.Cols))
	if products {
		// Y in plain form, a block row of X hoisted and rotated, and for each tile
		// in a block row of the result its diagonals and the rotations of Z.
		lanes := (min(max(d.Rows, d.Cols), g.Block)-1)/g.PerTile() + 1 // that are not all padding
		diagonals := min(2*lanes, g.lanes())
		ciphertexts := (2*rows+7)*cols*int64(g.PerTile())/2 + rows*int64(3*diagonals+2*lanes+6) + int64(lanes)
		return ciphertexts * 2 * int64(g.productPrimes()) * g.limbBytes()
	}
	// Two polynomials a baby step and three a giant step, in the dearer direction.
	baby, giant, hoisted := int64(g.Baby), int64(g.giant()), int64(primes+2)
	polys := max(rows*(2*giant+hoisted)+cols*3*baby, cols*(2*baby+hoisted)+rows*3*giant)
	return polys * int64(primes) * g.limbBytes()
}

// VectorsInPass returns how many vectors should share a pass over a matrix of size d.
// Each takes ScratchBytes, and together they stay small beside the matrix.
func (g Geometry) VectorsInPass(d Dims, primes int) int {
	const most, spare = 16, 256 << 20
	return int(min(most, max(spare, g.MemoryBytes(d, primes, true)/8)/g.ScratchBytes(d, primes, false)))
}

// EncryptBytes returns the working memory of EncryptMatrixTo or EncryptStageTo.
func (g Geometry) EncryptBytes(d Dims, primes int) int64 {
	n, height := g.shape(d)
	if g.IsSparse() {
		return g.MemoryBytes(Dims{min(n, 2), height}, primes, true)
	}
	return int64(min(n, g.batchTiles())) * (int64(height)*g.limbBytes() + 2*g.MemoryBytes(Dims{1, 1}, primes, true))
}
