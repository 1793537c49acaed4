package roster

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// An Input is a private number for some vertices, by name. The rest have 0.
//
// The cloud can time the owner, so all work that grows with an input is done by
// NewInput, before there is a run. Using one takes the same steps whatever it holds.
type Input struct {
	Name string
	// Notes are what was assumed in reading it from a file.
	Notes []string

	vertices []string // sorted
	entries  []entry  // for each of them
	digest   [sha256.Size]byte

	isSeed, isFeatures bool
	columns            [][]entry // of features, whose entries are all 0
	attributes         []string  // that the features are, until they have been taken from a graph
	fault              error     // that keeps it from being used

	// These are set if a user typed it.
	origins   []Origin // for each vertex
	doubts    []Doubt
	doubtKeys [MaxDoubts]key
}

type entry struct {
	key   key
	score float64
}

// NewInput returns the input that has the given scores.
func NewInput(name string, scores map[string]float64) Input {
	in := Input{Name: name, vertices: slices.Sorted(maps.Keys(scores))}
	for _, vertex := range in.vertices {
		in.entries = append(in.entries, entry{keyOf(vertex), scores[vertex]})
	}
	if scores == nil {
		scores = map[string]float64{}
	}
	// Servers keep tickets that were made from just this text. fmt sorts the keys of a map.
	in.digest = sha256.Sum256(fmt.Appendf(nil, "roster.Input{Name:%q, Scores:%#v}", name, scores))
	return in
}

// Digest returns bytes that are equal just for equal inputs.
func Digest(inputs []Input) []byte {
	if len(inputs) == 1 {
		return slices.Clone(inputs[0].digest[:])
	}
	h := sha256.New()
	for _, in := range inputs {
		h.Write(in.digest[:])
	}
	return h.Sum(nil)
}

// find returns the last of the inputs that has the name, or nil.
func find(inputs []Input, name string) (given *Input) {
	for i := range inputs {
		if inputs[i].Name == name {
			given = &inputs[i]
		}
	}
	return given
}

// Input returns a number for each vertex, from the input or the [barrier.Feature] that has
// the name. The numbers must be in the range that the program declared.
func (r *Roster) Input(inputs []Input, name string, declared interval.Range) ([]float64, error) {
	feature, where := barrier.FeatureOf(name), ""
	if name = feature.Input; feature.Column > 0 {
		where = fmt.Sprint(", in column ", feature.Column)
	}
	given := find(inputs, name)
	if given == nil {
		return nil, fmt.Errorf("the program needs the private input %q, which the owner has not given: pass it with outsource.Vertices or outsource.Scores, or outsource.Features", name)
	}
	given, err := given.column(feature)
	if err != nil {
		return nil, err
	}
	xs, entries, err := r.scatter(given)
	if err != nil {
		return nil, fmt.Errorf("input %q: %w", name, err)
	}
	for i, x := range xs {
		if !declared.Holds(x, 0) || declared.Whole && x != math.Trunc(x) {
			what := "numbers"
			if declared.Whole {
				what = "whole numbers"
			}
			return nil, given.blame(entries[i], fmt.Errorf("input %q is %g at vertex %q%s: the program takes %s in %v", name, x, r.IDs[i], where, what, declared))
		}
	}
	return xs, nil
}

// scatter puts each score at its vertex. It looks up as many names as any valid
// input can have: the input's own come last, after others whose score is 0.
// It also returns the entry that each vertex has, or a negative number.
func (r *Roster) scatter(in *Input) (xs []float64, from []int, err error) {
	x := r.index()
	for i, k := range in.doubtKeys {
		if _, ok := x.places[k]; ok && i < len(in.doubts) {
			return nil, nil, in.doubts[i].Err
		}
	}
	entries := make([]entry, max(len(x.keys), len(in.entries)))
	for i, k := range x.keys {
		entries[i].key = k
	}
	padding := len(entries) - len(in.entries)
	copy(entries[padding:], in.entries)

	xs, from = make([]float64, len(r.IDs)), slices.Repeat([]int{-1}, len(r.IDs))
	for i, e := range entries {
		p, ok := x.places[e.key]
		if (!ok || p.shared) && i >= padding {
			_, err := r.Find(in.vertices[i-padding])
			if !ok && in.origins != nil && in.origins[i-padding].Advice != "" {
				err = fmt.Errorf("%w; %s", err, in.origins[i-padding].Advice)
			}
			return nil, nil, in.blame(i-padding, err)
		}
		if first := from[p.vertex]; first >= 0 && in.origins != nil {
			return nil, nil, in.origins[i-padding].Twice(r.IDs[p.vertex], in.origins[first])
		}
		xs[p.vertex], from[p.vertex] = e.score, i-padding
	}
	return xs, from, nil
}
