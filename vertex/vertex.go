package vertex

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/outsource"
)

// A Vertex stands for every vertex of the graph at once.
type Vertex opaque.Ref[record.Superstep]

// A Field names a Value, Row or Mask that is kept between supersteps, a private input or a
// column of the result.
type Field string

func (v *Vertex) at(site record.Site) record.Line { return opaque.Open(v).At(site) }

func (v *Vertex) structure(site record.Site, op record.Op) recorded {
	l := v.at(site)
	return recorded{l.Superstep, l.Structure(op)}
}

// Out returns the vertices that this one has an arc to. In an undirected
// graph Out, In and Neighbors are the same.
func (v *Vertex) Out() Mask { return Mask{v.structure(record.Caller(), record.Out)} }

// In returns the vertices that have an arc to this one.
func (v *Vertex) In() Mask { return Mask{v.structure(record.Caller(), record.In)} }

// Neighbors returns the vertices joined to this one in either direction.
func (v *Vertex) Neighbors() Mask { return Mask{v.structure(record.Caller(), record.Neighbors)} }

// Self returns the mask of this vertex alone, which no edge leads to. Sending along it is
// free. Where it is needed entry by entry, the owner encrypts a number for each pair of vertices.
func (v *Vertex) Self() Mask { return Mask{v.structure(record.Caller(), record.Self)} }

// OutWeights returns the weights of the arcs from this vertex, and 0 where
// there is no arc. An arc of weight 0 is still in Out.
func (v *Vertex) OutWeights() Row { return Row{v.structure(record.Caller(), record.OutWeights)} }

// InWeights returns the weights of the arcs to this vertex, and 0 where there is no arc.
func (v *Vertex) InWeights() Row { return Row{v.structure(record.Caller(), record.InWeights)} }

// Signed returns this vertex's row of the CryptGraph paper's matrix: 1 for an
// inbound arc, −1 for an outbound one, and 0 for neither or both. In an
// undirected graph an edge is 1.
//
// Like anything that mixes In and Out entry by entry, it has the owner
// transpose the matrix, once in a run.
func (v *Vertex) Signed() Row {
	l := v.at(record.Caller())
	if !l.Shape().Kind.Directed {
		return row(l, l.Structure(record.Out))
	}
	return row(l, l.Sub(l.Structure(record.In), l.Structure(record.Out)))
}

// Index returns the vertex's position, from 0. It is public.
func (v *Vertex) Index() Value {
	return public(v.at(record.Caller()), func(i int) float64 { return float64(i) })
}

// InFirstPart returns 1 in the first part of a bipartite graph, and 0 in the
// second. It is public.
func (v *Vertex) InFirstPart() Value {
	l := v.at(record.Caller())
	if !l.Shape().Kind.Bipartite {
		l.Refuse("the program needs a bipartite graph: read the file with --bipartite")
	}
	return public(l, func(i int) float64 {
		if i < l.Shape().FirstPart {
			return 1
		}
		return 0
	})
}

// Get returns the value of a field. It is an error if the field is not set.
func (v *Vertex) Get(field Field) Value {
	l := v.at(record.Caller())
	return value(l, l.Get(string(field), false))
}

// Set keeps x in a field, for this superstep and later ones.
func (v *Vertex) Set(field Field, x Value) {
	l := v.at(record.Caller())
	l.Set(string(field), x.on(l))
}

// GetRow is Get for a field that holds a Row.
func (v *Vertex) GetRow(field Field) Row {
	l := v.at(record.Caller())
	return row(l, l.Get(string(field), true))
}

// SetRow is Set for a Row. The cloud keeps a number for each pair of vertices.
func (v *Vertex) SetRow(field Field, r Row) {
	l := v.at(record.Caller())
	l.Set(string(field), r.on(l))
}

// GetMask is Get for a field that holds a Mask.
func (v *Vertex) GetMask(field Field) Mask {
	l := v.at(record.Caller())
	m := l.Get(string(field), true)
	if !m.Range.IsBit() {
		l.Refuse("the field %q holds a Row of anything in %v, which is no Mask: read it with GetRow", field, m.Range)
	}
	return mask(l, m)
}

// SetMask is SetRow for a Mask.
func (v *Vertex) SetMask(field Field, m Mask) {
	l := v.at(record.Caller())
	l.Set(string(field), m.on(l))
}

// Outsource has the owner compute op on each vertex's values. The result is
// in the field from the next superstep on; until then Get gives the old value,
// with a warning. [Value.Div] and its like give theirs at once.
func (v *Vertex) Outsource(field Field, op outsource.Op, values ...Value) {
	l := v.at(record.Caller())
	args := make([]*record.Node, len(values))
	for i, x := range values {
		args[i] = x.on(l)
	}
	l.Land(string(field), l.Ask(barrier.Op(op), args...))
}

