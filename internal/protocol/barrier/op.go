package barrier

import (
	"fmt"
	"math"

	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// An Op is something that the cloud can ask of the owner. The numbers are
// part of the protocol: add to the end only.
type Op uint8

// The operations on each vertex's own numbers.
const (
	Reciprocal Op = iota + 1
	Divide
	Less
	Min
	Max
	Sqrt
	Round
)

// The combiners. Their operands are the value to use where no message came,
// then pairs of matrices: who sends to whom, and what. A column is one
// vertex's messages.
const (
	Smallest Op = iota + Round + 1
	Largest
	Commonest
)

// The rest of the protocol.
const (
	// Refresh encrypts its operand anew. With no forms it only checks the range.
	Refresh Op = iota + Commonest + 1
	// Input encrypts a private input.
	Input
	// Halt tells the cloud whether all its operands are 1 everywhere.
	Halt
	// MayHalt fails unless the owner will answer Halt, so that no work is wasted.
	MayHalt
	// NoNegativeWeights fails if the graph has a negative weight.
	NoNegativeWeights
)

// The operations on a sparse graph. docs/planner.md says how they go together.
const (
	// Deal puts a formula's values in their places for a product, in a hand for each
	// form, and at scales that its note keeps secret.
	Deal Op = iota + NoNegativeWeights + 1
	// Collect adds up each vertex's places in the products of those hands. Unless they
	// are digits, its last operand is the product's formula, for its errors.
	Collect
	// Summed is the combiner that adds.
	Summed
)

// The later operations. Those with an [Op.Arity], here and above, also take matrices,
// entry by entry.
const (
	Equal Op = iota + Summed + 1
	Abs
	Exp
	Log
	// Hold gives its operand, and holds it to the claim of the request. That checks a promise
	// about a matrix before its scale rests on it.
	Hold
	// Random draws a number from 0 to 1 for each vertex, from the seed that is named as
	// its input. Its operand is public, and counts the draws of the run.
	Random
	// Identity gives the matrix that has 1 on its diagonal.
	Identity
	// LargestEntry gives the largest number in each vertex's row, and LargestPlace the first
	// place that has it. The operands are a pair for each stretch of the row: numbers, and
	// whole divisors. A vector stands for a row that all vertices share.
	LargestEntry
	LargestPlace
)

var opNames = [...]string{
	Reciprocal: "Reciprocal", Divide: "Divide", Less: "Less", Min: "Min", Max: "Max", Sqrt: "Sqrt", Round: "Round",
	Smallest: "Smallest", Largest: "Largest", Commonest: "Commonest",
	Refresh: "Refresh", Input: "Input", Halt: "Halt", MayHalt: "MayHalt", NoNegativeWeights: "NoNegativeWeights",
	Deal: "Deal", Collect: "Collect", Summed: "Summed",
	Equal: "Equal", Abs: "Abs", Exp: "Exp", Log: "Log", Hold: "Hold", Random: "Random", Identity: "Identity",
	LargestEntry: "LargestEntry", LargestPlace: "LargestPlace",
}

func (op Op) String() string {
	if op == 0 || int(op) >= len(opNames) {
		return fmt.Sprintf("Op(%d)", uint8(op))
	}
	return opNames[op]
}

// Arity returns the number of operands of an operation on each vertex's own
// numbers, and 0 for any other.
func (op Op) Arity() int {
	switch op {
	case Reciprocal, Sqrt, Round, Abs, Exp, Log, Hold:
		return 1
	case Divide, Less, Min, Max, Equal:
		return 2
	default:
		return 0
	}
}

// Combines reports whether op is a combiner.
func (op Op) Combines() bool { return op >= Smallest && op <= Commonest || op == Summed }

// ScansRows reports whether op looks for the largest entry of each row.
func (op Op) ScansRows() bool { return op == LargestEntry || op == LargestPlace }

// CanVote reports whether Commonest on a sparse graph takes messages up to a bound for
// so many vertices. It sorts them with their receivers, as one 64-bit number.
func CanVote(vertices int, bound float64) bool {
	return bound < 0x1p51 && float64(vertices)*(2*bound+2) < 0x1p62
}

// Apply computes op for one vertex; b is ignored by an operation of one
// operand. Numbers within tolerance of each other count as equal, so that
// noise does not decide a tie. An a that op [Op.Refuses] gives no finite result.
func (op Op) Apply(a, b, tolerance float64) float64 {
	switch op {
	case Reciprocal:
		return Divide.Apply(1, a, tolerance)
	case Divide:
		if b == 0 {
			return 0
		}
		return a / b
	case Less:
		if b-a > tolerance {
			return 1
		}
		return 0
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Sqrt:
		return math.Sqrt(a)
	case Round:
		return math.Round(a + math.Copysign(min(tolerance, 0.01), a))
	case Equal:
		return 1 - Less.Apply(0, math.Abs(a-b), tolerance)
	case Abs:
		return math.Abs(a)
	case Exp:
		return math.Exp(a)
	case Log:
		return math.Log(a)
	case Hold:
		return a
	default:
		return math.NaN()
	}
}

// Exactly is Apply for plain numbers, whose only error is that of float64.
func (op Op) Exactly(a, b float64) float64 {
	return op.Apply(a, b, Dust*max(math.Abs(a), math.Abs(b)))
}

// The reasons that owner and simulator give for refusing a Sqrt and a Log.
const (
	NegativeRoot = "Sqrt of a negative number: take the Max with 0 first"
	NoLogarithm  = "Log of 0 or of a negative number: put another in its place first, with Max or Select"
)

// Refuses reports whether op has no result for the operand x.
func (op Op) Refuses(x float64) bool { return op == Sqrt && x < 0 || op == Log && x <= 0 }

// Domain returns the reason for that.
func (op Op) Domain() string { return map[Op]string{Sqrt: NegativeRoot, Log: NoLogarithm}[op] }

// Dust is the share of a plain number that is put down to float64 rounding.
const Dust = 1e-14

// Range returns the range of Apply's result.
func (op Op) Range(a, b interval.Range) interval.Range {
	either := a.Join(b)
	switch op {
	case Reciprocal:
		return a.Reciprocal()
	case Divide:
		return a.Mul(b.Reciprocal())
	case Min:
		either.Hi = min(a.Hi, b.Hi)
		return either
	case Max:
		either.Lo = max(a.Lo, b.Lo)
		return either
	case Sqrt:
		return interval.Range{Lo: math.Sqrt(max(a.Lo, 0)), Hi: math.Sqrt(max(a.Hi, 0)), Gap: math.Sqrt(a.Gap)}
	case Round:
		return interval.Range{Lo: math.Floor(a.Lo), Hi: math.Ceil(a.Hi), Gap: 1, Whole: true}
	case Abs:
		a.Lo, a.Hi = max(0, a.Lo, -a.Hi), a.Bound()
		return a
	case Exp:
		return interval.Range{Lo: math.Exp(a.Lo), Hi: math.Exp(a.Hi), Gap: math.Exp(a.Lo)}
	case Log:
		least := max(a.Lo, a.Gap)
		return interval.Range{Lo: math.Log(least), Hi: math.Log(max(a.Hi, least))}
	case Hold:
		return a
	default:
		return interval.Bit()
	}
}
