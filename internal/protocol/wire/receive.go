package wire

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// ErrMalformed reports a message that breaks the protocol.
var ErrMalformed = errors.New("a message is malformed: check that client and server are of the same release")

// An inbox takes in one message from the cloud. It trusts nothing in it, and
// adds up the memory that the owner is about to need before that is allocated.
type inbox struct {
	*Call
	graph        *encrypted.Graph
	data         io.Reader
	memory, used int64
	working      int64 // of used, for the largest formula so far
	err          error // the first

	// These are the parts that have arrived.
	vectors [][]float64
	details [][]byte
}

// ReadBatch undoes Batch for a run on g, with the payload in data. It fails if
// reading and answering the batch would take more than so much memory.
func (c *Call) ReadBatch(m *pb.Batch, data io.Reader, g *encrypted.Graph, memory int64) (*barrier.Batch, error) {
	in := &inbox{Call: c, graph: g, data: data, memory: memory}
	b := &barrier.Batch{
		Header: g.Header, Roster: g.Roster, Superstep: int(m.GetSuperstep()), Requests: each(m.GetRequests(), in.request),
		Ledger: m.GetLedger(), Coarse: m.GetRevision() == pb.Revision_COARSE,
	}
	if slices.ContainsFunc(b.Requests, barrier.Request.ReadsEdges) {
		b.EdgeList = in.edgeList()
	}
	// An empty batch would keep the owner at work without counting towards its cap.
	if in.require(len(b.Requests) > 0); in.err != nil {
		return nil, in.err
	}
	return b, nil
}

// ReadResult undoes Result, as ReadBatch undoes Batch.
func (c *Call) ReadResult(m *pb.Result, data io.Reader, g *encrypted.Graph, memory int64) (*encrypted.Result, error) {
	in := &inbox{Call: c, graph: g, data: data, memory: memory}
	r := &encrypted.Result{
		Header: g.Header, Roster: g.Roster, Warnings: m.GetWarnings(), OnlySteered: m.GetOnlySteered(),
		Ledger: m.GetLedger(), Coarse: m.GetRevision() == pb.Revision_COARSE,
	}
	for _, col := range m.GetColumns() {
		r.Columns = append(r.Columns, encrypted.Column{
			Name: col.GetName(), IsVertex: col.GetIsVertex(), IsScalar: col.GetIsScalar(), Values: each(col.GetValues(), in.operand), Finite: each(col.GetFinite(), in.operand),
		})
	}
	for _, check := range m.GetChecks() {
		r.Checks = append(r.Checks, encrypted.Check{Message: check.GetMessage(), Failures: each(check.GetFailures(), in.operand)})
	}
	if in.require(len(r.Columns) > 0); in.err != nil {
		return nil, in.err
	}
	return r, nil
}

// ReadReply undoes Reply. All sizes come from the batch that it answers.
func (c *Call) ReadReply(m *pb.Reply, data io.Reader, to *barrier.Batch) (*barrier.Reply, error) {
	if len(m.GetAnswers()) != len(to.Requests) || len(m.GetLedger()) > cgraph.MaxNote {
		return nil, ErrMalformed
	}
	reply := &barrier.Reply{Ledger: m.GetLedger()}
	for i, r := range to.Requests {
		answered := m.GetAnswers()[i]
		note, err := readNote(answered.GetNote(), answered.GetDetailBytes(), r.Dims.Rows, data)
		if err != nil {
			return nil, err
		}
		c.keep(note.Detail)
		answer := barrier.Answer{Note: note, Halt: answered.GetHalt()}
		for _, form := range r.Forms {
			array, err := tile.Decode(data, to.Header.Geometry, form.Stored(r.Dims), form.Primes, true)
			if err != nil {
				return nil, err
			}
			answer.Arrays = append(answer.Arrays, array)
		}
		reply.Answers = append(reply.Answers, answer)
	}
	return reply, nil
}

// maxDetail bounds the bytes of the detail of a note on so many vertices. That of a Deal
// does not follow their number, but has some hundred bytes for each of up to 54 hands.
func maxDetail(vertices int) int { return 8<<10 + 64*vertices }

// unpacked is the memory for each byte of a detail: the owner opens it, and unpacks it to
// a float64 for each byte at most.
const unpacked = 10

