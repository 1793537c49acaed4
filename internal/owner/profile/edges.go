package profile

import (
	"cmp"
	crand "crypto/rand"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An EdgeList is the edges of a sparse graph, for what its mesh cannot compute.
//
// The cloud can time the owner, and memory is faster where it was just read. So
// nothing is looked up by vertex. The entries lie in a random order, and for each end
// the list says which entry comes next in the order of the vertices: a walk meets the
// vertices one by one, and the entries at random, whatever the graph is. Padding gives
// each vertex an entry, and the list its size. docs/formats.md has the bytes.
type EdgeList struct {
	orders  [2][]byte // a uint32 for each step of a walk: an entry, and whether it is a vertex's first
	flags   []byte
	weights [2][]byte
}

const firstOfVertex = 1 << 31

// A ListedEdge is an entry of the list.
type ListedEdge struct {
	Ends               [2]int32 // each counted in its own part
	Mutual             bool     // the opposite arc has an entry too
	Weight, BackWeight float64

	padding bool
}

func secretRandom() *rand.Rand {
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // never fails
	return rand.New(rand.NewChaCha8(seed))
}

// ListEdges returns the bytes of a list, which are as many for any edges within the
// shape's bound. Its time depends on them, so it is for use before a cloud is involved.
func ListEdges(s shape.Shape, edges []ListedEdge) []byte {
	size, d := s.ListEntries(), s.Dims()
	entries := append(make([]ListedEdge, 0, size), edges...)
	for i := range size - len(edges) {
		entries = append(entries, ListedEdge{Ends: [2]int32{int32(i % d.Rows), int32(i % d.Cols)}, padding: true})
	}
	secretRandom().Shuffle(size, func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })

	b := make([]byte, 0, s.EdgeListBytes())
	for end := range 2 {
		// A vertex's entries are shuffled too, or a hub's would be met in a row.
		order := secretRandom().Perm(size)
		slices.SortFunc(order, func(i, j int) int { return cmp.Compare(entries[i].Ends[end], entries[j].Ends[end]) })
		for k, at := range order {
			if k == 0 || entries[order[k-1]].Ends[end] != entries[at].Ends[end] {
				at |= firstOfVertex
			}
			b = le.AppendUint32(b, uint32(at))
		}
	}
	for _, e := range entries {
		switch {
		case e.padding:
			b = append(b, 0)
		case e.Mutual:
			b = append(b, 1<<accuracy.IsEdge)
		default:
			b = append(b, 1<<accuracy.IsEdge|1<<accuracy.OneWay)
		}
	}
	for column := range s.ListedWeights() {
		for _, e := range entries {
			b = le.AppendUint64(b, math.Float64bits([]float64{e.Weight, e.BackWeight}[column]))
		}
	}
	return b
}

// ReadEdges takes the bytes that ListEdges returned for the same shape.
func ReadEdges(s shape.Shape, b []byte) (*EdgeList, error) {
	size := s.ListEntries()
	if !s.Sparse() || len(b) != size*(9+8*s.ListedWeights()) {
		return nil, accuracy.ErrMalformed
	}
	list := &EdgeList{orders: [2][]byte{b[:4*size], b[4*size : 8*size]}, flags: b[8*size : 9*size]}
	copy(list.weights[:], slices.Collect(slices.Chunk(b[9*size:], 8*size)))
	return list, nil
}

// step returns the entry at step k of a walk, and 1 if the next vertex starts there.
func (l *EdgeList) step(end, k int) (entry, starts int) {
	word := le.Uint32(l.orders[end][4*k:])
	return int(word &^ firstOfVertex), int(word >> 31)
}

func (l *EdgeList) column(c accuracy.Column) vec {
	switch {
	case c < accuracy.Weight:
		return tabulate(len(l.flags), func(i int) float64 { return float64(l.flags[i] >> c & 1) })
	case l.weights[c-accuracy.Weight] == nil:
		return zeros
	default:
		return floats(l.weights[c-accuracy.Weight])
	}
}

// spread gives each entry the number of the vertex at one of its ends.
func (l *EdgeList) spread(x vec, end int) vec {
	if len(x) == 1 {
		return x
	}
	out, vertex := newVec(len(l.flags)), -1
	for k := range out {
		entry, starts := l.step(end, k)
		vertex += starts
		out[entry] = x[vertex]
	}
	return out
}

// inOrder returns the entries' numbers in the order of a walk.
func (l *EdgeList) inOrder(x vec, end int) vec {
	if len(x) == 1 {
		return x
	}
	return tabulate(len(x), func(k int) float64 {
		entry, _ := l.step(end, k)
		return x[entry]
	})
}

// along returns the form and size of a step that reads the list.
func (w *follower) along(s accuracy.Step) (*form, int, error) {
	if w.Edges == nil || s.Kind == accuracy.Listed && !(s.X >= 0 && s.X < float64(accuracy.NumColumns)) {
		return nil, 0, accuracy.ErrMalformed
	}
	if s.Kind == accuracy.Listed {
		return known(w.Edges.column(accuracy.Column(s.X))), w.ListEntries(), nil
	}
	end := int(s.Kind - accuracy.AtTails)
	x, err := w.vector(s.A, w.side(end))
	if err != nil || x.hides() {
		return nil, 0, accuracy.ErrMalformed
	}
	f := known(w.Edges.spread(x.base, end))
	f.own = w.Edges.spread(x.deviations(), end)
	return f, w.ListEntries(), nil
}

// side returns how many vertices can be tails, for 0, or heads, for 1.
func (c *Context) side(end int) int { return sides(c.Shape)[end] }
