package cluster

import (
	"context"
	"errors"
	"maps"
	"sync"
	"sync/atomic"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
)

var errMemory = errors.New("raise the worker's --memory, or use larger machines")

// A shop is the cores and the memory that a worker's runs share.
type shop struct {
	blobs  *blobs.Store
	pool   *work.Pool
	memory budget
	// seat is taken by the one product at work, dense or sparse. It fills the cores, so
	// a second would only halve its memory.
	seat             chan struct{}
	computing, ticks atomic.Int64

	holdingsMu sync.Mutex
	holdings   map[string]*holding // by run
}

func newShop(store *blobs.Store, pool *work.Pool, memory int64) *shop {
	return &shop{blobs: store, pool: pool, memory: budget{limit: memory}, seat: make(chan struct{}, 1), holdings: map[string]*holding{}}
}

// progress grows while bytes move or the cores work. It is the whole shop's, since
// a task may be waiting for another.
func (s *shop) progress() int64 { return s.blobs.Moved() + s.ticks.Add(s.computing.Load()) }

func (s *shop) holding(run string) *holding {
	s.holdingsMu.Lock()
	defer s.holdingsMu.Unlock()
	if s.holdings[run] == nil {
		h := &holding{shop: s, tiles: map[place]kept{}}
		h.alive, h.end = context.WithCancel(context.Background())
		s.holdings[run] = h
	}
	return s.holdings[run]
}

func (s *shop) runs() map[string]*holding {
	s.holdingsMu.Lock()
	defer s.holdingsMu.Unlock()
	return maps.Clone(s.holdings)
}

// drop stops a run's tasks, and frees what is held for it.
func (s *shop) drop(run string) {
	h := s.holding(run)
	h.end()
	h.shed()
	s.holdingsMu.Lock()
	defer s.holdingsMu.Unlock()
	delete(s.holdings, run)
}

// compute returns the result of a valid task, and how many tiles it had to read.
func (s *shop) compute(ctx context.Context, t task) (result *tile.Array, read int, err error) {
	if t.Method == productSums || t.Method == relay {
		select {
		case s.seat <- struct{}{}:
			defer func() { <-s.seat }()
		case <-ctx.Done():
			return nil, 0, ctx.Err()
		}
	}
	return s.holding(t.Run).do(ctx, t)
}

// productBytes returns the memory of a piece of a product: a block row of X, width
// of Y, width tiles of Z, and room to work in.
func productBytes(o operation, width int) int64 {
	blocks, tiles := o.Geometry.Blocks(o.Dims.Rows), map[matrix]int{}
	for i, n := range []int{blocks, width * blocks, width} {
		tiles[o.Matrices[i]] += n
	}
	bytes := o.Geometry.CutScratchBytes(o.Dims, width)
	for m, n := range tiles {
		bytes += int64(min(n, blocks*blocks)) * tileBytes(o, m)
	}
	return bytes
}

// A budget counts bytes against a limit.
type budget struct {
	limit int64
	used  atomic.Int64
}

// take counts bytes if they fit.
func (b *budget) take(bytes int64) bool {
	for {
		used := b.used.Load()
		if bytes > b.limit-used {
			return false
		}
		if b.used.CompareAndSwap(used, used+bytes) {
			return true
		}
	}
}

func (b *budget) add(bytes int64) { b.used.Add(bytes) }
func (b *budget) taken() int64    { return b.used.Load() }
func (b *budget) free() int64     { return b.limit - b.taken() }
