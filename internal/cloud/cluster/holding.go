package cluster

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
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

// do returns the result of a valid task, and how many tiles it had to read. A
// product has room for width block rows.
func (h *holding) do(ctx context.Context, t task, width int) (result *tile.Array, read int, err error) {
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
		result, err = h.productSums(ctx, t, width)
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
		h.keepOnly(t)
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

// keepOnly evicts the tiles of t's plane that neither sum reads for its share.
func (h *holding) keepOnly(t task) {
	wanted := map[place]bool{}
	for _, sum := range []method{colSums, rowSums} {
		places, _ := h.reads(t.operation, sum, t.Share) // the share is valid
		for _, p := range places {
			wanted[p] = true
		}
	}
	h.evict(func(p place) bool { return p.Plane == t.Matrices[0].Plane && !wanted[p] })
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
func (h *holding) productSums(ctx context.Context, t task, width int) (sum *tile.Array, err error) {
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

func tileBytes(o operation, m matrix) int64 {
	return o.Geometry.MemoryBytes(o.Geometry.Tile(), m.Primes, true)
}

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
// reads those that are not kept. For a sum, which will want them again in the next
// superstep, it keeps as many as there is room for.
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
		if matrices[m], err = tile.Join(o.Geometry, o.Dims, m.Primes, tiles); err != nil {
			return nil, err
		}
	}
	h.computing.Add(1)
	defer h.computing.Add(-1)
	return compute(matrices)
}
