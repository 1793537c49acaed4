package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/system/portable"
)

// A ciphertext holds value · scale in primeBits for each of its primes.
const primeBits = 50

// capacity returns the bits that a plan fills at so many primes. Of the three
// that are left, one is the sign, one may be taken by later additions, and one
// lets the owner rule out that a broken promise has wrapped round.
func (b *budget) capacity(primes int) float64 { return float64(primeBits*primes-3) - b.reserved }

// capacityFor is capacity for n. Primes go 50 bits at a time, so a fine value that filled
// its own would lose nearly as many on the way to being opened.
func (b *budget) capacityFor(n *node, primes int) float64 {
	if n.weighted && b.fine > 0 {
		return b.capacity(primes) - math.Mod(b.capacity(primes)-barrier.MostOpened+1, primeBits)
	}
	return b.capacity(primes)
}

// fits reports whether so many bits are safe at so many primes.
func (b *budget) fits(bits float64, primes int) bool { return bits <= b.capacity(primes)+1 }

// primesFor returns the fewest primes that hold so many bits.
func (b *budget) primesFor(bits float64) int {
	return max(1, int(math.Ceil((bits+2+b.reserved)/primeBits)))
}

// A budget says how the bits of one set of parameters are spent. It is all that
// the planner knows of the set, beside its figures.
type budget struct {
	// A value is worth encrypting at least bits, and at wide more than its range
	// has, since the values of a wide range are often small. Two values of most
	// bits can be multiplied. A factor is given up to ample more than its floor.
	least, wide, most, ample float64
	// fine, if set, is the bits of all that stems from weights, whose small values must
	// be as accurate as their large ones where nobody sees which they are.
	fine float64
	// reserved bits are kept free in every ciphertext, for the masks of a pool.
	reserved float64
	// Values for the owner have readPrimes, and sums over vertices sumPrimes, or one
	// more if they need it. Products of vectors have productPrimes or more.
	readPrimes, sumPrimes, productPrimes int
	// A total has totalSpare bits more than its terms need, and at most totalBits. That
	// leaves it at a small scale, so that it can be added to a product without a refresh.
	totalSpare, totalBits float64
	// A derived mask is rescaled to maskBits for a product. A vector whose scale or
	// size would then be below vectorBits is worth another prime.
	maskBits, vectorBits float64
	// The public masks of a matrix product have from the first to the last of these
	// bits, and the middle one if there is room.
	laneMaskBits [3]float64
	// The masks of a count of triangles have up to so many bits more than a prime.
	triangleMaskSpare float64
	// sumByProduct has a plain sum of rows made as a product with ones, which takes
	// longer, but puts the noise of its rotations at a far larger scale.
	sumByProduct bool
	// A ciphertext can be multiplied only by a whole number, so bringing two scales
	// together rounds their ratio, which skews the values. A skew of exactSkew is as
	// good as none, one of maxSkew is better than a round trip, and one of freeSkew is not booked.
	exactSkew, maxSkew, freeSkew float64
}

var budgets = map[scheme.Set]budget{
	scheme.Standard: {
		least: 43, wide: 32, most: 73, ample: 10, readPrimes: 2, sumPrimes: 2, productPrimes: 3, totalSpare: 12, totalBits: 97,
		maskBits: 46, vectorBits: 41, laneMaskBits: [3]float64{28, 38, 50}, exactSkew: 0x1p-44, maxSkew: 0x1p-25, freeSkew: 0x1p-44,
	},
	scheme.Wide: {
		least: 69, wide: 58, most: 110, ample: 21, readPrimes: 3, sumPrimes: 4, productPrimes: 4, totalSpare: 21, totalBits: 135,
		maskBits: 92, vectorBits: 75, laneMaskBits: [3]float64{56, 66, 76}, exactSkew: 0x1p-60, maxSkew: 0x1p-48, freeSkew: 0x1p-60,
	},
}

// poolBudget spends the wide set on precision, since flooding costs a result 22 bits.
var poolBudget = budget{
	least: 94, wide: 90, most: 98, ample: 3, fine: 134, reserved: barrier.Headroom - 2,
	readPrimes: 3, sumPrimes: 5, productPrimes: 5, totalSpare: 6, totalBits: 150,
	maskBits: 92, vectorBits: 90, laneMaskBits: [3]float64{60, 80, 90}, triangleMaskSpare: 40, sumByProduct: true,
	exactSkew: 0x1p-90, maxSkew: 0x1p-68,
}

// floorBits returns the fewest bits at which n is worth encrypting.
func (b *budget) floorBits(n *node) float64 {
	if n.weighted && b.fine > 0 {
		return b.fine
	}
	return min(b.most, max(b.least, portable.Log2(n.Bound())+b.wide))
}

// toRead is what suits a value that only the owner will read.
func (b *budget) toRead(n *node) want {
	primes := max(b.readPrimes, b.primesFor(b.floorBits(n)))
	return want{anyLayout: true, primes: primes, bits: b.capacityFor(n, primes), prefer: b.floorBits(n) + 20}
}
