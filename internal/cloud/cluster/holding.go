package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

var errEnded = errors.New("the run has ended")

// A holding is what a worker keeps for one run: its keys and some of its tiles.
type holding struct {
	*shop
	alive context.Context
	end   context.CancelFunc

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

// shed gives up all the tiles, once no task uses them.
func (h *holding) shed() {
	h.turn.Lock()
	defer h.turn.Unlock()
	h.evict(func(place) bool { return true })
}

func (h *holding) evict(unwanted func(place) bool) {
	for p, t := range h.tiles {
		if unwanted(p) {
			delete(h.tiles, p)
			t.Release()
			h.memory.add(-t.bytes)
		}
	}
}

// do returns the result of a valid task, and how many tiles it had to read.
func (h *holding) do(ctx context.Context, t task) (result *tile.Array, read int, err error) {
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
	switch h.read = 0; t.Method {
	case productSums:
		result, err = h.productSums(ctx, t)
	case relay:
		result, err = h.relay(ctx, t)
	default:
		result, err = h.sums(ctx, t)
	}
	return result, h.read, err
}

// reserve counts a product's working memory until release is called. Tiles can be read
// again, so they make room: those of other runs first. The caller has the seat.
func (h *holding) reserve(need int64) (release func(), err error) {
	if need > h.memory.limit {
		return nil, fmt.Errorf("a product with this matrix needs %s of memory on each worker, and this one has %s: %w",
			host.Bytes(need), host.Bytes(h.memory.limit), errMemory)
	}
	h.memory.add(need)
	for _, other := range h.runs() {
		if other != h && h.memory.free() < 0 {
			other.shed()
		}
	}
	h.evict(func(place) bool { return h.memory.free() < 0 })
	return func() { h.memory.add(-need) }, nil
}

func (h *holding) readKeys(ctx context.Context, o operation) error {
	if h.machine != nil {
		return nil
	}
	var keys *tile.Keys
	err := h.blobs.Get(ctx, keysBlob(o.Run), o.Geometry.StoredKeyBytes(o.Products, o.Joint), func(r io.Reader) (err error) {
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
	places, err := h.reads(t.operation, t.Method, t.Share)
	if err != nil {
		return nil, err
	}
	if t.Own {
		// The share is valid, and its worker will be given both sums.
		down, _ := h.reads(t.operation, colSums, t.Share)
		along, _ := h.reads(t.operation, rowSums, t.Share)
		h.keepOnly(t, slices.Concat(down, along))
	}
	var x *tile.Array
	if t.Weighted {
		if x, err = t.vector().get(ctx, h.blobs); err != nil {
			return nil, err
		}
		defer x.Release()
	}
	parts, each := 1, tileBytes(t.operation, m)
	if int64(len(h.lacking(places)))*each > h.memory.free() {
		atOnce := int(max(1, h.memory.limit/8/each))
		parts = max(1, (len(places)+atOnce-1)/atOnce)
	}
	for _, s := range t.Share.split(parts) {
		part, err := h.sumPart(ctx, t.operation, s, x)
		if err != nil {
			return nil, err
		}
		if sum, err = add(ctx, h.machine, sum, part); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// reads returns the tiles of a share of o's matrix, for ColSums or RowSums.
func (h *holding) reads(o operation, sum method, s share) ([]place, error) {
	out := tile.ByCol
	if sum == rowSums {
		out = tile.ByRow
	}
	tiles, err := o.on(h.machine, s).Reads(o.Dims, out)
	return placesOf(o.Matrices[0], tiles), err
}

func placesOf(m matrix, tiles []int) []place {
	places := make([]place, len(tiles))
	for i, t := range tiles {
		places[i] = place{m, t}
	}
	return places
}

// keepOnly evicts the tiles of t's planes, but for those at some places.
func (h *holding) keepOnly(t task, places []place) {
	wanted := map[place]bool{}
	for _, p := range places {
		wanted[p] = true
	}
	h.evict(func(p place) bool {
		return !wanted[p] && slices.ContainsFunc(t.Matrices, func(m matrix) bool { return m.Plane == p.Plane })
	})
}

func (h *holding) sumPart(ctx context.Context, o operation, s share, x *tile.Array) (*tile.Array, error) {
	places, err := h.reads(o, o.Method, s)
	if err != nil {
		return nil, err
	}
	return h.with(ctx, o, places, func(mat map[matrix]*tile.Array) (*tile.Array, error) {
		if o.Method == rowSums {
			return o.on(h.machine, s).RowSums(ctx, o.Primes, mat[o.Matrices[0]], x)
		}
		return o.on(h.machine, s).ColSums(ctx, o.Primes, mat[o.Matrices[0]], x)
	})
}

// productSums does a share in pieces, each with only the tiles that it meets.
func (h *holding) productSums(ctx context.Context, t task) (sum *tile.Array, err error) {
	width := t.Geometry.Reach(t.Dims, t.Symmetric)
	for width > 1 && t.divisible() && productBytes(t.operation, width) > h.memory.free() {
		width--
	}
	release, err := h.reserve(productBytes(t.operation, width))
	if err != nil {
		return nil, err
	}
	defer release()
	pieces, err := t.on(h.machine, t.Share).Cut(t.Dims, width)
	if err != nil {
		return nil, err
	}
	for _, piece := range pieces {
		tiles, err := piece.ProductReads(t.Dims)
		if err != nil {
			return nil, err
		}
		x, y, z := t.Matrices[0], t.Matrices[1], t.Matrices[2]
		places := slices.Concat(placesOf(x, tiles[0]), placesOf(y, tiles[1]), placesOf(z, tiles[2]))
		part, err := h.with(ctx, t.operation, places, func(mat map[matrix]*tile.Array) (*tile.Array, error) {
			return piece.ProductSums(ctx, mat[x], mat[y], mat[z], t.MaskScale)
		})
		if err != nil {
			return nil, err
		}
		if sum, err = add(ctx, h.machine, sum, part); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

func tileBytes(o operation, m matrix) int64 { return o.tile(m, 0).bytes() }

// lacking returns the places whose tiles are not kept, each once.
func (h *holding) lacking(places []place) (missing []place) {
	seen := map[place]bool{}
	for _, p := range places {
		if _, ok := h.tiles[p]; !ok && !seen[p] {
			missing, seen[p] = append(missing, p), true
		}
	}
	return missing
}

// with calls compute on o's matrices, which have the tiles at the given places. It
// reads those that are not kept. For a sum or a relay, which will want them again in the
// next superstep, it keeps as many as there is room for.
func (h *holding) with(ctx context.Context, o operation, places []place, compute func(map[matrix]*tile.Array) (*tile.Array, error)) (*tile.Array, error) {
	missing := h.lacking(places)
	fetched := make([]*tile.Array, len(missing))
	err := each(ctx, len(missing), func(ctx context.Context, i int) error {
		t, err := o.tile(missing[i].matrix, missing[i].tile).get(ctx, h.blobs)
		if err == nil {
			fetched[i] = t
		}
		return err
	})
	passing := map[place]*tile.Array{}
	defer func() {
		for _, t := range passing {
			t.Release()
		}
	}()
	// Also after a failure, so that the next attempt goes on from here.
	for i, p := range missing {
		if bytes := tileBytes(o, p.matrix); fetched[i] != nil && o.Method != productSums && h.memory.take(bytes) {
			h.tiles[p] = kept{fetched[i], bytes}
		} else {
			passing[p] = fetched[i]
		}
	}
	if err != nil {
		return nil, err
	}
	h.read += len(missing)
	matrices := map[matrix]*tile.Array{}
	for _, m := range o.Matrices {
		tiles := map[int]*tile.Array{}
		for _, p := range places {
			if p.matrix == m {
				tiles[p.tile] = cmp.Or(h.tiles[p].Array, passing[p])
			}
		}
		if matrices[m], err = tile.Join(o.Geometry, o.dims(m), m.Primes, tiles); err != nil {
			return nil, err
		}
	}
	h.computing.Add(1)
	defer h.computing.Add(-1)
	return compute(matrices)
}
