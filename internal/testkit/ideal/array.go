package ideal

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
)

const precision = 400

func number(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

func exactly(s scheme.Scale) *big.Float {
	text, _ := s.MarshalJSON() // cannot fail for a number
	if ratio, ok := new(big.Rat).SetString(strings.Trim(string(text), `"`)); ok && text[0] == '"' {
		return number(0).SetRat(ratio)
	}
	return number(s.Float())
}

// An array stands for a tile.Array. Its slots hold values times their scale, row by row.
type array struct {
	dims   tile.Dims
	primes int
	slots  []*big.Float
}

func newArray(dims tile.Dims, primes int) *array {
	a := &array{dims, primes, make([]*big.Float, dims.Rows*max(dims.Cols, 1))}
	for i := range a.slots {
		a.slots[i] = number(0)
	}
	return a
}

func vector(xs []float64) *array {
	a := newArray(tile.Dims{Rows: len(xs)}, 0)
	for i, x := range xs {
		a.slots[i].SetFloat64(x)
	}
	return a
}

func (a *array) at(i, j int) *big.Float { return a.slots[i*max(a.dims.Cols, 1)+j] }

// build returns the array whose entry i, j is the sum of so many products.
func build(dims tile.Dims, terms int, factors func(i, j, k int) (x, y *big.Float)) *array {
	a, product := newArray(dims, 0), number(0)
	for at, sum := range a.slots {
		for k := range terms {
			sum.Add(sum, product.Mul(factors(at/max(dims.Cols, 1), at%max(dims.Cols, 1), k)))
		}
	}
	return a
}

func (a *array) times(k *big.Float) *array {
	return build(a.dims, 1, func(i, j, _ int) (x, y *big.Float) { return a.at(i, j), k })
}

func (a *array) transposed() *array {
	return build(tile.Dims{Rows: a.dims.Cols, Cols: a.dims.Rows}, 1, func(i, j, _ int) (x, y *big.Float) { return a.at(j, i), number(1) })
}

func (a *array) plus(noise float64) *array {
	b := a.times(number(1))
	for _, x := range b.slots {
		x.Add(x, number(noise))
	}
	b.primes = a.primes
	return b
}

func (a *array) bits() float64 {
	largest := 0.0
	for _, x := range a.slots {
		f, _ := x.Float64()
		largest = max(largest, math.Abs(f))
	}
	return math.Log2(largest)
}

// execute does what tile.Machine would.
func (r *run) execute(in plan.Instr) error {
	var operands [3]*array
	for i, id := range in.In {
		if operands[i] = r.registers[id]; operands[i] == nil || operands[i].primes < in.Primes {
			return errors.New("an operand is missing, or short of primes")
		}
	}
	out := r.compute(in, operands[0], operands[1], operands[2])
	if out.primes = in.Primes; in.Op == plan.Rescale || in.Op >= plan.Product {
		out.primes--
	}
	if out.dims != in.Dims || out.bits() > float64(50*out.primes-1) {
		return fmt.Errorf("instruction %d gives %v with %.1f bits at %d primes", in.Op, out.dims, out.bits(), out.primes)
	}
	r.registers[in.Out] = out
	return nil
}

func (r *run) compute(in plan.Instr, a, b, c *array) *array {
	one, last := number(1), number(0).Quo(number(1), number(float64(r.Geometry.Parameters().Prime(in.Primes-1))))
	switch in.Op {
	case plan.Public:
		return vector(slices.Repeat(in.Plain, in.Dims.Rows/len(in.Plain))).times(exactly(in.Scale)).plus(r.noise.Encode)
	case plan.Combine:
		terms, by := []*array{a, b}, []*big.Float{exactly(in.FirstTimes), exactly(in.SecondTimes)}
		return build(a.dims, len(in.In), func(i, j, k int) (x, y *big.Float) { return terms[k].at(i, j), by[k] })
	case plan.Rescale:
		return a.times(exactly(in.FirstTimes)).times(last).plus(r.noise.Rescale)
	case plan.Mul:
		return build(a.dims, 1, func(i, j, _ int) (x, y *big.Float) { return a.at(i, j), b.at(i, j) }).plus(r.noise.Switch)
	case plan.Total:
		return build(in.Dims, a.dims.Rows, func(_, _, k int) (x, y *big.Float) { return a.slots[k], one }).plus(r.noise.Switch)
	case plan.Broadcast:
		return build(in.Dims, 1, func(i, j, _ int) (x, y *big.Float) { return a.slots[[]int{i, j}[in.Layout]], one }).plus(r.noise.Switch)
	case plan.RowSums:
		a = a.transposed()
		fallthrough
	case plan.ColSums:
		b = b.plus(r.noise.Switch)
		return build(in.Dims, a.dims.Rows, func(j, _, k int) (x, y *big.Float) { return a.at(k, j), b.slots[k] }).plus(r.noise.Switch)
	default:
		a, b = a.plus(r.noise.Switch), b.plus(r.noise.Switch)
		paths := build(tile.Dims{Rows: a.dims.Rows, Cols: b.dims.Rows}, a.dims.Cols, func(i, j, k int) (x, y *big.Float) { return a.at(i, k), b.at(j, k) })
		mask := number(0).Add(exactly(in.Scale), number(r.noise.Encode))
		if in.Op == plan.Product {
			return paths.times(mask).times(last).plus(r.noise.Rescale)
		}
		paths, c = paths.times(last).plus(r.noise.Rescale), c.plus(r.noise.Switch).times(mask).times(last).plus(r.noise.Rescale)
		return build(in.Dims, c.dims.Cols, func(i, _, k int) (x, y *big.Float) { return paths.at(i, k), c.at(i, k) }).plus(r.noise.Switch)
	}
}
