package profile

import "slices"

// An extent bounds an error as a whole. A bound for each vertex must assume that
// the error has gathered there, at every vertex at once. An extent knows that
// there is only so much of it: PageRank shrinks Sum by its damping, and a power
// iteration does not lengthen Length.
type extent struct {
	// Sum bounds the deviation of Σ g·error for any g with entries of at most 1,
	// and Length for any g of Euclidean length 1.
	Sum, Length float64
}

var unbounded = extent{huge, huge}

// weighed returns the deviation of Σ g·error over n vertices, for g ≥ 0.
func (s *source) weighed(g vec, n int) float64 {
	return min(g.dot(s.bound(), n), s.extent.Sum*g.largest(), s.extent.Length*g.length(n))
}

// A via says that a source's Sum is at most Rest, plus a weighted sum of an older
// source's errors. Where the cloud has two paths of one error refreshed apart, it
// lets the error still be counted once.
type via struct {
	viaHeader
	weights vec
}

type viaHeader struct {
	ID     uint64 // of the older source, or 0
	Extent extent // of that source
	Rest   float64
}

// maxDepth is how many sums within sums an error is followed back through.
const maxDepth = 2

// A weighing finds the deviation of a weighted sum of errors, by carrying the
// weights back to where the errors entered. An error that takes two paths, as
// rank goes along arcs or jumps, is then counted once.
type weighing struct {
	rest    float64
	sources []weighed
}

type weighed struct {
	term
	n int
}

// weigh returns the deviation of Σ g·error over the n vertices of f, for g ≥ 0.
func (f *form) weigh(g vec, n int) float64 {
	sum, _ := f.weighVia(g, n)
	return sum
}

// weighVia also says how much of that comes from the source that gives most.
func (f *form) weighVia(g vec, n int) (float64, via) {
	var w weighing
	w.follow(f, g, n, maxDepth)
	apart, most := w.sum(n)
	if !w.join() {
		return apart, most
	}
	joined, _ := w.sum(n)
	return min(apart, joined), most
}

func (w *weighing) sum(n int) (sum float64, most via) {
	sum, most.weights = w.rest, zeros
	largest := 0.0
	for _, t := range w.sources {
		part := t.weighed(t.factor, t.n)
		if sum += part; t.id != 0 && t.n == n && part >= largest {
			largest, most = part, via{viaHeader{ID: t.id, Extent: t.extent}, t.factor}
		}
	}
	most.Rest = max(0, sum-largest)
	return sum, most
}

// join replaces each source by its via, where that leads to another of the
// sources or to one that another via leads to. It reports whether there was one.
func (w *weighing) join() (joined bool) {
	apart := w.sources
	w.sources = nil
	var older []weighed
	for _, t := range apart {
		if t.via.ID == 0 || !slices.ContainsFunc(apart, func(u weighed) bool { return u.id == t.via.ID || u.id != t.id && u.via.ID == t.via.ID }) {
			w.add(t)
			continue
		}
		times := t.factor.largest()
		if t.uniform {
			times = t.factor.dot(ones, t.n) / float64(t.n)
		}
		w.rest += times * t.via.Rest
		parent := &source{id: t.via.ID, deviation: vec{huge}, extent: t.via.Extent}
		older = append(older, weighed{term{parent, t.via.weights.scaled(times)}, t.n})
	}
	for _, t := range older {
		w.add(t)
	}
	return older != nil
}

func (w *weighing) add(t weighed) {
	if i := slices.IndexFunc(w.sources, func(u weighed) bool { return u.n == t.n && t.sameSource(u.term) }); i >= 0 {
		w.sources[i].factor = w.sources[i].factor.plus(t.factor)
	} else {
		w.sources = append(w.sources, t)
	}
}

func (w *weighing) follow(f *form, g vec, n, depth int) {
	w.rest += g.dot(f.own, n) + g.lengthTimes(f.noise, n)
	for _, t := range f.terms {
		weights := zeros.plusAbs(t.factor, g)
		switch s := t.sum; {
		case s == nil || depth == 0 || s.trusting:
			w.add(weighed{term{t.source, weights}, n})
		case s.isTotal():
			w.follow(s.input, vec{weights.dot(ones, n)}, s.from, depth-1)
		default:
			w.rest += s.matrix.Relative * s.total * weights.largest()
			w.follow(s.input, s.matrix.sent.scaled(weights.largest()), s.from, depth-1)
		}
	}
}

func (t term) sameSource(u term) bool { return t.source == u.source || t.id != 0 && t.id == u.id }

// length returns the Length of f's error over its n vertices.
func (f *form) length(n int) float64 {
	length := f.own.length(n) + f.noise.largest()
	for _, t := range f.terms {
		part := t.factor.largest() * t.extent.Length
		if t.deviation != nil {
			part = min(part, t.factor.lengthTimes(t.deviation, n))
		}
		length += part
	}
	return length
}
