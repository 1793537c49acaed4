package tile

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

type shapeCase struct {
	g Geometry
	d Dims
}

var shapes = []shapeCase{
	{small, Dims{1, 1}},
	{small, Dims{34, 34}},
	{small, Dims{128, 129}},
	{Geometry{Block: 128, Baby: 2}, Dims{300, 70}},
	{medium, Dims{257, 520}},
	{large, Dims{600, 512}},
	{wide, Dims{260, 70}},
}

func eachShape(t *testing.T, cases []shapeCase, test func(t *testing.T, r rig, d Dims)) {
	t.Helper()
	for _, c := range cases {
		t.Run(fmt.Sprint(c.g, c.d), func(t *testing.T) { test(t, newRig(c.g, 2), c.d) })
	}
}

func TestSums(t *testing.T) {
	cases := append(slices.Clone(shapes), shapeCase{Geometry{Block: 1024, Baby: 8}, Dims{1000, 900}})
	eachShape(t, cases, func(t *testing.T, r rig, d Dims) {
		ctx, m := t.Context(), randomMatrix(1, d)
		all := r.params.MaxPrimes()
		mat, u, v := r.matrix(m, all), randomVector(2, d.Rows), randomVector(3, d.Cols)
		for _, primes := range []int{2, all} {
			r.expectVector(t, "ColSums", must(r.ColSums(ctx, primes, mat, r.vector(u, ByRow, all))),
				ByCol, matrixScale*vectorScale, m.transposed().apply(u), 1e-6)
			r.expectVector(t, "RowSums", must(r.RowSums(ctx, primes, mat, r.vector(v, ByCol, all))),
				ByRow, matrixScale*vectorScale, m.apply(v), 1e-6)
		}
		w := randomVector(4, d.Rows)
		both := must(r.Sums(ctx, 2, mat, ByRow, []Factor{{r.vector(u, ByRow, 2), MeanOfCopies}, {r.vector(w, ByRow, 2), AllSlots}}))
		for i, x := range [][]float64{u, w} {
			r.expectVector(t, "Sums", both[i], ByCol, matrixScale*vectorScale, m.transposed().apply(x), 1e-6)
		}
		r.expectVector(t, "plain ColSums", must(r.ColSums(ctx, 1, mat, nil)),
			ByCol, matrixScale, m.transposed().apply(slices.Repeat([]float64{1}, d.Rows)), 1e-5)
		r.expectVector(t, "plain RowSums", must(r.RowSums(ctx, 2, mat, nil)),
			ByRow, matrixScale, m.apply(slices.Repeat([]float64{1}, d.Cols)), 1e-5)
	})
}

func TestTotalOfAProductForItsMean(t *testing.T) {
	eachShape(t, shapes, func(t *testing.T, r rig, d Dims) {
		x, y := randomVector(1, d.Rows), randomVector(2, d.Rows)
		for _, l := range []Layout{ByRow, ByCol} {
			product := must(r.For(SumOfBlocks).Mul(t.Context(), 2, r.vector(x, l, 2), r.vector(y, l, 2)))
			r.expectVector(t, "Total", must(r.For(MeanOfCopies).Total(t.Context(), 2, product, l, d.Cols)),
				ByCol, vectorScale*vectorScale, slices.Repeat(dense{Dims{1, d.Rows}, x}.apply(y), d.Cols), 1e-6)
		}
	})
}

func TestABlankServesOnce(t *testing.T) {
	r, x := newRig(small, 1), randomVector(1, 5)
	blank := must(r.NewBlank(t.Context(), len(x), 2))
	r.expectVector(t, "first", must(r.FillBlank(t.Context(), blank, x, ByRow, exact(vectorScale))), ByRow, vectorScale, x, 1e-8)
	if _, err := r.FillBlank(t.Context(), blank, x, ByRow, exact(vectorScale)); err == nil {
		t.Error("two vectors got the same noise")
	}
}

