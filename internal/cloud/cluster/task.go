package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/cloud/blobs"
)

// A method is the method of tile.Machine that an operation calls.
type method string

const (
	colSums     method = "ColSums"
	rowSums     method = "RowSums"
	productSums method = "ProductSums"
	relay       method = "RelayPart"
)

// An operation is an instruction with its operands named, not included.
type operation struct {
	Run      string
	Number   int // within the run
	Method   method
	Geometry tile.Geometry
	Products bool      // the keys serve them
	Joint    bool      `json:",omitempty"` // the keys are a pool's
	Dims     tile.Dims // of every dense matrix
	Primes   int
	Matrices []matrix
	// Weighted says that a sum has a vector, and Seeded how that is stored.
	Weighted, Seeded bool
	MaskScale        scheme.Scale
	Symmetric        bool
	// Exact has the shares add up to the bits that one machine computes, since a
	// pool's witnesses repeat the work and compare. A relay's always do.
	Exact bool `json:",omitempty"`
	// Route is that of a relay, whose matrices are the two ends and a middle stage.
	Route route `json:",omitzero"`
}

// A route is the way through a mesh, and the copies of its middle stage: how many
// there are, and which each direction takes.
type route struct {
	Way                       mesh.Way
	Copies, Forward, Backward int
}

// firstReleaseCan reports whether a worker of the first release can do a share of o.
func (o operation) firstReleaseCan() bool {
	return !o.Joint && o.Geometry.Set == scheme.Standard && !o.Geometry.IsSparse()
}

// dims returns the size of one of o's matrices.
func (o operation) dims(m matrix) tile.Dims {
	if o.Method != relay {
		return o.Dims
	}
	if side := slices.Index(o.Matrices[:2], m); side >= 0 {
		return o.Geometry.EndDims(side)
	}
	return o.Geometry.MiddleDims(o.Route.Copies)
}

// groups returns those of the mesh that a share of a relay has.
func (o operation) groups(s share) (first, end int) {
	n := o.Geometry.Mesh.Groups
	return n * s.Index / s.Count, n * (s.Index + 1) / s.Count
}

// divide returns a share of o in as many parts as so many workers have use for.
func (o operation) divide(s share, workers int) []share {
	switch {
	case !o.divisible():
		workers = 1
	case o.Method == relay:
		first, end := o.groups(s)
		workers = min(workers, end-first)
	}
	return s.split(max(1, workers))
}

// divisible reports whether a share of o may be done in smaller ones.
func (o operation) divisible() bool { return !o.Exact || o.Method != productSums }

// on returns the machine that does a share of o.
func (o operation) on(m *tile.Machine, s share) *tile.Machine {
	return m.Share(s.Index, s.Count).Symmetric(o.Symmetric).Aligned(o.Exact)
}

func (o operation) maxPrimes() int { return o.Geometry.Parameters().MaxPrimes() }

// A matrix is a plane of the graph, stored with so many primes.
type matrix struct{ Plane, Primes int }

// A share is one of Count even parts of an operation.
type share struct{ Index, Count int }

// split returns n shares that together are exactly s.
func (s share) split(n int) []share {
	parts := make([]share, n)
	for i := range parts {
		parts[i] = share{s.Index*n + i, s.Count * n}
	}
	return parts
}

// A task is the input of a worker's activity. Its result is a function of its
// name, so it is safe to run twice.
type task struct {
	operation
	Share share
	// Own is set for the share that the worker will be given again, and not for
	// one that it takes over.
	Own bool
}

const (
	// maxWorkers keeps a workflow within Temporal's 2,000 pending activities,
	// and the count of a share, after maxRounds splits, within maxShares.
	maxWorkers = 1000
	maxShares  = maxWorkers * maxWorkers * maxWorkers
	maxSide    = 1 << 24
	maxCopies  = 2
)

var validRun = regexp.MustCompile(`^[a-z0-9]{1,64}$`)

// validate reports whether names and sizes can be derived from t.
func (t task) validate() error {
	within := func(n, most int) bool { return 1 <= n && n <= most }
	operands := map[method]int{colSums: 1, rowSums: 1, productSums: 3, relay: 3}[t.Method]
	if !validRun.MatchString(t.Run) || t.Geometry.Validate() != nil || operands == 0 || len(t.Matrices) != operands ||
		!within(t.Dims.Rows, maxSide) || !within(t.Dims.Cols, maxSide) || !within(t.Primes, t.maxPrimes()) ||
		t.Method == productSums && t.Dims.Rows != t.Dims.Cols ||
		(t.Method == relay) != t.Geometry.IsSparse() || t.Method == relay && (t.Route.Way > mesh.Both || !within(t.Route.Copies, maxCopies)) ||
		!within(t.Share.Count, maxShares) || !within(t.Share.Index+1, t.Share.Count) ||
		slices.ContainsFunc(t.Matrices, func(m matrix) bool { return m.Primes < t.Primes || m.Primes > t.maxPrimes() }) {
		return errors.New("the task is malformed: use the same release on the server and the workers")
	}
	return nil
}

func keysBlob(run string) blobs.Name { return blobs.Name{Run: run, Part: "keys"} }

// An arrayBlob is a stored array, with all that it takes to read it.
type arrayBlob struct {
	blobs.Name
	geometry tile.Geometry
	dims     tile.Dims
	primes   int
	seeded   bool
}

func (o operation) blob(part string, d tile.Dims, primes int, seeded bool) arrayBlob {
	return arrayBlob{blobs.Name{Run: o.Run, Part: part}, o.Geometry, d, primes, seeded}
}

func (o operation) tile(m matrix, t int) arrayBlob {
	return o.blob(fmt.Sprintf("tile-%d-%d-%d", m.Plane, m.Primes, t), o.Geometry.TileOf(o.dims(m)), m.Primes, true)
}

func (o operation) vector() arrayBlob {
	length := o.Dims.Rows
	switch o.Method {
	case rowSums:
		length = o.Dims.Cols
	case relay:
		length, _ = o.Geometry.Mesh.Places(o.Route.Way)
	}
	return o.blob(fmt.Sprint("vector-", o.Number), tile.Dims{Rows: length}, o.Primes, o.Seeded)
}

func (o operation) result(s share) arrayBlob {
	length, primes := o.Dims.Rows, o.Primes
	switch o.Method {
	case colSums:
		length = o.Dims.Cols
	case productSums:
		primes = o.maxPrimes() - 1
	case relay:
		length = o.Geometry.RelayPartDims(o.Route.Way).Rows
	}
	return o.blob(fmt.Sprintf("result-%d-%d-%d", o.Number, s.Index, s.Count), tile.Dims{Rows: length}, primes, false)
}

func (b arrayBlob) length() int64 { return b.geometry.WireBytes(b.dims, b.primes, b.seeded) }

// bytes returns the array's size in memory.
func (b arrayBlob) bytes() int64 { return b.geometry.MemoryBytes(b.dims, b.primes, b.seeded) }

func (b arrayBlob) put(ctx context.Context, store *blobs.Store, a *tile.Array) error {
	return store.Put(ctx, b.Name, b.length(), func(w io.Writer) error { return a.Encode(w, b.primes) })
}

func (b arrayBlob) get(ctx context.Context, store *blobs.Store) (a *tile.Array, err error) {
	err = store.Get(ctx, b.Name, b.length(), func(r io.Reader) (err error) {
		a, err = tile.Decode(r, b.geometry, b.dims, b.primes, b.seeded)
		return err
	})
	return a, err
}
