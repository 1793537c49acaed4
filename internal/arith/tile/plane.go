package tile

import (
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// A plane is one polynomial of each ciphertext in a stack, modulo one prime, in
// the order [chunk][ciphertext][word]. A product reads it from start to end. If
// its frame says so, the order is [ciphertext][chunk][word].
type plane struct {
	words        []uint64
	height       int
	each, chunks int // strides
	pool         *sync.Pool
}

// planePools holds a *sync.Pool of *plane for each frame.
var planePools sync.Map

// newPlane returns a plane with arbitrary contents.
func (f frame) newPlane() *plane {
	known, ok := planePools.Load(f)
	if !ok {
		known, _ = planePools.LoadOrStore(f, new(sync.Pool))
	}
	pool := known.(*sync.Pool)
	if p, ok := pool.Get().(*plane); ok {
		return p
	}
	each, _ := f.strides()
	return f.planeOf(kernel.NewWords(max(f.planeWords(), f.height*each)), pool)
}

// planeOf returns a plane that goes back to pool, if there is one.
func (f frame) planeOf(words []uint64, pool *sync.Pool) *plane {
	each, chunks := f.strides()
	return &plane{words, f.height, each, chunks, pool}
}

func (p *plane) release() {
	if p != nil && p.pool != nil {
		p.pool.Put(p)
	}
}

// piece returns chunk c of every ciphertext, or nil for no plane.
func (p *plane) piece(c int) []uint64 {
	if p == nil {
		return nil
	}
	return p.words[c*p.chunks:][:(p.height-1)*p.each+kernel.ChunkWords]
}

func (p *plane) chunk(c, k int) *kernel.Chunk {
	return (*kernel.Chunk)(p.words[c*p.chunks+k*p.each:])
}

func (p *plane) gather(limb kernel.Limb, k int) {
	if p.chunks == kernel.ChunkWords {
		copy(limb, p.words[k*p.each:])
		return
	}
	for c := range limb.Chunks() {
		copy(limb.Chunk(c)[:], p.chunk(c, k)[:])
	}
}

func (p *plane) scatter(k int, limb kernel.Limb) {
	if p.chunks == kernel.ChunkWords {
		copy(p.words[k*p.each:], limb)
		return
	}
	for c := range limb.Chunks() {
		copy(p.chunk(c, k)[:], limb.Chunk(c)[:])
	}
}