func TestEntrywiseMatrices(t *testing.T) {
	eachShape(t, shapes, func(t *testing.T, r rig, d Dims) {
		ctx, p, q := t.Context(), randomMatrix(1, d), randomMatrix(2, d)
		a, b := r.matrix(p, 3), r.matrix(q, 2)
		r.expectMatrix(t, "round trip", a, matrixScale, p, 1e-8)
		r.expectMatrix(t, "Combine", must(r.Combine(ctx, 2, a, exact(3), b, exact(-2))), matrixScale,
			tabulate(d, func(i, j int) float64 { return 3*p.at(i, j) - 2*q.at(i, j) }), 1e-8)
		product := must(r.Mul(ctx, 2, a, b))
		want := tabulate(d, func(i, j int) float64 { return p.at(i, j) * q.at(i, j) })
		r.expectMatrix(t, "Mul", product, matrixScale*matrixScale, want, 1e-8)
		r.expectMatrix(t, "Rescale", must(r.Rescale(ctx, 2, product, exact(-256))),
			-256*matrixScale*matrixScale/r.prime(1), want, 1e-7)
	})
}

func TestBroadcastAndTotal(t *testing.T) {
	eachShape(t, shapes, func(t *testing.T, r rig, d Dims) {
		for _, l := range []Layout{ByRow, ByCol} {
			x := randomVector(4, d.along(l))
			a := r.vector(x, l, 2)
			r.expectMatrix(t, "Broadcast", must(r.Broadcast(t.Context(), 2, a, l, d)), vectorScale,
				tabulate(d, func(i, j int) float64 { return x[Dims{i, j}.along(l)] }), 1e-7)
			sum := 0.0
			for _, v := range x {
				sum += v
			}
			total := must(r.Total(t.Context(), 2, a, l, 700))
			for _, read := range []Layout{ByRow, ByCol} {
				r.expectVector(t, "Total", total, read, vectorScale, slices.Repeat([]float64{sum}, 700), 1e-6)
			}
		}
	})
}

func TestOverflowShows(t *testing.T) {
	r := newRig(small, 2)
	modulus := r.prime(0) / vectorScale
	for _, l := range []Layout{ByRow, ByCol} {
		decrypted := func(x []float64) []float64 {
			return must(r.DecryptVector(t.Context(), r.vector(x, l, 1), l, 1, exact(vectorScale)))
		}
		equal := func(share float64) []float64 { return slices.Repeat([]float64{share * modulus}, small.Block) }
		for _, share := range []float64{0.37, -0.37} {
			near(t, "within the modulus", decrypted(equal(share)), equal(share), 1e-8)
		}
		near(t, "a whole turn of every slot", decrypted(equal(1.1)), equal(0.1), 1e-8)
		for i, x := range [][]float64{equal(0.38), equal(-0.38), equal(0.6), {1e4 * modulus}, equal(1e6 + 0.1)[1:]} {
			if got := decrypted(x); !math.IsInf(slices.Min(got), 1) {
				t.Errorf("layout %d, case %d: got %g", l, i, got[0])
			}
		}
	}
}

func weightedRowSums(z, c dense) []float64 {
	sums := make([]float64, z.Rows)
	for i, v := range z.entries {
		sums[i/z.Cols] += v * c.entries[i]
	}
	return sums
}

// The sizes give one block, two (whose opposite tiles are equally far apart) and three.
func TestSymmetricProductSums(t *testing.T) {
	for _, c := range []struct {
		g           Geometry
		side, inner int
	}{{small, 1, 1}, {small, 70, 9}, {Geometry{Block: 128, Baby: 2}, 200, 5}, {small, 259, 3}, {wide, 9, 6}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r, d := newRig(c.g, 2), Dims{c.side, c.side}
			x, half := randomMatrix(1, Dims{c.side, c.inner}), randomMatrix(2, d)
			z := tabulate(d, func(i, j int) float64 { return half.at(min(i, j), max(i, j)) })
			ex, ez := r.matrix(x, r.params.MaxPrimes()), r.matrix(z, r.params.MaxPrimes())
			share := func(i int) *Array {
				return must(r.Symmetric(true).Share(i, 2).ProductSums(t.Context(), ex, ex, ez, exact(maskScale)))
			}
			r.expectVector(t, "ProductSums", must(r.Combine(t.Context(), 2, share(0), exact(1), share(1), exact(1))),
				ByRow, r.productSumsScale(), weightedRowSums(z, x.timesTransposed(x)), 5e-3)
		})
	}
}

