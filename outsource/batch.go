package outsource

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A turn is the answering of one request.
type turn struct {
	found   profile.Findings
	failure error
	done    chan struct{}
}

// answerAll answers the requests side by side, but each after those whose notes it reads.
func (d *desk) answerAll(ctx context.Context, batch *barrier.Batch, workers int) (*barrier.Reply, error) {
	reply, turns := &barrier.Reply{Answers: make([]barrier.Answer, len(batch.Requests))}, make([]turn, len(batch.Requests))
	d.session.Earlier = make([]profile.Note, len(turns))
	var group errgroup.Group
	group.SetLimit(workers) // they start in order, so the earliest one running never waits
	for i, r := range batch.Requests {
		t := &turns[i]
		t.done = make(chan struct{})
		group.Go(func() error {
			defer func() {
				if recover() != nil { // what was thrown may quote a plaintext
					t.failure = fmt.Errorf("the owner failed in %v", r.Op)
				}
				close(t.done)
			}()
			if t.failure = await(r, turns[:i]); t.failure == nil {
				reply.Answers[i], t.failure = d.answer(ctx, r, &d.session.Earlier[i], &t.found)
			}
			return nil
		})
	}
	_ = group.Wait() // always nil
	// The first failure in the batch is the cause of those after it.
	if i := slices.IndexFunc(turns, func(t turn) bool { return t.failure != nil }); i >= 0 {
		return nil, turns[i].failure
	}
	var err error
	reply.Ledger, err = d.book(batch.Ledger, turns)
	return reply, err
}

// await waits for the earlier requests whose notes r reads.
func await(r barrier.Request, earlier []turn) error {
	for _, o := range r.Operands {
		for _, note := range o.Notes {
			if note.Earlier < 0 || note.Earlier > len(earlier) {
				return errMalformed
			}
			if note.Earlier > 0 {
				t := &earlier[note.Earlier-1]
				if <-t.done; t.failure != nil {
					return t.failure
				}
			}
		}
	}
	return nil
}

// book adds a batch's findings to the run's sealed ledger.
func (d *desk) book(sealed []byte, turns []turn) ([]byte, error) {
	ledger, err := d.session.OpenLedger(sealed)
	if err != nil {
		return nil, err
	}
	for _, t := range turns {
		if err := ledger.Add(t.found, d.run); err != nil {
			return nil, err
		}
	}
	return d.session.SealLedger(ledger), nil
}
