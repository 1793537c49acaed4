package tile

import "sync"

var slotBuffers = sync.Pool{New: func() any { return new([]float64) }}

// borrowSlots returns room for the plain contents of a ciphertext, to be put back
// in slotBuffers.
func (g Geometry) borrowSlots() *[]float64 {
	buffer := slotBuffers.Get().(*[]float64)
	*buffer = sized(buffer, g.slots())
	return buffer
}

// period is the number of slots after which a vector in layout l repeats.
func (g Geometry) period(l Layout) int {
	if l != ByRow || g.IsSparse() {
		return g.Block
	}
	return g.slots()
}

// slotOf returns the first slot that holds entry i of a block.
func (g Geometry) slotOf(l Layout, i int) int {
	if l == Placed || g.IsSparse() {
		return i
	}
	if l == ByCol {
		return i%g.PerTile()*g.lanes() + i/g.PerTile()
	}
	return i * g.lanes()
}

// block returns the entries of x that fall in block b.
func (g Geometry) block(x []float64, b int) []float64 {
	return x[b*g.Block:][:g.extent(len(x), b)]
}

// spread lays a block out in one period of buffer, which it returns.
func (g Geometry) spread(buffer, block []float64, l Layout) []float64 {
	slots := buffer[:g.period(l)]
	clear(slots)
	copies := len(slots) / g.Block
	for i, v := range block {
		first := g.slotOf(l, i)
		for c := range copies {
			slots[first+c] = v
		}
	}
	return slots
}

// place returns where a tile's stack keeps its diagonal k = γ·Baby + a. The index γ
// runs fastest, so that ColSums reads its terms one after the other.
func (g Geometry) place(k int) int { return k%g.Baby*g.giant() + k/g.Baby }

// line returns the entries that ciphertext k of a tile's stack holds in the lanes
// of one position: they are in this row, at this column and every PerTile-th after.
func (g Geometry) line(k, position int) (row, col int) {
	giant, baby := k%g.giant(), k/g.giant()
	return (position - giant*g.Baby) & (g.Block - 1), (position + baby) % g.PerTile()
}

// eachEntry visits the slots of ciphertext k that hold an entry of a tile with so
// many rows and columns. The other slots are padding.
func (g Geometry) eachEntry(k, rows, cols int, visit func(slot, row, col int)) {
	lanes, stride := g.lanes(), g.PerTile()
	for position := range g.Block {
		row, col := g.line(k, position)
		for slot := position * lanes; row < rows && col < cols; slot, col = slot+1, col+stride {
			visit(slot, row, col)
		}
	}
}

// corner returns the first entry of tile t and the tile's size without padding.
func (g Geometry) corner(d Dims, t int) (row0, col0 int, size Dims) {
	i, j := t/g.Blocks(d.Cols), t%g.Blocks(d.Cols)
	return i * g.Block, j * g.Block, Dims{g.extent(d.Rows, i), g.extent(d.Cols, j)}
}