// Each piece gets only the tiles that it says that it reads.
func TestCutProductSums(t *testing.T) {
	for _, c := range []struct {
		side, width, shares int
		symmetric           bool
	}{{390, 2, 3, true}, {130, 1, 1, false}, {9, 1, 3, true}} {
		r, d := newRig(small, 2), Dims{c.side, c.side}
		half := randomMatrix(1, d)
		x := tabulate(d, func(i, j int) float64 { return half.at(min(i, j), max(i, j)) })
		whole := r.matrix(x, 3)
		only := func(tiles ...int) *Array {
			some := map[int]*Array{}
			for _, t := range tiles {
				some[t] = &Array{geometry: small, dims: small.Tile(), primes: 3, seeded: true, stacks: whole.stacks[t : t+1]}
			}
			return must(Join(small, d, 3, some))
		}
		var sum *Array
		for i := range c.shares {
			for _, piece := range must(r.Symmetric(c.symmetric).Share(i, c.shares).Cut(d, c.width)) {
				reads := must(piece.ProductReads(d))
				if blocks := small.Blocks(c.side); len(reads[0]) > blocks || len(reads[1]) > c.width*blocks || len(reads[2]) > c.width {
					t.Fatalf("%v: a piece reads %v", c, reads)
				}
				left, right := only(reads[0]...), only(reads[1]...)
				if c.symmetric {
					left = only(append(reads[0], reads[1]...)...)
					right = left
				}
				part := must(piece.ProductSums(t.Context(), left, right, only(reads[2]...), exact(maskScale)))
				sum = must(r.Combine(t.Context(), 2, part, exact(1), sum, exact(1)))
			}
		}
		r.expectVector(t, fmt.Sprint(c), sum, ByRow, r.productSumsScale(), weightedRowSums(x, x.timesTransposed(x)), 1e-2)
	}
}

func TestProducts(t *testing.T) {
	for _, c := range []struct {
		g                 Geometry
		rows, inner, cols int
	}{
		{small, 1, 1, 1},
		{small, 34, 34, 34},
		{small, 5, 140, 9},
		{Geometry{Block: 128, Baby: 2}, 129, 5, 130},
		{medium, 256, 300, 256},
		{large, 40, 100, 60},
		{wide, 9, 14, 6},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := newRig(c.g, 2)
			x, y, z := randomMatrix(1, Dims{c.rows, c.inner}), randomMatrix(2, Dims{c.cols, c.inner}), randomMatrix(3, Dims{c.rows, c.cols})
			all := r.params.MaxPrimes()
			ex, ey, want := r.matrix(x, all), r.matrix(y, all), x.timesTransposed(y)
			product := must(r.Product(t.Context(), ex, ey, exact(maskScale)))
			scale := matrixScale * matrixScale * maskScale / r.prime(-1)
			r.expectMatrix(t, "Product", product, scale, want, 1e-5)
			r.expectVector(t, "padding of Product", must(r.RowSums(t.Context(), 2, product, nil)),
				ByRow, scale, want.apply(slices.Repeat([]float64{1}, c.cols)), 1e-4)
			r.expectVector(t, "ProductSums", must(r.ProductSums(t.Context(), ex, ey, r.matrix(z, all), exact(maskScale))),
				ByRow, r.productSumsScale(), weightedRowSums(z, want), 5e-3)
		})
	}
}
