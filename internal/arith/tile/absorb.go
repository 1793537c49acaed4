package tile

import (
	"context"
	"errors"
)

// Absorb adds part to sum where it lies, and releases part. Both are results that nothing
// else has seen, so to all others an array still never changes.
func (m *Machine) Absorb(ctx context.Context, sum, part *Array) error {
	if part == nil {
		return errNoArray
	}
	if err := m.matching(part.primes, sum, part); err != nil {
		return err
	}
	if sum.seeded || part.seeded || sum.primes != part.primes {
		return errors.New("only results with the same primes can be added in place")
	}
	defer part.Release()
	return m.pool.Each(ctx, len(sum.stacks), func(t int) error {
		to, from := sum.stacks[t], part.stacks[t]
		for p := range sum.primes {
			mod := m.params.Modulus(p)
			mod.Add(to.c0[p].words, to.c0[p].words, from.c0[p].words)
			mod.Add(to.c1[p].words, to.c1[p].words, from.c1[p].words)
		}
		return nil
	})
}
