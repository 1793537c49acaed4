package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

var (
	errMemory = errors.New("raise the worker's --memory, or use larger machines")
	errEnded  = errors.New("the run has ended")
)

// A budget is the memory that a worker's runs share.
type budget struct {
	limit int64
	mu    sync.Mutex
	used  int64
}

func (b *budget) take(bytes int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if bytes > b.limit-b.used {
		return false
	}
	b.used += bytes
	return true
}

func (b *budget) give(bytes int64) { b.take(-bytes) }

func (b *budget) taken() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used
}

// A holding is what a worker keeps for one run: its keys and some of its tiles.
type holding struct {
	store  *blobs.Store
	pool   *work.Pool
	memory *budget
	alive  context.Context
	end    context.CancelFunc

	turn    sync.Mutex // guards the rest, for the length of a task
	machine *tile.Machine
	tiles   map[place]kept
	read    int // tiles that the task has read from the store
}

type place struct {
	matrix
	tile int
}

type kept struct {
	*tile.Array
	bytes int64
}

func newHolding(store *blobs.Store, pool *work.Pool, memory *budget) *holding {
	h := &holding{store: store, pool: pool, memory: memory, tiles: map[place]kept{}}
	h.alive, h.end = context.WithCancel(context.Background())
	return h
}

func (h *holding) drop() {
	h.end()
	h.turn.Lock()
	defer h.turn.Unlock()
	h.evict(func(place) bool { return true })
}

func (h *holding) evict(unwanted func(place) bool) {
	for p, t := range h.tiles {
		if unwanted(p) {
			delete(h.tiles, p)
			t.Release()
			h.memory.give(t.bytes)
		}
	}
}

