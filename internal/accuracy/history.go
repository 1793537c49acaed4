package accuracy

import (
	"errors"
	"math"
)

// Kind says what a Step does.
type Kind uint8

// The kinds of step. A and B are earlier steps.
const (
	Noted  Kind = iota // the owner's note number A
	Public             // the public values that Known describes
	Add                // A + B
	Mul                // A · B, entry by entry
	Dot                // sums of X products of an entry of A and one of B
	Spread             // the vector A, repeated X times to make a matrix
	Noisy              // A with more noise, of deviation X
	Skewed             // A with a relative error of X
	Within             // A, known to lie between X and Y
)

// A Step is one operation, as far as errors care.
type Step struct {
	Kind  Kind
	A, B  int
	X, Y  float64
	Known Estimate
}

// Operands returns how many of A and B are steps.
func (s Step) Operands() int {
	switch s.Kind {
	case Noted, Public:
		return 0
	case Add, Mul, Dot:
		return 2
	default:
		return 1
	}
}

// Apply returns the step's result from its operands, or from its note in a.
func (s Step) Apply(a, b Estimate) Estimate {
	switch s.Kind {
	case Public:
		return s.Known
	case Add:
		return add(a, b)
	case Mul:
		return mul(a, b)
	case Dot:
		return dot(a, b, s.X)
	case Spread:
		a.Norm = max(a.Norm, a.Max()*math.Sqrt(s.X))
	case Noisy:
		a.Noise = math.Hypot(a.Noise, s.X)
	case Skewed:
		a.Relative += s.X
	case Within:
		a.Noise = max(a.Noise, floatError*min(a.Max(), max(-s.X, s.Y)))
		a.Lo, a.Hi = min(max(a.Lo, s.X), s.Y), max(min(a.Hi, s.Y), s.X)
	case Noted:
	}
	return a
}

// A History is the arithmetic that led to a ciphertext; its last step is the
// ciphertext itself. It is part of the plan, and so holds nothing secret.
type History []Step

// Replay returns the estimate at the end of h, given the owner's notes.
func (h History) Replay(notes []Estimate) (Estimate, error) {
	malformed := errors.New("the history of a value is malformed")
	if len(h) == 0 {
		return Estimate{}, malformed
	}
	results := make([]Estimate, len(h))
	for i, s := range h {
		var operands [2]Estimate
		for k, at := range []int{s.A, s.B}[:s.Operands()] {
			if at < 0 || at >= i {
				return Estimate{}, malformed
			}
			operands[k] = results[at]
		}
		if s.Kind > Within || s.Kind == Noted && (s.A < 0 || s.A >= len(notes)) {
			return Estimate{}, malformed
		}
		if s.Kind == Noted {
			operands[0] = notes[s.A]
		}
		results[i] = s.Apply(operands[0], operands[1])
	}
	last := results[len(h)-1]
	if !(last.Noise >= 0 && last.Drift >= 0 && last.Relative >= 0) {
		return Estimate{}, malformed
	}
	return last, nil
}