// readNote completes a note on so many vertices with its detail.
func readNote(summary []byte, detailBytes int32, vertices int, data io.Reader) (barrier.Note, error) {
	if len(summary) > cgraph.MaxNote || detailBytes < 0 || int(detailBytes) > maxDetail(vertices) {
		return barrier.Note{}, ErrMalformed
	}
	note := barrier.Note{Summary: summary}
	if detailBytes == 0 {
		return note, nil
	}
	note.Detail = make([]byte, detailBytes)
	_, err := io.ReadFull(data, note.Detail)
	return note, err
}

func (in *inbox) require(ok bool) {
	if !ok && in.err == nil {
		in.err = ErrMalformed
	}
}

func (in *inbox) reserve(bytes int64) {
	if in.used += bytes; in.used > in.memory && in.err == nil {
		in.err = barrier.LimitError{Err: fmt.Errorf("the server asks the owner to hold more than %s at once: raise --memory, or use a larger machine", host.Bytes(in.memory))}
	}
}

// reserveArray reserves the ciphertexts of numbers of size d.
func (in *inbox) reserveArray(d tile.Dims, f barrier.Form, seeded bool) {
	if in.require(d.Rows > 0 && f.Primes >= 1 && f.Primes <= in.graph.Geometry.Parameters().MaxPrimes()); in.err == nil {
		in.reserve(in.graph.Geometry.MemoryBytes(f.Stored(d), f.Primes, seeded))
	}
}

// dims also reserves the plain numbers, twice: transposing or combining copies them.
func (in *inbox) dims(m *pb.Dims) tile.Dims {
	d := tile.Dims{Rows: int(m.GetRows()), Cols: int(m.GetCols())}
	if in.require(min(d.Rows, d.Cols) >= 0 && in.fits(d)); in.err == nil {
		in.reserve(2 * 8 * int64(d.Rows) * int64(max(d.Cols, 1)))
	}
	return d
}

// fits reports whether a run on the graph can have numbers of size d. On a sparse one they
// are a vector of vertices, of places, or of the entries in the list of edges.
func (in *inbox) fits(d tile.Dims) bool {
	g := in.graph
	if !g.Sparse() {
		return max(d.Rows, d.Cols) <= g.Vertices
	}
	places, _ := g.Geometry.Mesh.Places(mesh.Both)
	return d.Cols == 0 && d.Rows <= max(g.Vertices, places, g.ListEntries())
}

func (in *inbox) request(m *pb.Request) barrier.Request {
	r := barrier.Request{
		Op: barrier.Op(m.GetOp()), Dims: in.dims(m.GetDims()), Claim: claimOf(m.GetClaim()), Forms: each(m.GetForms(), in.form),
		Input: m.GetInput(), Declared: rangeOf(m.GetDeclared()), Offset: int(m.GetOffset()), Certain: m.GetCertain(),
		Over: accuracy.Over(m.GetOver()), Keep: m.GetKeep(),
	}
	in.require(max(m.GetOp(), m.GetOver()) <= math.MaxUint8)
	for _, f := range r.Forms {
		in.reserveArray(r.Dims, f, true)
	}
	r.Operands = each(m.GetOperands(), in.operand)
	return r
}

func (in *inbox) operand(m *pb.Operand) barrier.Operand {
	o := barrier.Operand{Dims: in.dims(m.GetDims())}
	if plain := in.vector(m.GetPlainPart(), m.GetPlain()); len(plain) > 0 {
		o.Plain = plain
		return o
	}
	o.Form, o.Claim, o.History = in.form(m.GetForm()), claimOf(m.GetClaim()), each(m.GetHistory(), in.step)
	for i := range m.GetNotes() {
		o.Notes = append(o.Notes, in.note(m, i))
	}
	if in.graph.Sparse() && o.IsFormula() {
		// The owner's workers take a few formulas at a time, not all.
		working := max(in.working, 8*o.History.WorkingNumbers(in.graph.Vertices, in.graph.ListEntries()))
		in.reserve(working - in.working)
		in.working = working
		return o
	}
	if m.GetAbridgement() != nil {
		in.abridged(&o, m.GetAbridgement())
	} else if in.reserveArray(o.Dims, o.Form, m.GetSeeded()); in.err == nil {
		o.Array, in.err = tile.Decode(in.data, in.graph.Geometry, o.Stored(o.Dims), o.Primes, m.GetSeeded())
	}
	return o
}

