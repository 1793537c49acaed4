package bench

import (
	"context"
	"errors"
	"math/bits"

	"github.com/tuneinsight/lattigo/v5/core/rlwe"
)

// giantCost is what a giant step (relinearise, then rotate) costs in hoisted
// baby steps. BenchmarkLattigoSplit shows that no other split is faster.
const giantCost = 3

// A diagonalProduct is the diagonal method of Halevi and Shoup on Lattigo's
// evaluator: full ciphertexts, hoisted baby steps, one relinearisation for each
// giant step, and no allocation of ciphertexts once it is set up.
//
// The matrix is padded to a side that is a power of two. A ciphertext is side
// positions of several lanes, and each lane has its own run of diagonals.
type diagonalProduct struct {
	*lattigo
	side, lanes int
	diagonals   []*rlwe.Ciphertext
	// babies[i] is the vector rotated by steps[i-1], and hoisted has them by step.
	babies          []*rlwe.Ciphertext
	steps           []int
	hoisted         map[int]*rlwe.Ciphertext
	sum, term, next *rlwe.Ciphertext
	result          *rlwe.Ciphertext
}

// paddedSide is at least 128, for which one ciphertext cannot hold the matrix.
func paddedSide(n int) int { return max(128, 1<<bits.Len(uint(n-1))) }

func diagonalCount(n int) int { return paddedSide(n) * paddedSide(n) / slots }

// diagonalBytes leaves a tenth for the keys and the baby steps.
func diagonalBytes(n int) int64 { return int64(diagonalCount(n)) * ciphertextBytes * 11 / 10 }

// bestBabies returns the number of baby steps that makes a product cheapest.
func bestBabies(n int) int {
	count, best := diagonalCount(n), 1
	cost := func(babies int) int { return babies + giantCost*((count+babies-1)/babies) }
	for babies := 2; babies <= count; babies++ {
		if cost(babies) < cost(best) {
			best = babies
		}
	}
	return best
}

// newDiagonalProduct encrypts an n by n matrix and a vector.
func newDiagonalProduct(ctx context.Context, n, babies int, matrix func(i, j int) float64, x func(j int) float64) (*diagonalProduct, error) {
	count, p := diagonalCount(n), &diagonalProduct{side: paddedSide(n), hoisted: map[int]*rlwe.Ciphertext{}}
	p.lanes = slots / p.side
	for i := 1; i < babies; i++ {
		p.steps = append(p.steps, i*p.lanes)
	}
	rotations := append([]int{babies * p.lanes}, p.steps...)
	for step := 1; step < p.lanes; step *= 2 {
		rotations = append(rotations, step)
	}
	var err error
	if p.lattigo, err = newLattigo(rotations); err != nil {
		return nil, err
	}
	// column is the entry of the vector in a slot, after a rotation by so many positions.
	column := func(slot, shift int) int { return (slot/p.lanes + slot%p.lanes*count + shift) % p.side }
	vector, err := p.encrypt(func(slot int) float64 {
		if j := column(slot, 0); j < n {
			return x(j)
		}
		return 0
	})
	p.babies = []*rlwe.Ciphertext{vector}
	for _, step := range p.steps {
		p.hoisted[step] = p.newCiphertext(1)
		p.babies = append(p.babies, p.hoisted[step])
	}
	p.diagonals = make([]*rlwe.Ciphertext, count)
	for k := 0; k < count && err == nil; k++ {
		p.diagonals[k], err = p.encrypt(func(slot int) float64 {
			// The row is behind by the giant steps that are still to come.
			if i, j := (slot/p.lanes-k+k%babies+p.side)%p.side, column(slot, k%babies); i < n && j < n {
				return matrix(i, j)
			}
			return 0
		})
		err = errors.Join(err, ctx.Err())
	}
	p.sum, p.term, p.next, p.result = p.newCiphertext(2), p.newCiphertext(1), p.newCiphertext(1), p.newCiphertext(1)
	return p, err
}

// multiply leaves entry i of the product in slot i·lanes of p.result. It does
// not rescale, which a real use would have to.
func (p *diagonalProduct) multiply() error {
	if err := p.RotateHoisted(p.babies[0], p.steps, p.hoisted); err != nil {
		return err
	}
	// Horner's rule takes all giant steps with one key, which stays in cache.
	babies := len(p.babies)
	first := (len(p.diagonals) - 1) / babies * babies
	err := p.dot(p.result, p.sum, p.diagonals[first:], p.babies)
	for first -= babies; first >= 0; first -= babies {
		err = errors.Join(err, p.dot(p.term, p.sum, p.diagonals[first:first+babies], p.babies), p.addRotated(p.term, babies*p.lanes))
	}
	for step := 1; step < p.lanes; step *= 2 {
		err = errors.Join(err, p.addRotated(p.result, step))
	}
	return err
}

// addRotated sets p.result to its own rotation plus term.
func (p *diagonalProduct) addRotated(term *rlwe.Ciphertext, step int) error {
	if err := p.Rotate(p.result, step, p.next); err != nil {
		return err
	}
	return p.Add(term, p.next, p.result)
}
