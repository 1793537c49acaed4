package dataset

import (
	"iter"
	"math/rand/v2"
)

// Deal splits edges at random among the members of a pool, the same way each time.
// Every third goes to two of them.
func Deal[E any](edges iter.Seq[E], members int) [][]E {
	random, hands, dealt := rand.New(rand.NewPCG(1, 2)), make([][]E, members), 0
	for e := range edges {
		holders := 1
		if dealt++; dealt%3 == 0 {
			holders = 2
		}
		for _, member := range random.Perm(members)[:holders] {
			hands[member] = append(hands[member], e)
		}
	}
	return hands
}
