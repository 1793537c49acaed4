package profile

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// Evaluate works out an operand that is a formula. Following its errors gives its values
// too, since none of them is hidden.
func (c *Context) Evaluate(o barrier.Operand, notes []Note, purpose Purpose, found *Findings) (*Numbers, error) {
	if n := kept(o, notes); n != nil && c.Sparse() && purpose != ForMessages {
		return n, n.Hold(o.Claim)
	}
	w, err := c.Foresee(o, notes)
	switch {
	case err != nil:
		return nil, err
	case !c.Sparse() || c.Coarse || o.Dims.Cols != 0 || w.form.hides():
		return nil, accuracy.ErrMalformed
	case purpose == ForMessages:
		return &Numbers{Values: w.form.base, own: w.form.deviations(), origin: w.origin}, nil
	}
	values := tabulate(o.Dims.Rows, w.form.base.at)
	if purpose == ForDeal && !o.Claim.Whole { // the product's formula follows the errors
		return Exact(values), nil
	}
	return c.Settle(Decryption{Operand: o, Notes: notes, Purpose: purpose, Values: values}, w, found)
}

// kept returns the numbers of a formula that is a note and no more, if they are as Settle
// would leave them. Their error then keeps its identity, and so can still cancel.
func kept(o barrier.Operand, notes []Note) *Numbers {
	if len(o.History) != 1 || o.History[0].Kind != accuracy.Noted || o.History[0].A != 0 || len(notes) != 1 ||
		len(notes[0].Detail) == 0 || notes[0].hasFractions() == o.Claim.Whole {
		return nil
	}
	n, err := notes[0].numbers()
	if err != nil || len(n.terms) != 1 || o.Dims != (tile.Dims{Rows: len(n.Values)}) {
		return nil
	}
	return n
}

// deviations returns the whole error of a form that hides nothing.
func (f *form) deviations() vec {
	return f.inherited(nil).plus(f.noise).plusAbs(f.base, vec{f.common.size()})
}

// twoSum returns a + b, and what rounding that has lost (Knuth).
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// exactTotal returns the sum of n entries, rounded only once.
func (v vec) exactTotal(n int) float64 {
	var sum, rest float64
	for i := range n {
		var lost float64
		sum, lost = twoSum(sum, v.at(i))
		rest += lost
	}
	return sum + rest
}
