package tile

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// TestMain makes the property tests quick and repeatable, unless flags say otherwise.
func TestMain(m *testing.M) {
	if errors.Join(flag.Set("rapid.checks", "25"), flag.Set("rapid.seed", "1")) != nil {
		os.Exit(2)
	}
	os.Exit(m.Run())
}

func TestVectorArithmetic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ctx, r := t.Context(), newRig(rapid.SampledFrom([]Geometry{small, large, wide}).Draw(t, "geometry"), 2)
		n, l := rapid.IntRange(1, 1100).Draw(t, "n"), rapid.SampledFrom([]Layout{ByRow, ByCol}).Draw(t, "layout")
		k := math.Ldexp(rapid.SampledFrom([]float64{1, -1, 3, -5}).Draw(t, "factor"), rapid.IntRange(0, 98).Draw(t, "exponent"))
		x, y := randomVector(1, n), randomVector(2, n)
		if rapid.Bool().Draw(t, "constant") {
			y = slices.Repeat(y[:1], n)
		}
		sum, product := make([]float64, n), make([]float64, n)
		for i := range x {
			sum[i], product[i] = x[i]-y[i], x[i]*y[i]
		}
		a, public := r.vector(x, l, 3), must(r.Public(ctx, y, l, 3, exact(k*vectorScale)))
		combined := must(r.Combine(ctx, 3, a, exact(k), public, exact(-1)))
		r.expectVector(t, "Combine", combined, l, k*vectorScale, sum, 1e-9)
		mul := must(r.Mul(ctx, 3, a, r.vector(y, l, 3)))
		r.expectVector(t, "Mul", mul, l, vectorScale*vectorScale, product, 1e-9)
		r.expectVector(t, "Rescale", must(r.Rescale(ctx, 3, mul, exact(-1<<40))), l, -0x1p128/r.prime(2), product, 1e-9)
	})
}

func TestSharesAddUp(t *testing.T) {
	add := func(r rig, count int, run func(*Machine) (*Array, error)) *Array {
		sum := must(run(r.Share(0, count)))
		for i := 1; i < count; i++ {
			sum = must(r.Combine(context.Background(), 2, sum, exact(1), must(run(r.Share(i, count))), exact(1)))
		}
		return sum
	}
	rapid.Check(t, func(t *rapid.T) {
		r, count := newRig(small, 2), rapid.IntRange(1, 5).Draw(t, "shares")
		m := randomMatrix(1, Dims{rapid.IntRange(1, 400).Draw(t, "rows"), rapid.IntRange(1, 400).Draw(t, "cols")})
		u, v := randomVector(2, m.Rows), randomVector(3, m.Cols)
		mat, byRow, byCol := r.matrix(m, 2), r.vector(u, ByRow, 2), r.vector(v, ByCol, 2)
		r.expectVector(t, "ColSums", add(r, count, func(m *Machine) (*Array, error) { return m.ColSums(t.Context(), 2, mat, byRow) }),
			ByCol, matrixScale*vectorScale, m.transposed().apply(u), 1e-6)
		r.expectVector(t, "RowSums", add(r, count, func(m *Machine) (*Array, error) { return m.RowSums(t.Context(), 2, mat, byCol) }),
			ByRow, matrixScale*vectorScale, m.apply(v), 1e-6)
	})
	r, x := newRig(medium, 2), randomMatrix(1, Dims{40, 40})
	a := r.matrix(x, 3)
	r.expectVector(t, "ProductSums", add(r, 3, func(m *Machine) (*Array, error) { return m.ProductSums(t.Context(), a, a, a, exact(maskScale)) }),
		ByRow, r.productSumsScale(), weightedRowSums(x, x.timesTransposed(x)), 1e-3)
}

func TestBitsDependOnNeitherWorkersNorKernels(t *testing.T) {
	t.Run("standard", func(t *testing.T) { compareBits(t, medium, 2, 300, 10) })
	t.Run("wide", func(t *testing.T) { compareBits(t, wide, 7, 200, 5) })
}

// compareBits runs sums on n vertices at so many primes, and products on few.
func compareBits(t *testing.T, g Geometry, primes, n, few int) {
	ctx, r := t.Context(), newRig(g, 2)
	mat, square := r.matrix(randomMatrix(1, Dims{n, n}), primes), r.matrix(randomMatrix(2, Dims{few, few}), g.productPrimes())
	x := r.vector(randomVector(3, n), ByRow, primes)
	run := func(workers int) []byte {
		m := newRig(g, workers).Machine
		cols := must(m.ColSums(ctx, primes, mat, x))
		return slices.Concat(encoded(cols, primes), encoded(must(m.RowSums(ctx, primes, mat, cols)), primes),
			encoded(must(m.Product(ctx, square, square, exact(maskScale))), g.productPrimes()-1),
			encoded(must(m.ProductSums(ctx, square, square, square, exact(maskScale))), g.productPrimes()-1))
	}
	want := run(1)
	if !bytes.Equal(run(7), want) {
		t.Error("seven workers give other bits than one")
	}
	defer kernel.UsePortable()()
	if !bytes.Equal(run(2), want) {
		t.Error("the portable kernels give other bits")
	}
}

