// Package algebra is the planner's first pass. It lowers a record to algebra on
// vectors and matrices: equal expressions become one, public ones are computed,
// and a send is fused with its combiner into a matrix-vector product. It knows
// nothing of ciphertexts.
package algebra

import (
	"maps"

	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Segment is a record.Segment as algebra. A value has a node for each part of the graph.
type Segment struct {
	First, Last int
	Final       bool
	// Halt is the condition on which the run may end here, and HaltSite its line.
	Halt     []*Node
	HaltSite record.Site
	Columns  []Column
	Checks   []Check
	// Promises are the nodes that a Within in this segment has narrowed.
	Promises []*Node
	// Carried, Settle and NoNegativeWeights are as in the record.
	Carried           []*Node
	Settle            bool
	NoNegativeWeights record.Site
}

// A Column is an output.
type Column struct {
	Name               string
	IsVertex, IsScalar bool
	Values, Finite     []*Node
}

// A Check fails with its message unless its Failures are all 0.
type Check struct {
	Message  string
	Failures []*Node
}

// A keyHolder lowers what depends on who holds the key.
type keyHolder interface {
	// ask and input return the node for an Ask and an Input, as the record has them.
	ask(n Node) *Node
	input(n Node) *Node
	// growth returns a under a promise on the growth of its errors.
	growth(a *Node, factor float64) *Node
	// ending turns what ends a segment into what the key holder reads.
	ending(seg *Segment, rec *record.Segment)
}

// seeing lowers for a single owner, who decrypts what it is asked about, and follows
// errors as they are.
type seeing struct{ *Lowering }

func (l seeing) ask(n Node) *Node               { return l.intern(n) }
func (l seeing) input(n Node) *Node             { return l.intern(n) }
func (seeing) growth(a *Node, _ float64) *Node  { return a }
func (seeing) ending(*Segment, *record.Segment) {}

// A Lowering lowers the segments of one run in turn.
type Lowering struct {
	shape  shape.Shape
	parts  []shape.Part
	holder keyHolder

	nodes    map[nodeKey]*Node
	lowered  map[*record.Node][]*Node
	origin   *record.Node // what is being lowered
	promises []*Node
	lastNode int
}

// New returns the lowering for graphs of a shape.
func New(s shape.Shape) *Lowering {
	l := &Lowering{shape: s, parts: s.Parts(), nodes: map[nodeKey]*Node{}, lowered: map[*record.Node][]*Node{}}
	if l.holder = (seeing{l}); s.Pooled() {
		l.holder = blind{l}
	}
	return l
}

// Lower lowers the next segment. It throws a record.Refusal.
func (l *Lowering) Lower(rec *record.Segment) *Segment {
	l.lowerAll(rec.Roots())
	seg := &Segment{
		First: rec.First, Last: rec.Last, Final: rec.Final, Promises: l.promises,
		Settle: rec.Settle, NoNegativeWeights: rec.NoNegativeWeights,
	}
	if rec.HaltIf != nil {
		seg.Halt, seg.HaltSite = l.lowered[rec.HaltIf], rec.HaltIf.Site
	}
	for _, o := range rec.Outputs {
		seg.Columns = append(seg.Columns, Column{o.Name, o.IsVertex, o.IsScalar, l.lowered[o.Value], l.lowered[o.Finite]})
	}
	for _, c := range rec.Checks {
		seg.Checks = append(seg.Checks, Check{c.Message, l.lowered[c.Failures]})
	}
	l.holder.ending(seg, rec)
	carried := map[*record.Node][]*Node{}
	for _, n := range rec.Carried {
		carried[n], seg.Carried = l.lowered[n], append(seg.Carried, l.lowered[n]...)
	}
	l.lowered, l.promises = carried, nil
	return seg
}

// Keep forgets the nodes that later segments cannot use again.
func (l *Lowering) Keep(kept func(*Node) bool) {
	maps.DeleteFunc(l.nodes, func(_ nodeKey, n *Node) bool { return !kept(n) })
}
