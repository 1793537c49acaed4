package tile

// A piece is part of a product of matrices: the rounds from first up to end, each
// with the block rows of Y that lie from near up to far after its own, cyclically.
type piece struct{ first, end, near, far, blocks int }

// meets reports whether the rounds of a block row of X read a block row of Y.
func (p piece) meets(row, block int) bool {
	distance := (block - row%p.blocks + p.blocks) % p.blocks
	return p.near <= distance && distance < p.far
}

// rows returns the block rows of X, first up to end, that p has rounds of.
func (p piece) rows(g Geometry) (first, end int) {
	if p.first == p.end {
		return 0, 0
	}
	return p.first / g.PerTile(), (p.end-1)/g.PerTile() + 1
}

// band returns the block rows of Y that any round meets.
func (p piece) band(g Geometry) (blocks []int) {
	first, end := p.rows(g)
	for block := range p.blocks {
		for row := first; row < end; row++ {
			if p.meets(row, block) {
				blocks = append(blocks, block)
				break
			}
		}
	}
	return blocks
}

// Reach returns how many block rows of a Y of size d a round of ProductSums meets.
func (g Geometry) Reach(d Dims, symmetric bool) int {
	if symmetric {
		return g.Blocks(d.Rows)/2 + 1
	}
	return g.Blocks(d.Rows)
}

// pieceOf returns what m does of a ProductSums whose X and Y have these sizes.
func (m *Machine) pieceOf(x, y Dims) (piece, error) {
	if m.piece != nil {
		return *m.piece, nil
	}
	g := m.geometry
	first, end, err := m.share.of(g.rounds(x))
	return piece{first, end, 0, g.Reach(y, m.symmetric), g.Blocks(y.Rows)}, err
}

// Cut returns machines, at least one, whose ProductSums on square matrices of size
// d add up to m's. Each reads one block row of X, and at most width of Y.
func (m *Machine) Cut(d Dims, width int) ([]*Machine, error) {
	whole, err := m.pieceOf(d, d)
	if err != nil || whole.first == whole.end {
		return []*Machine{m}, err
	}
	var parts []*Machine
	height := m.geometry.PerTile()
	for row, end := whole.rows(m.geometry); row < end; row++ {
		for near := whole.near; near < whole.far; near += width {
			part := *m
			part.piece = &piece{max(whole.first, row*height), min(whole.end, (row+1)*height), near, min(whole.far, near+width), whole.blocks}
			parts = append(parts, &part)
		}
	}
	return parts, nil
}

// ProductReads returns the tiles of X, Y and Z that m's ProductSums reads, if all
// are square and of size d.
func (m *Machine) ProductReads(d Dims) (tiles [3][]int, err error) {
	p, err := m.pieceOf(d, d)
	for row, end := p.rows(m.geometry); row < end; row++ {
		for block := range p.blocks {
			if tiles[0] = append(tiles[0], row*p.blocks+block); p.meets(row, block) {
				tiles[2] = append(tiles[2], row*p.blocks+block)
			}
		}
	}
	for _, row := range p.band(m.geometry) {
		for block := range p.blocks {
			tiles[1] = append(tiles[1], row*p.blocks+block)
		}
	}
	return tiles, err
}

// CutScratchBytes is ScratchBytes for the machines that Cut returns.
func (g Geometry) CutScratchBytes(d Dims, width int) int64 {
	unmet := Dims{(g.Blocks(d.Rows) - width) * g.Block, d.Cols}
	return g.ScratchBytes(d, g.productPrimes(), true) - g.MemoryBytes(unmet, g.productPrimes(), false)
}
