package tile

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

const (
	matrixScale = 1 << 42
	vectorScale = 1 << 44
	maskScale   = 1 << 40
)

var (
	small  = Geometry{Block: 128, Baby: 1}
	medium = Geometry{Block: 256, Baby: 2}
	wide   = Geometry{Block: 256, Baby: 2, Set: scheme.Wide}
	large  = Geometry{Block: 512, Baby: 4}
)

// must is for steps that a test takes for granted.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A rig is both sides of the protocol for one geometry.
type rig struct {
	*Cipher
	*Machine
}

var (
	testSecret = sync.OnceValue(func() *scheme.Secret { return must(scheme.NewSecret()) })
	testKeys   = map[Geometry]*Keys{}
)

func newRig(g Geometry, workers int) rig {
	pool := work.NewPool(workers)
	if testKeys[g] == nil {
		testKeys[g] = must(NewKeys(context.Background(), pool, testSecret(), g, true))
	}
	return rig{NewCipher(testSecret(), g, pool), NewMachine(testKeys[g], pool)}
}

// dense is a plain matrix in row-major order.
type dense struct {
	Dims
	entries []float64
}

func (m dense) at(i, j int) float64 { return m.entries[i*m.Cols+j] }

func tabulate(d Dims, entry func(i, j int) float64) dense {
	m := dense{d, make([]float64, d.Rows*d.Cols)}
	for i := range m.entries {
		m.entries[i] = entry(i/d.Cols, i%d.Cols)
	}
	return m
}

func randomMatrix(seed uint64, d Dims) dense {
	random := rand.New(rand.NewPCG(seed, 0))
	return tabulate(d, func(_, _ int) float64 { return 2*random.Float64() - 1 })
}

func randomVector(seed uint64, n int) []float64 { return randomMatrix(seed, Dims{n, 1}).entries }

func (m dense) fill(g Geometry) Fill {
	return func(row0, col0 int, block []float64) {
		for i := range min(g.Block, m.Rows-row0) {
			copy(block[i*g.Block:][:g.Block], m.entries[(row0+i)*m.Cols+col0:(row0+i+1)*m.Cols])
		}
	}
}

func (m dense) transposed() dense {
	return tabulate(Dims{m.Cols, m.Rows}, func(i, j int) float64 { return m.at(j, i) })
}

// timesTransposed returns m·yᵀ.
func (m dense) timesTransposed(y dense) dense {
	return tabulate(Dims{m.Rows, y.Rows}, func(i, k int) float64 {
		sum := 0.0
		for j := range m.Cols {
			sum += m.at(i, j) * y.at(k, j)
		}
		return sum
	})
}

func (m dense) apply(x []float64) []float64 {
	return m.timesTransposed(dense{Dims{1, len(x)}, x}).entries
}

func (r rig) matrix(m dense, primes int) *Array {
	return must(r.EncryptMatrix(context.Background(), m.Dims, primes, exact(matrixScale), m.fill(r.Cipher.geometry)))
}

func (r rig) vector(x []float64, l Layout, primes int) *Array {
	return must(r.EncryptVector(context.Background(), x, l, primes, exact(vectorScale)))
}

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func near(t failer, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s: entry %d is %g, want %g", what, i, got[i], want[i])
		}
	}
}

func (r rig) expectVector(t failer, what string, a *Array, l Layout, scale float64, want []float64, tolerance float64) {
	t.Helper()
	near(t, what, must(r.DecryptVector(context.Background(), a, l, a.Primes(), exact(scale))), want, tolerance)
}

func (r rig) expectMatrix(t *testing.T, what string, a *Array, scale float64, want dense, tolerance float64) {
	t.Helper()
	if a.Dims() != want.Dims {
		t.Fatalf("%s: size %v, want %v", what, a.Dims(), want.Dims)
	}
	near(t, what, must(r.DecryptMatrix(t.Context(), a, a.Primes(), exact(scale))), want.entries, tolerance)
}

// prime returns prime i of r's ciphertexts, or if i is -1 the last.
func (r rig) prime(i int) float64 {
	return float64(r.params.Prime((i + r.params.MaxPrimes()) % r.params.MaxPrimes()))
}

func (r rig) productSumsScale() float64 {
	return matrixScale * matrixScale / r.prime(-1) * matrixScale * maskScale / r.prime(-1)
}

var exact = scheme.NewScale
