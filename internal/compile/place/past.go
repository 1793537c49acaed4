package place

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile/bound"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// maxPast is the length of history at which a sum's operands are refreshed,
// so that requests stay small.
const maxPast = 400

// A past is the arithmetic behind a cipher, back to the owner's notes.
type past struct {
	step accuracy.Step
	a, b *past
	size int
	// best is the estimate for a kind graph, whose values are all small.
	// Noise that is too large even then is too large on any graph.
	best accuracy.Estimate
	// worst is a pool's bound, once it is worked out, and growth its author's promise.
	worst  *bound.Bound
	growth float64
	// closes names the plane whose arcs start and end the paths that a sum counts.
	closes accuracy.Over
}

func noted(id int, r interval.Range) *past {
	best := accuracy.Estimate{Lo: r.Clamp(-1), Hi: r.Clamp(1)}
	best.Norm = best.Max()
	return &past{step: accuracy.Step{Kind: accuracy.Noted, A: id, Known: accuracy.Estimate{Lo: r.Lo, Hi: r.Hi}}, size: 1, best: best}
}

func known(e accuracy.Estimate) *past {
	return &past{step: accuracy.Step{Kind: accuracy.Public, Known: e}, size: 1, best: e}
}

func (a *past) then(step accuracy.Step, b *past) *past {
	next := &past{step: step, a: a, b: b, size: a.size + 1}
	var second accuracy.Estimate
	if b != nil {
		next.size, second = next.size+b.size, b.best
	}
	next.size, next.best = min(next.size, math.MaxInt32), step.Apply(a.best, second)
	return next
}

func (a *past) with(kind accuracy.Kind, b *past) *past { return a.then(accuracy.Step{Kind: kind}, b) }

func (a *past) dot(b *past, terms int, sum accuracy.Sum) *past {
	return a.then(accuracy.Step{Kind: accuracy.Dot, X: float64(terms), Sum: sum}, b)
}

// ones is the past of the public vector by which a plain sum multiplies.
func ones(terms int) *past {
	return known(accuracy.Estimate{Lo: 1, Hi: 1, Least: 1, Norm: math.Sqrt(float64(terms))})
}

// noisy adds noise whose deviation in a slot is sigma, before scaling.
func (a *past) noisy(sigma float64, scale scheme.Scale) *past {
	return a.then(accuracy.Step{Kind: accuracy.Noisy, X: sigma / math.Abs(scale.Float())}, nil)
}

func (a *past) skewed(share float64) *past {
	return a.then(accuracy.Step{Kind: accuracy.Skewed, X: share}, nil)
}

func (a *past) within(r interval.Range) *past {
	return a.then(accuracy.Step{Kind: accuracy.Within, X: r.Lo, Y: r.Hi}, nil)
}

// history flattens a past, and returns the notes that it refers to.
func (a *past) history(detailed bool) (h accuracy.History, notes []int) {
	index := map[*past]int{}
	var visit func(*past) int
	visit = func(at *past) int {
		if i, ok := index[at]; ok || at == nil {
			return i
		}
		step := at.step
		if !detailed {
			step.Plain = nil
		}
		if step.Kind == accuracy.Noted {
			step.A, notes = len(notes), append(notes, step.A)
		} else {
			step.A, step.B = visit(at.a), visit(at.b)
		}
		index[at], h = len(h), append(h, step)
		return index[at]
	}
	visit(a)
	return h, notes
}
