package scheme

import "math/big"

// A fixedCosine is the transform between slots and coefficients in 256-bit
// integers, for every period up to a degree.
//
// Coefficient j > 0 stands for C(j) = 2cos(jθ), and the n slots are the values
// where C(n) = 0. Since C(2h) = C(h)² - 2, the points where C(2h) = 2cos(φ) fall into
// two halves, where C(h) = ±2cos(φ/2). And since C(h+j) = C(h)·C(j) - C(h-j), a
// polynomial is A + C(h)·B, for A and B of half its length. So a butterfly takes one
// real product, half of what a complex FFT needs. The way back is the transpose.
type fixedCosine struct {
	// cosines has cos(φ/2) for each node of that tree. The halves of node i are 2i
	// and 2i+1, and the root is 1.
	cosines []fraction
	// slots has, for each period n, the slot of leaf i at n+i.
	slots []uint16
}

const (
	// wholeBits bounds the slots and the coefficients that the transform takes.
	wholeBits = 192
	// guardBits lie below their unit. Numbers grow by at most n² = 2^28 on the way,
	// which leaves the sign alone, and errors to less than 2^-10 of a unit.
	guardBits = 32
)

func newFixedCosine(logN int) *fixedCosine {
	n := 1 << logN
	c := &fixedCosine{make([]fraction, n), make([]uint16, 2*n)}
	cosines, angles := quarterCosines(logN), make([]int, 2*n) // φ, in units of π/2n
	angles[1] = n
	for i := 1; i < n; i++ {
		half := angles[i] / 2
		c.cosines[i], angles[2*i], angles[2*i+1] = cosines[half], half, 2*n-half
	}
	slotAt := make([]uint16, 2*n)
	for period := 1; period <= n; period *= 2 {
		for k, power := 0, 1; k < period; k, power = k+1, power*5%(4*period) {
			slotAt[min(power, 4*period-power)*(n/period)] = uint16(k)
		}
		for leaf := period; leaf < 2*period; leaf++ {
			c.slots[leaf] = slotAt[angles[leaf]]
		}
	}
	return c
}

// quarterCosines returns cos(π·k/2n) for k from 1 to below n.
func quarterCosines(logN int) []fraction {
	const spare = 64 // the recurrence loses 28 bits
	const point = fixedBits + spare
	one, step := new(big.Int).Lsh(big.NewInt(1), point), new(big.Int)
	for range logN { // halve the angle, from π/2
		step.Sqrt(step.Lsh(step.Add(step, one), point-1))
	}
	cosines := make([]fraction, 1<<logN)
	before, now, scratch := one, new(big.Int).Set(step), new(big.Int)
	for k := 1; k < len(cosines); k++ {
		cosines[k] = newFraction(scratch.Rsh(now, spare))
		before, now = now, before.Sub(scratch.Rsh(scratch.Mul(now, step), point-1), before)
	}
	return cosines
}

// order returns the slot that each place in a transform of n numbers holds.
func (c *fixedCosine) order(n int) []uint16 { return c.slots[n : 2*n] }

// toSlots replaces coefficients by their slots, in the transform's order. Both
// have guard bits.
func (c *fixedCosine) toSlots(x []fixed) { c.toFirstSlots(x, len(x)) }

// toFirstSlots is toSlots for only the first count places, a power of two. They
// hold the slots that are multiples of len(x)/count.
func (c *fixedCosine) toFirstSlots(x []fixed, count int) {
	for h := len(x) / 2; h > 0; h /= 2 {
		for rest, node := x[:max(count, 2*h)], len(x)/(2*h); len(rest) > 0; rest, node = rest[2*h:], node+1 {
			a, b, cosine := rest[:h], rest[h:][:h], &c.cosines[node]
			for j := 1; j < h; j++ {
				a[j] = a[j].minus(b[h-j])
			}
			for j := range a {
				t := b[j].plus(b[j]).times(cosine)
				a[j], b[j] = a[j].plus(t), a[j].minus(t)
			}
		}
	}
}

// toCoefficients undoes toSlots, and rounds the guard bits away.
func (c *fixedCosine) toCoefficients(x []fixed) {
	excess := uint(guardBits + 1)
	for h := 1; h < len(x); h, excess = 2*h, excess+1 {
		for rest, node := x, len(x)/(2*h); len(rest) > 0; rest, node = rest[2*h:], node+1 {
			a, b, cosine := rest[:h], rest[h:][:h], &c.cosines[node]
			for j := range a {
				t := a[j].minus(b[j])
				a[j], b[j] = a[j].plus(b[j]), t.plus(t).times(cosine)
			}
			for j := 1; j < h; j++ {
				b[h-j] = b[h-j].minus(a[j])
			}
		}
	}
	// The transpose gives 2n times each coefficient, and n times the first.
	x[0] = x[0].plus(x[0])
	half := shifted(1, int(excess)-1)
	for j := range x {
		x[j] = x[j].plus(half).over(excess)
	}
}
