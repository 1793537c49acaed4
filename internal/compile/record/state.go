package record

import (
	"fmt"
	"slices"
)

// An Output is a column of the result. If its value is a row, the result has pairs of
// vertices: the output that IsVertex is the mask of those, and any other has their entries.
type Output struct {
	Name  string
	Value *Node
	// Finite, if set, is 0 where the result is infinite, whatever Value is.
	Finite *Node
	// IsVertex is set if the values are positions of vertices.
	IsVertex bool
	// IsScalar is set if the value is one number for the whole graph.
	IsScalar bool
}

// A Check fails the run with its message unless Failures is 0 everywhere.
type Check struct {
	Message  string
	Failures *Node
}

// Get returns the value of a field, or its row.
func (l Line) Get(field string, isRow bool) *Node {
	n := l.run.fields[field]
	if n == nil && l.landing[field] != nil {
		l.Refuse("the field %q gets its value at the barrier: read it in the next superstep", field)
	}
	if n == nil {
		l.Refuse("the field %q is not set: Set it first, or check its name", field)
	}
	if n.IsRow && !isRow {
		l.Refuse("the field %q holds a Row or a Mask: read it with GetRow or GetMask", field)
	}
	if isRow && !n.IsRow {
		l.Refuse("the field %q holds a Value: read it with Get", field)
	}
	if next := l.landing[field]; next != nil {
		l.warn(stale, "Get gives the old value of the field %q, since that of %v arrives at the barrier: "+
			"read it in the next superstep, or before that line if you mean the old one", field, next.Site)
	}
	return n
}

// Set changes a field at once.
func (l Line) Set(field string, n *Node) {
	if next := l.landing[field]; next != nil {
		l.warn(replaced, "what Set puts in the field %q is replaced at the barrier by the value of %v: use two fields", field, next.Site)
	}
	l.run.fields[field] = n
}

// Land changes a field at the barrier.
func (l Line) Land(field string, n *Node) {
	if first := l.landing[field]; first != nil {
		l.warn(replaced, "this replaces the value that %v gives the field %q in the same superstep: "+
			"use two fields, or add the values up first", first.Site, field)
	}
	l.landing[field] = n
}

// Output adds a column to the result, or replaces the one of the same name.
func (l Line) Output(o Output) {
	if o.Name == "" {
		l.Refuse("an output needs a name")
	}
	if o.IsVertex && !o.Value.Range.Whole {
		l.Refuse("a vertex is a whole number, and this value may not be: Round it first")
	}
	if o.IsScalar && !o.Value.Uniform {
		l.Refuse("this value may differ between vertices, so it is no number of the whole graph: take its Total, or use Output")
	}
	if o.IsVertex && !o.Value.IsRow {
		o.Value = l.Within(o.Value, 0, float64(l.Shape().Vertices-1))
	}
	outputs := &l.run.outputs
	if i := slices.IndexFunc(*outputs, func(old Output) bool { return old.Name == o.Name }); i >= 0 {
		(*outputs)[i] = o
	} else {
		*outputs = append(*outputs, o)
	}
}

// checkPairs refuses a result whose rows are not clear.
func checkPairs(outputs []Output) error {
	var pairs, entries *Output
	for _, o := range outputs {
		switch {
		case !o.Value.IsRow:
		case !o.IsVertex:
			entries = &o
		case pairs != nil:
			return fmt.Errorf("a result has one set of pairs, and OutputPairs gives both %q and %q: drop one, or give its Row to OutputEach", pairs.Name, o.Name)
		default:
			pairs = &o
		}
	}
	if entries != nil && pairs == nil {
		return fmt.Errorf("OutputEach gives %q a number for each pair of vertices, but the result has no pairs: choose them with OutputPairs", entries.Name)
	}
	return nil
}

// Check attaches a condition to the result. Checks with one message are
// counted together, so that the result does not grow with their number.
func (l Line) Check(ok *Node, message string) {
	failures := l.Sub(l.Public(1), l.Condition(ok))
	checks := &l.run.checks
	if i := slices.IndexFunc(*checks, func(c Check) bool { return c.Message == message }); i >= 0 {
		(*checks)[i].Failures = l.Add((*checks)[i].Failures, failures)
	} else {
		*checks = append(*checks, Check{message, failures})
	}
}

// Halt ends the run after this superstep.
func (l Line) Halt() { l.halted = true }

// HaltIf ends the run after this superstep if done is 1 everywhere.
func (l Line) HaltIf(done *Node) {
	l.Condition(done)
	if l.haltIf != nil {
		done = l.Mul(l.haltIf, done)
	}
	l.haltIf = done
}

// RequireNonNegativeWeights makes the run fail on a graph with a negative weight.
func (l Line) RequireNonNegativeWeights() {
	if l.run.noNegativeWeights == 0 && l.Shape().Kind.Weighted {
		l.run.noNegativeWeights = l.Site
	}
}
