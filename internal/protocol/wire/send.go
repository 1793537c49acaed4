// Package wire puts batches, replies and results into the protocol's messages,
// and takes them out. A message describes its ciphertexts, and their bytes
// follow it in a stream, so no message grows with the square of the graph.
package wire

import (
	"cmp"
	"encoding/binary"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Payload is the ciphertexts, details and other long parts that follow a message.
type Payload []piece

// A piece is sealed bytes, public numbers or an array.
type piece struct {
	bytes  []byte
	vector []float64
	array  *tile.Array
	primes int // that travel
	// abridged, if set, is how the array travels.
	abridged *tile.Abridgement
}

// Encode writes the ciphertexts.
func (p Payload) Encode(w io.Writer) error {
	for _, piece := range p {
		_, err := w.Write(piece.bytes)
		if err == nil && piece.vector != nil {
			err = binary.Write(w, binary.LittleEndian, piece.vector)
		}
		if err == nil && piece.abridged != nil {
			err = piece.array.Abridge(w, *piece.abridged)
		} else if err == nil && piece.array != nil {
			err = piece.array.Encode(w, piece.primes)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Release hands the ciphertexts' memory to later operations.
func (p Payload) Release() {
	for _, piece := range p {
		piece.array.Release()
	}
}

// An outbox puts together one message of the cloud.
type outbox struct {
	*Call
	shape.Packing
	payload Payload
	vectors sentParts[float64]
	details sentParts[byte]
}

func (c *Call) newOutbox(h barrier.Header) *outbox {
	return &outbox{Call: c, Packing: h.Packing, vectors: sentParts[float64]{}, details: sentParts[byte]{}}
}

// Batch returns the message of a batch. The header and the roster are left
// out, since the owner has them from before the run.
func (c *Call) Batch(b *barrier.Batch) (*pb.Batch, Payload) {
	out := c.newOutbox(b.Header)
	m := &pb.Batch{Superstep: int32(b.Superstep), Revision: c.Revision, Ledger: b.Ledger}
	for _, r := range b.Requests {
		m.Requests = append(m.Requests, &pb.Request{
			Op: uint32(r.Op), Operands: each(r.Operands, out.operand), Dims: dimsMessage(r.Dims), Claim: claimMessage(r.Claim),
			Forms: each(r.Forms, formMessage), Input: r.Input, Declared: rangeMessage(r.Declared), Offset: int32(r.Offset), Certain: r.Certain,
			Over: uint32(r.Over), Keep: r.Keep,
		})
	}
	return m, append(out.payload, piece{bytes: b.EdgeList})
}

// Reply returns the message of a reply.
func (c *Call) Reply(r *barrier.Reply) (*pb.Reply, Payload) {
	var p Payload
	m := &pb.Reply{Ledger: r.Ledger}
	for _, answer := range r.Answers {
		m.Answers = append(m.Answers, &pb.Answer{Note: answer.Note.Summary, DetailBytes: int32(len(answer.Note.Detail)), Halt: answer.Halt})
		p = append(p, piece{bytes: answer.Note.Detail})
		c.keep(answer.Note.Detail)
		for _, a := range answer.Arrays {
			p = append(p, piece{array: a, primes: a.Primes()})
		}
	}
	return m, p
}

// Result returns the message of a result, without header and roster.
func (c *Call) Result(r *encrypted.Result) (*pb.Result, Payload) {
	out := c.newOutbox(r.Header)
	m := &pb.Result{Revision: c.Revision, Ledger: r.Ledger, Warnings: r.Warnings, OnlySteered: r.OnlySteered}
	for _, col := range r.Columns {
		m.Columns = append(m.Columns, &pb.Column{Name: col.Name, IsVertex: col.IsVertex, IsScalar: col.IsScalar, Values: each(col.Values, out.operand), Finite: each(col.Finite, out.operand)})
	}
	for _, check := range r.Checks {
		m.Checks = append(m.Checks, &pb.Check{Message: check.Message, Failures: each(check.Failures, out.operand)})
	}
	return m, out.payload
}

// operand returns an operand's message, and adds the rest of it to the payload.
func (out *outbox) operand(o barrier.Operand) *pb.Operand {
	m := &pb.Operand{Dims: dimsMessage(o.Dims)}
	if o.Plain != nil {
		if m.Plain = o.Plain; out.Sparse() {
			m.Plain, m.PlainPart = nil, out.vector(o.Plain)
		}
		return m
	}
	m.Form, m.Claim, m.History = formMessage(o.Form), claimMessage(o.Claim), each(o.History, out.step)
	for _, note := range o.Notes {
		switch m.Notes = append(m.Notes, note.Summary); {
		case out.Sparse():
			m.Details, m.Earlier = append(m.Details, cmp.Or(out.detail(note.Detail), &pb.Part{})), append(m.Earlier, int32(note.Earlier))
		case out.Revision >= pb.Revision_DETAILED:
			out.denseDetail(m, note.Detail)
		}
	}
	if !o.IsFormula() {
		out.ciphertexts(m, o)
	}
	return m
}

func (out *outbox) denseDetail(m *pb.Operand, detail []byte) {
	if out.Revision >= pb.Revision_ABRIDGED {
		place := out.name(detail)
		if m.Recent = append(m.Recent, place); place > 0 {
			detail = nil
		}
	}
	m.DetailBytes, out.payload = append(m.DetailBytes, int32(len(detail))), append(out.payload, piece{bytes: detail})
}

func (out *outbox) ciphertexts(m *pb.Operand, o barrier.Operand) {
	p := piece{array: o.Array, primes: o.Primes}
	if m.Seeded = o.Array.Seeded(); out.Revision >= pb.Revision_ABRIDGED {
		if how, shorter := o.Abridgement(out.Packing, m.GetSeeded()); shorter {
			p.abridged, m.Abridgement = &how, &pb.Abridgement{Together: int32(how.Together), Dropped: int32(how.Dropped), Raised: int32(how.Raised)}
		}
	}
	out.payload = append(out.payload, p)
}

func each[From, To any](from []From, convert func(From) To) []To {
	var to []To
	for _, x := range from {
		to = append(to, convert(x))
	}
	return to
}

func dimsMessage(d tile.Dims) *pb.Dims { return &pb.Dims{Rows: int32(d.Rows), Cols: int32(d.Cols)} }

func formMessage(f barrier.Form) *pb.Form {
	m := &pb.Form{ByCol: f.Layout == tile.ByCol, Placed: f.Layout == tile.Placed, Primes: int32(f.Primes), Scale: f.Scale.Float()}
	if f.Scale != scheme.NewScale(m.GetScale()) {
		m.ExactScale = f.Scale.Bytes()
	}
	return m
}

func rangeMessage(r interval.Range) *pb.Range {
	return &pb.Range{Lo: r.Lo, Hi: r.Hi, Gap: r.Gap, Whole: r.Whole}
}

func claimMessage(c barrier.Claim) *pb.Claim {
	return &pb.Claim{Range: rangeMessage(c.Range), Site: c.Site, Promise: c.Promise, Basis: uint32(c.Basis), Superstep: new(int32(c.Superstep))}
}

func (out *outbox) step(s accuracy.Step) *pb.Operation {
	e := s.Known
	m := &pb.Operation{
		Kind: uint32(s.Kind), A: int32(s.A), B: int32(s.B), X: s.X, Y: s.Y,
		Plain: s.Plain, From: int32(s.Sum.From), To: int32(s.Sum.To), Over: uint32(s.Sum.Over),
		Known: &pb.Estimate{Lo: e.Lo, Hi: e.Hi, Norm: e.Norm, Least: e.Least, Noise: e.Noise, Drift: e.Drift, Relative: e.Relative},
	}
	if out.Sparse() {
		m.Plain, m.PlainPart = nil, out.vector(s.Plain)
	}
	return m
}