// abridged reads the ciphertexts of o, and books what abridging has added to their noise.
func (in *inbox) abridged(o *barrier.Operand, m *pb.Abridgement) {
	g := in.graph.Geometry
	how := tile.Abridgement{Layout: o.Layout, Primes: o.Primes, Together: int(m.GetTogether()), Dropped: int(m.GetDropped()), Raised: int(m.GetRaised())}
	if in.require(o.Dims.Cols == 0 && g.CheckAbridgement(o.Dims.Rows, how) == nil && o.Book(g, how)); in.err != nil {
		return
	}
	if in.reserve(g.AbridgedBytes(o.Dims.Rows, how)); in.err == nil {
		o.Abridged, in.err = tile.ReadAbridged(in.data, g, o.Dims.Rows, how)
	}
}

// note returns note i of an operand.
func (in *inbox) note(m *pb.Operand, i int) (note barrier.Note) {
	summary, vertices := m.GetNotes()[i], in.graph.Vertices
	if in.graph.Sparse() {
		if in.require(len(summary) <= cgraph.MaxNote && i < len(m.GetDetails()) && i < len(m.GetEarlier())); in.err != nil {
			return note
		}
		return barrier.Note{Summary: summary, Detail: readPart(in, m.GetDetails()[i], &in.details, maxDetail(vertices), unpacked), Earlier: int(m.GetEarlier()[i])}
	}
	if i < len(m.GetRecent()) && m.GetRecent()[i] != 0 {
		place := int(m.GetRecent()[i])
		if in.require(len(summary) <= cgraph.MaxNote && 0 < place && place <= len(in.recent)); in.err == nil {
			note = barrier.Note{Summary: summary, Detail: in.recall(place)}
			in.reserve(unpacked * int64(len(note.Detail)))
		}
		return note
	}
	var size int32
	if i < len(m.GetDetailBytes()) {
		size = m.GetDetailBytes()[i]
	}
	if in.reserve(unpacked * int64(max(size, 0))); in.err == nil {
		note, in.err = readNote(summary, size, vertices, in.data)
		in.keep(note.Detail)
	}
	return note
}

func (in *inbox) form(m *pb.Form) barrier.Form {
	f := barrier.Form{Layout: tile.ByRow, Primes: int(m.GetPrimes()), Scale: scheme.NewScale(m.GetScale())}
	if exact := m.GetExactScale(); len(exact) > 0 {
		var err error
		f.Scale, err = scheme.ParseScale(exact)
		in.require(err == nil)
	}
	if m.GetByCol() {
		f.Layout = tile.ByCol
	}
	if m.GetPlaced() {
		f.Layout = tile.Placed
		in.require(in.graph.Sparse())
	}
	return f
}

func rangeOf(m *pb.Range) interval.Range {
	return interval.Range{Lo: m.GetLo(), Hi: m.GetHi(), Gap: m.GetGap(), Whole: m.GetWhole()}
}

func claimOf(m *pb.Claim) barrier.Claim {
	c := barrier.Claim{Range: rangeOf(m.GetRange()), Site: m.GetSite(), Promise: m.GetPromise(), Basis: barrier.Basis(min(m.GetBasis(), math.MaxUint8)), Superstep: int(m.GetSuperstep())}
	if m == nil || m.Superstep == nil {
		c.Superstep = barrier.UnknownSuperstep
	}
	return c
}

func (in *inbox) step(m *pb.Operation) accuracy.Step {
	e := m.GetKnown()
	return accuracy.Step{
		Kind: accuracy.Kind(min(m.GetKind(), math.MaxUint8)), A: int(m.GetA()), B: int(m.GetB()), X: m.GetX(), Y: m.GetY(),
		Plain: in.vector(m.GetPlainPart(), m.GetPlain()), Sum: accuracy.Sum{From: int(m.GetFrom()), To: int(m.GetTo()), Over: accuracy.Over(min(m.GetOver(), math.MaxUint8))},
		Known: accuracy.Estimate{
			Lo: e.GetLo(), Hi: e.GetHi(), Norm: e.GetNorm(), Least: e.GetLeast(),
			Noise: e.GetNoise(), Drift: e.GetDrift(), Relative: e.GetRelative(),
		},
	}
}
