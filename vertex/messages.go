package vertex

import (
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Topic keeps one kind of message apart from the others of a superstep.
// The Send methods of a Vertex, and the Messages given to Compute, use the
// empty topic.
type Topic string

// Send sends x to each vertex in the mask. Messages arrive in the next
// superstep, together with those of any other call.
func (v *Vertex) Send(to Mask, x Value) { v.On("").send(record.Caller(), to, x) }

// SendEach sends each vertex in the mask its own entry of r, such as the
// weight of the edge to it.
func (v *Vertex) SendEach(to Mask, r Row) { v.On("").sendRow(record.Caller(), to, r, false) }

// SendRow sends all of r to each vertex in the mask, to be read with
// [Messages.SumRows]. It costs the cloud n³ operations where Send costs n².
func (v *Vertex) SendRow(to Mask, r Row) { v.On("").sendRow(record.Caller(), to, r, true) }

// SendFeatures sends all of xs to each vertex in the mask, to be read with
// [Messages.SumFeatures]. They share one pass over the graph.
func (v *Vertex) SendFeatures(to Mask, xs []Value) { v.On("").sendFeatures(record.Caller(), to, xs) }

// On returns the means to send on a topic.
func (v *Vertex) On(topic Topic) Outbox { return Outbox{opaque.Open(v), topic} }

// An Outbox sends messages on one topic.
type Outbox struct {
	step  *record.Superstep
	topic Topic
}

// Send is [Vertex.Send] on the topic.
func (o Outbox) Send(to Mask, x Value) { o.send(record.Caller(), to, x) }

// SendEach is [Vertex.SendEach] on the topic.
func (o Outbox) SendEach(to Mask, r Row) { o.sendRow(record.Caller(), to, r, false) }

// SendRow is [Vertex.SendRow] on the topic.
func (o Outbox) SendRow(to Mask, r Row) { o.sendRow(record.Caller(), to, r, true) }

// SendFeatures is [Vertex.SendFeatures] on the topic.
func (o Outbox) SendFeatures(to Mask, xs []Value) { o.sendFeatures(record.Caller(), to, xs) }

func (o Outbox) sendFeatures(site record.Site, to Mask, xs []Value) {
	l := o.step.At(site)
	for i, x := range xs {
		l.Send(string(o.topic), record.Message{Mask: to.on(l), Payload: l.Spread(x.on(l)), Feature: i, Features: len(xs)})
	}
}

func (o Outbox) send(site record.Site, to Mask, x Value) {
	l := o.step.At(site)
	o.sendRow(site, to, row(l, l.Spread(x.on(l))), false)
}

func (o Outbox) sendRow(site record.Site, to Mask, r Row, whole bool) {
	l := o.step.At(site)
	l.Send(string(o.topic), record.Message{Mask: to.on(l), Payload: r.on(l), WholeRow: whole})
}

// Messages are what a vertex was sent on one topic in the superstep before.
// They cannot be listed, only combined.
type Messages opaque.Ref[record.Inbox]

func (m Messages) at(site record.Site) (record.Line, string) {
	inbox := opaque.Open(&m)
	if inbox == nil {
		inbox = &record.Inbox{}
	}
	return inbox.Superstep.At(site), inbox.Topic
}

// On returns the messages of another topic.
func (m Messages) On(topic Topic) Messages {
	l, _ := m.at(record.Caller())
	return *opaque.Wrap[Messages](&record.Inbox{Superstep: l.Superstep, Topic: string(topic)})
}

// Sum returns the sum of the messages, or 0 if none came. It is the cloud's own work.
func (m Messages) Sum() Value {
	l, topic := m.at(record.Caller())
	return value(l, l.SumMessages(topic, 0, 0))
}

// SumFeatures returns the sum of each of the count features from [Vertex.SendFeatures].
// It is the cloud's own work.
func (m Messages) SumFeatures(count int) []Value {
	l, topic := m.at(record.Caller())
	return features(l, count, func(i int) *record.Node { return l.SumMessages(topic, i, count) })
}

func features(l record.Line, count int, feature func(i int) *record.Node) (xs []Value) {
	if count < 1 {
		l.Refuse("%d features are asked for: ask for 1 or more", count)
	}
	for i := range count {
		xs = append(xs, value(l, feature(i)))
	}
	return xs
}

// SumRows returns the sum of the rows from [Vertex.SendRow]. It is the cloud's own work.
func (m Messages) SumRows() Row {
	l, topic := m.at(record.Caller())
	return row(l, l.SumRows(topic))
}

// Any returns 1 if a message other than 0 came, and otherwise 0. It costs the
// owner a number for each vertex.
func (m Messages) Any() Value {
	l, topic := m.at(record.Caller())
	return value(l, l.AnyMessage(topic))
}

// Min returns the smallest message, or otherwise if none came. It costs the
// owner a number for each pair of vertices, twice over.
func (m Messages) Min(otherwise Value) Value {
	return m.combine(record.Caller(), barrier.Smallest, otherwise)
}

// Max returns the largest message, or otherwise if none came. It costs as much as Min.
func (m Messages) Max(otherwise Value) Value {
	return m.combine(record.Caller(), barrier.Largest, otherwise)
}

// Mode returns the commonest message, the smallest of them in a tie, or
// otherwise if none came. The messages must be whole numbers. It costs as much as Min.
func (m Messages) Mode(otherwise Value) Value {
	return m.combine(record.Caller(), barrier.Commonest, otherwise)
}

func (m Messages) combine(site record.Site, op barrier.Op, otherwise Value) Value {
	l, topic := m.at(site)
	return value(l, l.Combine(op, topic, otherwise.on(l)))
}