// compute returns the result of a valid task, and how many tiles it had to read.
func (h *holding) compute(ctx context.Context, t task) (result *tile.Array, read int, err error) {
	h.turn.Lock()
	defer h.turn.Unlock()
	if h.alive.Err() != nil {
		return nil, 0, errEnded
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(h.alive, cancel)()

	if err := h.readKeys(ctx, t.operation); err != nil {
		return nil, 0, err
	}
	if h.read = 0; t.Method == productSums {
		result, err = h.productSums(ctx, t)
	} else {
		result, err = h.sums(ctx, t)
	}
	return result, h.read, err
}

func (h *holding) readKeys(ctx context.Context, o operation) error {
	if h.machine != nil {
		return nil
	}
	var keys *tile.Keys
	err := h.store.Get(ctx, keysBlob(o.Run), o.Geometry.StoredKeyBytes(o.Products, o.Joint), func(r io.Reader) (err error) {
		keys, err = tile.DecodeStoredKeys(r, o.Geometry, o.Products, o.Joint)
		return err
	})
	if err == nil {
		h.machine = tile.NewMachine(keys, h.pool)
	}
	return err
}

// sums does a share of ColSums or RowSums. One that is too large to keep is
// done in parts, so that few of its tiles are in memory beyond the budget.
func (h *holding) sums(ctx context.Context, t task) (sum *tile.Array, err error) {
	m := t.Matrices[0]
	first, end, err := reads(h.machine.Share(t.Share.Index, t.Share.Count), t.Dims)
	if err != nil {
		return nil, err
	}
	if t.Own {
		h.evict(func(p place) bool {
			return p.Plane == m.Plane && (p.matrix != m || p.tile < first || p.tile >= end)
		})
	}
	var x *tile.Array
	if t.Weighted {
		if x, err = t.vector().get(ctx, h.store); err != nil {
			return nil, err
		}
		defer x.Release()
	}
	parts := 1
	if h.lacking(t.operation, m, first, end) > h.memory.limit-h.memory.taken() {
		atOnce := int(max(1, h.memory.limit/8/tileBytes(t.operation, m)))
		parts = (end - first + atOnce - 1) / atOnce
	}
	for _, s := range t.Share.split(parts) {
		part, err := h.sumPart(ctx, t.operation, h.machine.Share(s.Index, s.Count), x)
		if err != nil {
			return nil, err
		}
		if sum, err = add(ctx, h.machine, sum, part); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

func (h *holding) sumPart(ctx context.Context, o operation, part *tile.Machine, x *tile.Array) (*tile.Array, error) {
	first, end, err := reads(part, o.Dims)
	if err != nil {
		return nil, err
	}
	mat, err := h.matrix(ctx, o, o.Matrices[0], first, end)
	if err != nil {
		return nil, err
	}
	if o.Method == rowSums {
		return part.RowSums(ctx, o.Primes, mat, x)
	}
	return part.ColSums(ctx, o.Primes, mat, x)
}

// productSums needs its operands whole: every share meets every tile of Y.
func (h *holding) productSums(ctx context.Context, t task) (*tile.Array, error) {
	operands := map[matrix]*tile.Array{}
	need := t.Geometry.ScratchBytes(t.Dims, t.Primes, true)
	for _, m := range t.Matrices {
		if _, counted := operands[m]; !counted {
			operands[m], need = nil, need+t.Geometry.MemoryBytes(t.Dims, m.Primes, true)
		}
	}
	if need > h.memory.limit {
		return nil, fmt.Errorf("a product of matrices needs %s of memory on each worker, and this one has %s: %w",
			host.Bytes(need), host.Bytes(h.memory.limit), errMemory)
	}
	for m := range operands {
		var err error
		if operands[m], err = h.matrix(ctx, t.operation, m, 0, t.Geometry.Tiles(t.Dims)); err != nil {
			return nil, err
		}
	}
	x, y, z := operands[t.Matrices[0]], operands[t.Matrices[1]], operands[t.Matrices[2]]
	return h.machine.Share(t.Share.Index, t.Share.Count).Symmetric(t.Symmetric).ProductSums(ctx, x, y, z, t.MaskScale)
}

func tileBytes(o operation, m matrix) int64 {
	return o.Geometry.MemoryBytes(o.Geometry.Tile(), m.Primes, true)
}

// lacking returns the memory of the tiles, first up to end, that are not kept.
func (h *holding) lacking(o operation, m matrix, first, end int) (bytes int64) {
	for t := first; t < end; t++ {
		if _, ok := h.tiles[place{m, t}]; !ok {
			bytes += tileBytes(o, m)
		}
	}
	return bytes
}

// matrix returns a matrix that has the tiles from first up to end. It reads
// those that are not kept, and keeps as many as there is room for.
func (h *holding) matrix(ctx context.Context, o operation, m matrix, first, end int) (*tile.Array, error) {
	tiles := make([]*tile.Array, end-first)
	var missing []int
	for i := range tiles {
		if tiles[i] = h.tiles[place{m, first + i}].Array; tiles[i] == nil {
			missing = append(missing, i)
		}
	}
	err := each(ctx, len(missing), func(ctx context.Context, k int) error {
		t, err := o.tile(m, first+missing[k]).get(ctx, h.store)
		if err == nil {
			tiles[missing[k]] = t
		}
		return err
	})
	// Also after a failure, so that the next attempt goes on from here.
	for _, i := range missing {
		if bytes := tileBytes(o, m); tiles[i] != nil && h.memory.take(bytes) {
			h.tiles[place{m, first + i}] = kept{tiles[i], bytes}
		}
	}
	if err != nil {
		return nil, err
	}
	h.read += len(missing)
	byNumber := map[int]*tile.Array{}
	for i, t := range tiles {
		byNumber[first+i] = t
	}
	return tile.Join(o.Geometry, o.Dims, m.Primes, byNumber)
}

// reads returns the tiles, first up to end, that a share's sums read.
func reads(part *tile.Machine, d tile.Dims) (first, end int, err error) {
	tiles, err := part.Reads(d, tile.ByCol)
	if len(tiles) == 0 {
		return 0, 0, err
	}
	return tiles[0], tiles[0] + len(tiles), err
}
