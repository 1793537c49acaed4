package kernel

import "sync/atomic"

// A path is one implementation of all the kernels. Later ones are faster.
type path int32

const (
	portable path = iota
	avx2          // with FMA and AES-NI
	avx2VAES      // the same, but for streams, which it makes two blocks at a time
	avx512        // with IFMA
)

// running is the path in use. All paths keep the same data in the same form, so
// it may change between any two calls.
var running = func() *atomic.Int32 {
	var p atomic.Int32
	p.Store(int32(paths[len(paths)-1]))
	return &p
}()

func current() path { return path(running.Load()) }

func use(p path) (restore func()) {
	was := running.Swap(int32(p))
	return func() { running.Store(was) }
}

// Name returns the name of the kernels in use: "avx512-ifma", "avx2-vaes", "avx2"
// or "portable".
func Name() string {
	return [...]string{portable: "portable", avx2: "avx2", avx2VAES: "avx2-vaes", avx512: "avx512-ifma"}[current()]
}

// UsePortable turns the assembly off for the whole process until restore is
// called. It changes no result, and is there for tests and benchmarks.
func UsePortable() (restore func()) { return use(portable) }
