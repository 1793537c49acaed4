// Package joint has what all parties to a pool's arithmetic need: the seeds that
// make a round repeatable, and the sum of the parts of a result.
package joint

import (
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// NumberBytes is the size of one party's part of one released number.
const NumberBytes = scheme.NumberBytes

// Seeds are all the randomness of a member's message. Equal seeds may only ever
// serve equal arguments: two messages from one seed give the member's share away.
type Seeds struct {
	// Common is public, and the same for all members. Private is this member's.
	Common, Private [32]byte
}

// For returns seeds that are independent of s and of those for another i. Their
// Common depends on that of s alone.
func (s Seeds) For(i int) Seeds {
	// A negative step sets these apart from what a message itself derives from s.
	return Seeds{scheme.Seed(s.Common).For(-1, i), scheme.Seed(s.Private).For(-1, i)}
}

// Reveal returns released numbers, given the cloud's part and every member's. The
// parts may be cut to any rows, if they all are to the same.
func Reveal(scale scheme.Scale, parts ...[]byte) ([]float64, error) {
	if len(parts) == 0 {
		return nil, errors.New("a result has no parts")
	}
	for _, part := range parts {
		if len(part) != len(parts[0]) || len(part)%NumberBytes != 0 {
			return nil, errors.New("the parts of a result are not of one length, in whole numbers")
		}
	}
	values := make([]float64, len(parts[0])/NumberBytes)
	if err := scheme.SumNumbers(values, scale, parts); err != nil {
		return nil, err
	}
	return values, nil
}