func TestChoose(t *testing.T) {
	for n, want := range map[int]int{1: 128, 128: 128, 200: 256, 1490: 512, 4039: 1024} {
		if got := Choose(scheme.Standard, n, n); got.Block != want {
			t.Errorf("%d vertices get %v, want side %d", n, got, want)
		}
	}
	for n, want := range map[int]int{1: 256, 530: 256, 1490: 512, 4039: 1024} {
		if got := Choose(scheme.Wide, n, n); got.Block != want {
			t.Errorf("%d vertices get %v, want side %d", n, got, want)
		}
	}
	if _, wire := Choose(scheme.Standard, 1490, 1490).KeyBytes(true); wire > 50e6 {
		t.Errorf("the keys take %d bytes", wire)
	}
	rapid.Check(t, func(t *rapid.T) {
		set := rapid.SampledFrom([]scheme.Set{scheme.Standard, scheme.Wide}).Draw(t, "set")
		if err := Choose(set, rapid.IntRange(1, 1<<20).Draw(t, "rows"), rapid.IntRange(0, 1<<20).Draw(t, "cols")).Validate(); err != nil {
			t.Fatal(err)
		}
	})
}

// A key switch on an input adds noise that the product then amplifies.
func TestInputsTakeShortChains(t *testing.T) {
	var geometries []Geometry
	for _, n := range []int{100, 200, 1490, 4096, 22963} {
		geometries = append(geometries, Choose(scheme.Standard, n, n), Choose(scheme.Wide, n, n))
	}
	for _, g := range geometries {
		for _, products := range []bool{false, true} {
			e := newKeys(g, products, make([]*scheme.SwitchKey, len(g.keySteps(products))+1)).evaluator
			longest := func(step, count int) (most int) {
				for j := range count {
					most = max(most, e.Switches(j*step))
				}
				return most
			}
			rows, cols := g.axis(ByRow), g.axis(ByCol)
			if r, c := longest(rows.step, rows.count), longest(cols.step, cols.count); r > 1 || c > 3 {
				t.Errorf("%v: %d switches in ColSums and %d in RowSums", g, r, c)
			}
			x, z := longest(-rows.step, rows.count)+longest(-g.lanes(), g.Baby), longest(-g.lanes(), g.Baby+1)+longest(1, g.lanes())
			if products && max(x, z) > 3 {
				t.Errorf("%v: %d switches on X and %d on Z", g, x, z)
			}
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	ctx, r := t.Context(), newRig(small, 2)
	m := randomMatrix(1, Dims{4, 5})
	mat, low, x, released := r.matrix(m, 3), r.matrix(m, 2), r.vector(randomVector(2, 4), ByRow, 2), r.matrix(m, 2)
	released.Release()
	canceled, cancel := context.WithCancel(ctx)
	cancel()
	failure := func(_ *Array, err error) error { return err }
	for name, err := range map[string]error{
		"no array":          failure(r.Mul(ctx, 2, mat, nil)),
		"released":          failure(r.Combine(ctx, 2, released, exact(1), nil, exact(0))),
		"other geometry":    failure(newRig(medium, 1).ColSums(ctx, 2, mat, nil)),
		"other set":         failure(newRig(wide, 1).ColSums(ctx, 2, newRig(medium, 1).matrix(m, 2), nil)),
		"no such set":       failure(Decode(bytes.NewReader(nil), Geometry{Block: 256, Baby: 2, Set: 9}, m.Dims, 2, true)),
		"beyond the set":    failure(r.EncryptVector(ctx, m.entries, ByRow, 4, exact(1))),
		"too many primes":   failure(r.ColSums(ctx, 3, mat, x)),
		"no primes":         failure(r.Combine(ctx, 0, x, exact(1), nil, exact(0))),
		"last prime":        failure(r.Rescale(ctx, 1, x, exact(1))),
		"fraction":          failure(r.Combine(ctx, 2, x, exact(1), x, exact(0.5))),
		"infinite factor":   failure(r.Rescale(ctx, 2, x, exact(math.Inf(1)))),
		"unequal sizes":     failure(r.Combine(ctx, 2, x, exact(1), mat, exact(1))),
		"wrong length":      failure(r.RowSums(ctx, 2, mat, x)),
		"vector as matrix":  failure(r.ColSums(ctx, 2, x, x)),
		"matrix as vector":  failure(r.Total(ctx, 2, mat, ByRow, 4)),
		"wrong broadcast":   failure(r.Broadcast(ctx, 2, x, ByCol, m.Dims)),
		"unknown layout":    failure(r.Public(ctx, m.entries, Placed, 2, exact(1))),
		"empty":             failure(r.EncryptVector(ctx, nil, ByRow, 2, exact(1))),
		"not a number":      failure(r.EncryptVector(ctx, []float64{math.NaN()}, ByCol, 2, exact(1))),
		"infinite entry":    failure(r.EncryptMatrix(ctx, m.Dims, 2, exact(1), func(_, _ int, b []float64) { b[1] = math.Inf(1) })),
		"product of two":    failure(r.Product(ctx, mat, low, exact(maskScale))),
		"wrong weights":     failure(r.ProductSums(ctx, mat, mat, mat, exact(maskScale))),
		"no such share":     failure(r.Share(2, 2).ColSums(ctx, 2, mat, x)),
		"opened as nothing": failure(r.ColSums(ctx, 2, Open(bytes.NewReader(nil), small, Dims{-1, 1}, 2, 0), nil)),
		"canceled":          failure(r.Product(canceled, mat, mat, exact(maskScale))),
	} {
		if err == nil || bytes.Contains([]byte(err.Error()), []byte("panicked")) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
