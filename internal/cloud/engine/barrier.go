package engine

import (
	"context"
	"errors"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
)

// A state keeps the summary of a note under its number, and its detail that much
// further on. The ledger has the number of a plane's note, which is in the graph.
const ledgerKey, detailKeys = 0, 1 << 30

func (r *run) note(id int, detailed bool) barrier.Note {
	switch {
	case id < len(r.graph.Notes):
		return barrier.Note{Summary: r.graph.Notes[id]}
	case detailed:
		return barrier.Note{Summary: r.state.Notes[id], Detail: r.state.Notes[detailKeys+id]}
	default:
		return barrier.Note{Summary: r.state.Notes[id]}
	}
}

// operands fills reads with their ciphertexts and notes. Those that the batch itself
// will give are in earlier, with the number of their request.
func (r *run) operands(reads []plan.Read, earlier map[int]int) ([]barrier.Operand, error) {
	var operands []barrier.Operand
	for _, read := range reads {
		o := read.Operand
		o.Unfolded = r.readings[read.Register] == tile.MeanOfCopies
		if o.Plain == nil && !o.IsFormula() {
			if o.Array = r.array(read.Register); o.Array == nil {
				return nil, ErrResume
			}
		}
		for _, id := range read.NoteIDs {
			note := r.note(id, o.Detailed())
			note.Earlier = earlier[id]
			o.Notes = append(o.Notes, note)
		}
		operands = append(operands, o)
	}
	return operands, nil
}

// barrier sends the stage's requests to the owner in one batch, and stores the answers.
func (r *run) barrier(ctx context.Context, stage plan.Stage) (err error) {
	if len(stage.Asks) == 0 {
		return nil
	}
	batch := &barrier.Batch{Header: r.graph.Header, Superstep: stage.Superstep, Roster: r.graph.Roster, Ledger: r.state.Notes[ledgerKey], Pool: r.pool, Plan: r.planned}
	earlier := map[int]int{}
	for _, ask := range stage.Asks {
		request := ask.Request
		if request.Operands, err = r.operands(ask.Reads, earlier); err != nil {
			return err
		}
		if batch.Requests = append(batch.Requests, request); request.ReadsEdges() {
			batch.EdgeList = r.graph.EdgeList
		}
		earlier[ask.NoteID] = len(batch.Requests)
	}
	start := time.Now()
	reply, err := r.owner(ctx, batch)
	if err != nil {
		return err
	}
	traffic := stage.Traffic(r.graph.Packing)
	r.step.Owner += time.Since(start)
	r.step.RoundTrips++
	r.step.BytesToOwner += traffic.BytesToOwner
	r.step.BytesFromOwner += traffic.BytesFromOwner
	r.step.OwnerNumbers += traffic.Numbers
	if err := r.store(stage.Asks, reply); err != nil {
		return err
	}
	r.step.Owner -= reply.Merging
	r.step.Compute += reply.Merging
	return nil
}

func (r *run) store(asks []plan.Ask, reply *barrier.Reply) error {
	mismatch := errors.New("the owner's reply does not answer the batch")
	if reply == nil || len(reply.Answers) != len(asks) {
		return mismatch
	}
	for i, ask := range asks {
		answer := reply.Answers[i]
		if len(answer.Arrays) != len(ask.Forms) {
			return mismatch
		}
		for k, a := range answer.Arrays {
			if form := ask.Forms[k]; a == nil || a.Dims() != form.Stored(ask.Dims) || a.Primes() != form.Primes {
				return mismatch
			}
			r.state.Registers[ask.Outs[k]] = a
		}
		if len(ask.Forms) > 0 || ask.Keep {
			r.state.Notes[ask.NoteID], r.state.Notes[detailKeys+ask.NoteID] = answer.Note.Summary, answer.Note.Detail
		}
		r.state.Halt = r.state.Halt || ask.Op == barrier.Halt && answer.Halt
	}
	r.state.Notes[ledgerKey] = reply.Ledger
	return nil
}

func (r *run) result(seg *plan.Segment, warnings []string) (*encrypted.Result, error) {
	var failure error
	operands := func(reads []plan.Read) []barrier.Operand {
		all, err := r.operands(reads, nil)
		failure = errors.Join(failure, err)
		return all
	}
	result := &encrypted.Result{Header: r.graph.Header, Roster: r.graph.Roster, Warnings: warnings, Ledger: r.state.Notes[ledgerKey], Plan: r.planned}
	result.OnlySteered = !seg.Compared
	for _, c := range seg.Columns {
		result.Columns = append(result.Columns, encrypted.Column{Name: c.Name, IsVertex: c.IsVertex, IsScalar: c.IsScalar, Values: operands(c.Values), Finite: operands(c.Finite)})
	}
	for _, c := range seg.Checks {
		result.Checks = append(result.Checks, encrypted.Check{Message: c.Message, Failures: operands(c.Failures)})
	}
	if failure != nil {
		return nil, failure
	}
	return result, nil
}