// Aggregate sums x over all vertices. Every vertex has the sum in the field
// from the next superstep on. A second Aggregate to the field in one superstep
// replaces the first, with a warning. [Value.Total] gives the sum at once.
func (v *Vertex) Aggregate(field Field, x Value) {
	l := v.at(record.Caller())
	l.Land(string(field), l.Sum(record.Total, x.on(l)))
}

// Input returns a private set of vertices, such as a source: 1 at those that
// the owner chose with [outsource.Vertices], and 0 elsewhere.
func (v *Vertex) Input(name Field) Value {
	l := v.at(record.Caller())
	return value(l, l.Input(string(name), interval.Bit()))
}

// InputScores returns the private numbers that the owner gave with
// [outsource.Scores], which must lie between lo and hi.
func (v *Vertex) InputScores(name Field, lo, hi float64) Value {
	l := v.at(record.Caller())
	return value(l, l.Input(string(name), interval.Range{Lo: lo, Hi: hi}))
}

// InputFeatures returns the columns that the owner gave with [outsource.Features]. There
// must be count of them, and all must lie between lo and hi.
func (v *Vertex) InputFeatures(name Field, count int, lo, hi float64) []Value {
	l := v.at(record.Caller())
	return features(l, count, func(i int) *record.Node {
		return l.Input(barrier.Feature{Input: string(name), Column: i + 1, Of: count}.String(), interval.Range{Lo: lo, Hi: hi})
	})
}

// Random returns a secret number from 0 up to 1 for each vertex, which the owner draws anew
// for each call. If it has an [outsource.Seed] of this name, the numbers follow from that, and
// are the same in a simulation.
func (v *Vertex) Random(seed Field) Value {
	l := v.at(record.Caller())
	return value(l, l.Random(string(seed)))
}

// Output makes x a column of the result. Columns are in the order of their
// first Output; a later one with the same name replaces the values.
func (v *Vertex) Output(name Field, x Value) {
	l := v.at(record.Caller())
	l.Output(record.Output{Name: string(name), Value: x.on(l)})
}

// OutputOrInf is Output for a column that is x where finite is 1, and
// infinite where it is 0.
func (v *Vertex) OutputOrInf(name Field, x, finite Value) {
	l := v.at(record.Caller())
	l.Output(record.Output{Name: string(name), Value: x.on(l), Finite: l.Condition(finite.on(l))})
}

// OutputVertex is Output for a column that holds the [Vertex.Index] of a
// vertex. The owner sees that vertex's identifier, after 1: or 2: if both parts
// of a bipartite graph have it.
func (v *Vertex) OutputVertex(name Field, index Value) {
	l := v.at(record.Caller())
	l.Output(record.Output{Name: string(name), Value: index.on(l), IsVertex: true})
}

// OutputScalar gives the result a number of the whole graph, such as its modularity. All
// vertices must be sure to have the same x, as when it is made of totals and constants.
func (v *Vertex) OutputScalar(name Field, x Value) {
	l := v.at(record.Caller())
	l.Output(record.Output{Name: string(name), Value: x.on(l), IsScalar: true})
}

// OutputPairs gives the result a row for each vertex and each other one in its mask, in
// place of a row for each vertex. The named column holds the other one. A column from
// Output repeats the number of the first. The cloud does not learn how many pairs there are.
func (v *Vertex) OutputPairs(name Field, others Mask) {
	l := v.at(record.Caller())
	l.Output(record.Output{Name: string(name), Value: others.on(l), IsVertex: true})
}

// OutputEach is Output for a result of pairs: each gets its own entry of r.
func (v *Vertex) OutputEach(name Field, r Row) {
	l := v.at(record.Caller())
	l.Output(record.Output{Name: string(name), Value: r.on(l)})
}

// Check attaches an encrypted condition to the result. Unless ok is 1 at every
// vertex, the owner gets the message as an error in place of a result. The
// cloud does not learn which.
func (v *Vertex) Check(ok Value, message string) {
	l := v.at(record.Caller())
	l.Check(ok.on(l), message)
}

// VoteToHalt ends the run after this superstep.
func (v *Vertex) VoteToHalt() { v.at(record.Caller()).Halt() }

// HaltIf ends the run after this superstep if done is 1 at every vertex. The
// outputs so far are then the result.
//
// The cloud learns when the run ended, which depends on the graph, so the
// owner must allow it with [outsource.AllowHalt].
func (v *Vertex) HaltIf(done Value) {
	l := v.at(record.Caller())
	l.HaltIf(done.on(l))
}
