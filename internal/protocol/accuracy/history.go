package accuracy

import (
	"errors"
	"math"
)

// Kind says what a Step does.
type Kind uint8

// The kinds of step. A and B are earlier steps.
const (
	Noted  Kind = iota // the owner's note number A, on values in the range of Known
	Public             // the public values that Known describes
	Add                // A + B
	Mul                // A · B, entry by entry
	Dot                // sums of X products of an entry of A and one of B
	Spread             // the vector A, repeated X times to make a matrix
	Noisy              // A with more noise, of deviation X
	Skewed             // A with a relative error of X
	Within             // A, known to lie between X and Y
)

// The kinds that only a sparse graph's formulas have.
const (
	Rounded Kind = iota + Within + 1 // A, rounded to a float64
	AtTails                          // the vector A at the tail of each entry in the list of edges
	AtHeads                          // the same at its head
	Listed                           // the column X of that list
)

// A Column is one of the list of a sparse graph's edges. All are 0 in its padding.
type Column uint8

// The columns.
const (
	IsEdge     Column = iota
	OneWay            // 1 unless the opposite arc has an entry too
	Weight            // of the edge
	BackWeight        // of the opposite arc, if that has an entry
	NumColumns
)

// MaxFollowed bounds the steps of a history that is followed for each vertex,
// and so the memory that a request can take. Plans stay below it.
const MaxFollowed = 4000

// A Step is one operation, as far as errors care.
type Step struct {
	Kind  Kind
	A, B  int
	X, Y  float64
	Known Estimate
	// Plain has the values of a Public vector, unless they are all the same.
	Plain []float64
	// Sum describes a Dot that multiplies a vector and gives one.
	Sum Sum
}

// A Sum says which terms a Dot adds up.
type Sum struct {
	// From and To are the lengths of the operand and the result, or 0.
	From, To int
	Over     Over
}

// Over says whose terms make up one vertex's sum.
type Over uint8

// The values after Stored name a plane of the graph; see OverPlane.
const (
	Derived  Over = iota // some matrix that the cloud has computed
	Everyone             // all vertices: the sum is a total
	Stored
)

// OverPlane names the sums down the columns of a plane, or along its rows.
func OverPlane(plane int, rows bool) Over {
	if rows {
		return Stored + Over(2*plane+1)
	}
	return Stored + Over(2*plane)
}

// Plane undoes OverPlane.
func (o Over) Plane() (plane int, rows bool) { return int(o-Stored) / 2, (o-Stored)%2 == 1 }

// Operands returns how many of A and B are steps.
func (s Step) Operands() int {
	switch s.Kind {
	case Noted, Public, Listed:
		return 0
	case Add, Mul, Dot:
		return 2
	default:
		return 1
	}
}

// Apply returns the step's result from its operands, or from its note in a.
func (s Step) Apply(a, b Estimate) Estimate {
	return s.apply(Tracked{Estimate: a}, Tracked{Estimate: b}, false, sound).Estimate
}

func (s Step) apply(a, b Tracked, same bool, r rules) Tracked {
	switch s.Kind {
	case Public, Listed:
		return Tracked{Estimate: s.Known}
	case Add:
		return add(a, b)
	case Mul:
		return r.mul(a, b, same)
	case Dot:
		return r.dot(a, b, s.X)
	case Spread:
		a.Norm = max(a.Norm, a.Max()*math.Sqrt(s.X))
		a.Noise, a.Drift = 0, a.Drift+a.Noise // the copies of a value share its noise
	case Noisy:
		a.Noise = math.Hypot(a.Noise, s.X)
	case Skewed:
		a.Relative += s.X
	case Within:
		a.Lo, a.Hi = min(max(a.Lo, s.X), s.Y), max(min(a.Hi, s.Y), s.X)
	case Noted, Rounded, AtTails, AtHeads:
	}
	return a
}

// A History is the arithmetic that led to a ciphertext; its last step is the
// ciphertext itself. It is part of the plan, and so holds nothing secret.
type History []Step

// Opposite reports whether step b of a well-formed history is step a times −1.
// All their errors then cancel, even those of which only a size is known.
func (h History) Opposite(a, b int) bool {
	bare := func(i int) int {
		for h[i].Kind == Within {
			i = h[i].A
		}
		return i
	}
	negates := func(x, by int) bool {
		return bare(x) == bare(a) && h[by].Kind == Public && h[by].Known.Lo == -1 && h[by].Known.Hi == -1
	}
	s := h[bare(b)]
	return s.Kind == Mul && (negates(s.A, s.B) || negates(s.B, s.A))
}

// ErrMalformed reports a history that no planner wrote.
var ErrMalformed = errors.New("the history of a value is malformed")

// Replay returns the estimate after each step of h, given the owner's notes. A
// coarse history is one from a server of the first release; see [trusting].
func (h History) Replay(notes []Tracked, coarse bool) ([]Tracked, error) {
	if len(h) == 0 {
		return nil, ErrMalformed
	}
	results, r := make([]Tracked, len(h)), sound
	if coarse {
		r = trusting
	}
	for i, s := range h {
		var operands [2]Tracked
		for k, at := range []int{s.A, s.B}[:s.Operands()] {
			if at < 0 || at >= i {
				return nil, ErrMalformed
			}
			operands[k] = results[at]
		}
		if s.Kind > Listed || s.Kind == Noted && (s.A < 0 || s.A >= len(notes)) {
			return nil, ErrMalformed
		}
		if s.Kind == Noted {
			operands[0] = notes[s.A]
		}
		results[i] = s.apply(operands[0], operands[1], s.A == s.B, r)
	}
	if last := results[len(h)-1]; !(last.Noise >= 0 && last.Drift >= 0 && last.Relative >= 0) {
		return nil, ErrMalformed
	}
	return results, nil
}
