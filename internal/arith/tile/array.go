package tile

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

var (
	errNoArray    = errors.New("the array is missing or was released")
	errGeometry   = errors.New("the array was packed for other tiles than these keys")
	errWantVector = errors.New("got a matrix where a vector is needed")
	errWantMatrix = errors.New("got a vector where a matrix is needed")
)

// An Array is an encrypted vector or matrix. It never changes, and is safe for
// concurrent use.
type Array struct {
	geometry Geometry
	dims     Dims
	primes   int
	seeded   bool
	// Exactly one of these holds the blocks, or the tiles row by row.
	stacks []*stack
	file   *file
}

func newArray(g Geometry, d Dims, primes int) *Array {
	n, height := g.shape(d)
	return &Array{geometry: g, dims: d, primes: primes, stacks: g.frame(height).newStacks(n, primes)}
}

// Dims returns the size of a in vertices.
func (a *Array) Dims() Dims { return a.dims }

// Primes returns the number of primes of a's ciphertexts.
func (a *Array) Primes() int { return a.primes }

// Seeded reports whether a keeps half of each ciphertext as a seed, as all that
// the owner encrypts does.
func (a *Array) Seeded() bool { return a.seeded }

// Release hands a's memory to later operations. It is optional, and a must not be
// in use.
func (a *Array) Release() {
	if a != nil {
		releaseStacks(a.stacks...)
		a.stacks, a.file = nil, nil
	}
}

// usable reports whether the arrays can be read in geometry g at so many primes.
func usable(g Geometry, primes int, arrays ...*Array) error {
	for _, a := range arrays {
		switch {
		case a == nil || a.stacks == nil && a.file == nil:
			return errNoArray
		case a.geometry != g:
			return errGeometry
		case primes < 1 || primes > a.primes:
			return fmt.Errorf("asked for %d primes of an array that has %d", primes, a.primes)
		}
		if err := g.check(a.dims, a.primes); err != nil {
			return err
		}
	}
	return nil
}

func usableVector(g Geometry, primes int, a *Array, l Layout) error {
	if err := errors.Join(usable(g, primes, a), g.checkLayout(l)); err != nil {
		return err
	}
	if a.dims.Cols != 0 {
		return errWantVector
	}
	return nil
}

func usableMatrices(g Geometry, primes int, arrays ...*Array) error {
	if g.IsSparse() {
		return errSparse
	}
	return usableTiled(g, primes, arrays...)
}

// usableTiled is usableMatrices for what also serves stages.
func usableTiled(g Geometry, primes int, arrays ...*Array) error {
	if err := usable(g, primes, arrays...); err != nil {
		return err
	}
	if slices.ContainsFunc(arrays, func(a *Array) bool { return a.dims.Cols == 0 }) {
		return errWantMatrix
	}
	return nil
}

func mismatch(a, b Dims) error {
	return fmt.Errorf("sizes do not match: %d by %d, and %d by %d", a.Rows, a.Cols, b.Rows, b.Cols)
}

// load returns a copy of ciphertext k of stack t.
func (a *Array) load(t, k, primes int) (scheme.Ciphertext, error) {
	if a.file != nil {
		return a.file.load(t, k, primes)
	}
	return a.stacks[t].load(k, primes), nil
}

// A window is a task's room for the parts of an array that are not in memory.
type window struct {
	c0, c1 []uint64
	packed []byte
}

var windows = sync.Pool{New: func() any { return new(window) }}

// expanded returns a run of so many ciphertexts with its stream written out, for
// several products to read.
func (w *window) expanded(run kernel.Run, height int) kernel.Run {
	if run.Stream != nil {
		run.C1 = sized(&w.c1, height*kernel.ChunkWords)
		run.Stream.Read(run.C1, run.Position)
		run.Stream = nil
	}
	return run
}

// sized returns *buffer with length n, and replaces it if it is too small.
func sized[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n)
	}
	return (*buffer)[:n]
}

// run returns chunk c of every ciphertext of stack t. It is valid until w is used
// again.
func (a *Array) run(w *window, t, prime, c int) (kernel.Run, error) {
	if a.file != nil {
		return a.file.run(w, t, prime, c)
	}
	return a.stacks[t].run(prime, c), nil
}

// resident returns c0 of that run if it is in memory, for prefetching.
func (a *Array) resident(t, prime, c int) []uint64 {
	if a.file != nil {
		return a.file.resident(t, prime, c)
	}
	return a.stacks[t].c0[prime].piece(c)
}
