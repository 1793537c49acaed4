package record

import (
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Message is what one call of a Send method sends, from all vertices.
type Message struct {
	Mask, Payload *Node // both rows
	// WholeRow is set if each target gets all of Payload, not its own entry.
	WholeRow bool
	// Feature counts from 0 among so many Features that are sent together, if any are.
	Feature, Features int
	sender            *use
}

// Send records a message for the next superstep.
func (l Line) Send(topic string, m Message) {
	m.sender = l.noteSend(topic)
	l.sent[topic] = append(l.sent[topic], m)
}

// inbox returns the messages that came on a topic and are of the same kind as like.
func (l Line) inbox(topic string, like Message) []Message {
	var matching []Message
	for _, m := range l.received[topic] {
		if m.WholeRow == like.WholeRow && m.Feature == like.Feature && m.Features == like.Features {
			matching = append(matching, m)
		}
	}
	if len(matching) == 0 && len(l.received[topic]) > 0 {
		l.Refuse("the messages are of another kind: SumRows reads what SendRow sent, SumFeatures as many features as SendFeatures sent, " +
			"and the other combiners read Send and SendEach")
	}
	l.noteRead(topic, matching)
	return matching
}

// sent returns n, which does a sender's work, and so belongs to the superstep before.
func sent(n *Node) *Node {
	n.Step--
	return n
}

// SumMessages records the sum of each vertex's messages, or of one of so many features in them.
func (l Line) SumMessages(topic string, feature, features int) *Node {
	sum := l.Public(0)
	for _, m := range l.inbox(topic, Message{Feature: feature, Features: features}) {
		sum = l.Add(sum, l.deliver(m.Mask, m.Payload))
	}
	return sum
}

func (l Line) deliver(mask, payload *Node) *Node {
	return sent(l.Sum(ColumnSum, l.Mul(mask, payload)))
}

// SumRows records the sum of the rows that each vertex was sent.
func (l Line) SumRows(topic string) *Node {
	sum := l.Spread(l.Public(0))
	for _, m := range l.inbox(topic, Message{WholeRow: true}) {
		r := m.Mask.Range.Mul(m.Payload.Range).Sum(l.Shape().Vertices)
		sum = l.Add(sum, sent(l.add(Node{Op: Gather, Args: []*Node{m.Mask, m.Payload}, IsRow: true, Range: r})))
	}
	return sum
}

// AnyMessage records whether each vertex got a message other than 0.
func (l Line) AnyMessage(topic string) *Node {
	zero := l.Public(0)
	sum := zero
	for _, m := range l.inbox(topic, Message{}) {
		payload := m.Payload
		if payload.Range.Lo < 0 { // messages could cancel, which their squares cannot
			payload = l.Mul(payload, payload)
		}
		sum = l.Add(sum, l.deliver(m.Mask, payload))
	}
	came := l.Ask(barrier.Less, zero, sum)
	came.Certain = true
	return came
}

// Combine records a combiner that the owner computes.
func (l Line) Combine(op barrier.Op, topic string, otherwise *Node) *Node {
	args, r := []*Node{otherwise}, otherwise.Range
	for _, m := range l.inbox(topic, Message{}) {
		if op == barrier.Commonest && !m.Payload.Range.Whole {
			l.Refuse("Mode needs whole numbers, since noise makes all others differ: Round what you send")
		}
		args, r = append(args, m.Mask, m.Payload), r.Join(m.Payload.Range)
	}
	if len(args) == 1 {
		return otherwise
	}
	return l.add(Node{Op: Ask, Ask: op, Args: args, Range: r})
}

// An Inbox names the messages that came on one topic.
type Inbox struct {
	Superstep *Superstep
	Topic     string
}
