package profile

import (
	"math/rand/v2"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
)

// A follower replays a history for each vertex.
type follower struct {
	*Context
	history   accuracy.History
	notes     []Note
	estimates []accuracy.Tracked // of each step
	forms     []*form            // nil for a matrix, or a vector without detail
	sizes     []int              // 0 for a constant
	origin    origin
	trusted   bool
	// lacksWeights is set if a sum is over weights whose degrees are unknown.
	lacksWeights bool
}

// follow returns the form of the last step, a vector of n entries.
func (w *follower) follow(n int) (*form, error) {
	last := len(w.history) - 1
	if last >= accuracy.MaxFollowed {
		return estimated(w.estimates[last]), nil
	}
	w.forms, w.sizes = make([]*form, last+1), make([]int, last+1)
	lastRead := make([]int, last+1)
	for i, s := range w.history {
		for _, at := range []int{s.A, s.B}[:s.Operands()] {
			lastRead[at] = i
		}
	}
	for i, s := range w.history {
		var err error
		if w.forms[i], w.sizes[i], err = w.step(s, i); err != nil {
			return nil, err
		}
		for _, at := range []int{s.A, s.B}[:s.Operands()] {
			if lastRead[at] == i {
				w.forms[at] = nil
			}
		}
	}
	return w.vector(last, n)
}

// vector returns the form of a step that must have n entries.
func (w *follower) vector(step, n int) (*form, error) {
	switch {
	case w.forms[step] == nil:
		return estimated(w.estimates[step]), nil
	case w.sizes[step] != 0 && w.sizes[step] != n:
		return nil, accuracy.ErrMalformed
	}
	return w.forms[step], nil
}

// estimated returns the form of a vector of which only the estimate is known.
func estimated(e accuracy.Tracked) *form {
	f := unseen(hidden{under: vec{max(0, -e.Lo)}, above: vec{max(0, e.Hi)}, gap: vec{min(e.Gap(), huge)}, sign: signOf(e.Estimate)}, vec{e.Drift})
	f.noise, f.common = vec{e.Noise}, skew(e.Relative)
	return f
}

// skew returns a relative error that is shared with nothing else.
func skew(size float64) common { return common{{rand.Uint64(), size}} }

func (w *follower) step(s accuracy.Step, i int) (f *form, size int, err error) {
	switch s.Kind {
	case accuracy.Noted:
		return w.noted(w.notes[s.A])
	case accuracy.Public:
		switch {
		case len(s.Plain) > 0:
			f = known(s.Plain)
		case s.Known.Lo == s.Known.Hi:
			f = known(vec{s.Known.Lo})
		default:
			return nil, 0, nil
		}
		f.noise = vec{s.Known.Noise}
		return f, len(s.Plain), nil
	case accuracy.Dot:
		f, err = w.dot(s, i)
		return f, s.Sum.To, err
	case accuracy.Listed, accuracy.AtTails, accuracy.AtHeads:
		return w.along(s)
	default:
	}
	a := w.forms[s.A]
	if a == nil || s.Kind == accuracy.Spread {
		return nil, 0, nil
	}
	changed := *a
	switch s.Kind {
	case accuracy.Add, accuracy.Mul:
		return w.entrywise(s)
	case accuracy.Noisy:
		changed.noise = tabulate(len(a.noise), func(i int) float64 { return hypot(a.noise[i], s.X) })
	case accuracy.Skewed:
		changed.sharing(skew(s.X))
	case accuracy.Rounded:
		changed.own = a.own.plusAbs(a.base, vec{accuracy.Rounding})
	default: // Within may be the very promise that is being checked
	}
	return &changed, w.sizes[s.A], nil
}

func (w *follower) noted(note Note) (*form, int, error) {
	if len(note.Detail) == 0 {
		return nil, 0, nil
	}
	n, err := note.numbers()
	if err != nil {
		return nil, 0, err
	}
	w.origin = w.origin.worse(n.origin)
	return n.form(note.Summary.Noise), len(n.Values), nil
}

func (w *follower) entrywise(s accuracy.Step) (*form, int, error) {
	a, b, size := w.forms[s.A], w.forms[s.B], max(w.sizes[s.A], w.sizes[s.B])
	switch {
	case b == nil:
		return nil, 0, nil
	case !slices.Contains([]int{0, size}, min(w.sizes[s.A], w.sizes[s.B])):
		return nil, 0, accuracy.ErrMalformed
	case s.Kind == accuracy.Add && (w.history.Opposite(s.A, s.B) || w.history.Opposite(s.B, s.A)):
		return &form{base: zeros, own: zeros, noise: a.noise.plus(b.noise)}, size, nil
	case s.Kind == accuracy.Add:
		return add(a, b), size, nil
	default:
		return mul(a, b), size, nil
	}
}

func (w *follower) dot(s accuracy.Step, i int) (*form, error) {
	switch {
	case min(s.Sum.From, s.Sum.To) < 0 || max(s.Sum.From, s.Sum.To) > w.Vertices:
		return nil, accuracy.ErrMalformed
	case s.Sum.To == 0:
		return nil, nil
	case s.Sum.From == 0:
		return estimated(w.estimates[i]), nil
	}
	x, err := w.vector(s.B, s.Sum.From)
	if err != nil {
		return nil, err
	}
	if s.Sum.Over == accuracy.Everyone {
		f := total(x, s.Sum.From, s.X)
		if w.Sparse() && !x.hides() { // the owner's total is the value, with no noise to cover its rounding
			f.base = single(x.base.exactTotal(s.Sum.From))
		}
		return f, nil
	}
	m, err := w.matrix(w.estimates[s.A].Estimate, s.Sum)
	if err != nil {
		return nil, err
	}
	f := product(&m, x, s.Sum.From, s.X, w.Degrees == nil)
	w.lacksWeights = w.lacksWeights || w.Degrees == nil && m.Least < m.Max()
	w.trusted = w.trusted || len(f.terms) > 0 && f.terms[0].sum.trusting
	return f, nil
}
