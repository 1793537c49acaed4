package roster

import (
	crand "crypto/rand"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
)

// NewSeed returns the input that random numbers follow from.
func NewSeed(name, seed string) Input {
	return Input{Name: name, isSeed: true, digest: sha256.Sum256(fmt.Appendf(nil, "seed %q %q", name, seed))}
}

// Draw returns n numbers from 0 up to 1. If there is a seed of that name, they follow from
// it and from which draw of the run this is.
func Draw(inputs []Input, name string, draw float64, n int) ([]float64, error) {
	var seed [sha256.Size]byte
	_, _ = crand.Read(seed[:]) // never fails
	if given := find(inputs, name); given != nil {
		if !given.isSeed {
			return nil, fmt.Errorf("the program draws random numbers from the input %q, which is no seed: give it with outsource.Seed, or leave it out", name)
		}
		seed = given.digest
	}
	random, xs := rand.NewChaCha8(sha256.Sum256(fmt.Appendf(seed[:], " draw %.0f", draw))), make([]float64, n)
	for i := range xs {
		xs[i] = float64(random.Uint64()>>11) * 0x1p-53
	}
	return xs, nil
}
