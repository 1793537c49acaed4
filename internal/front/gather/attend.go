package gather

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// An attendance is a member in one sitting on a board.
type attendance struct {
	*member.Seat
	board    pact.Board
	me       int
	waiting  func(seats []int)
	answered int           // the rounds for which the cloud has its answer
	receipt  []byte        // the last answer, which is posted last
	busy     time.Duration // spent on answers
	passed   func()
}

// attend enters a sitting and has it seen through. It starts again if some member's edges
// or inputs have changed since the sitting began.
func (m *Member) attend(ctx context.Context, me *member.Member, wish *member.Wish, through func(*attendance) error) error {
	var left []pact.ID
	for {
		a := &attendance{board: m.Board, me: me.Seat, waiting: m.waiting(me.Seat), passed: func() {}}
		entry, err := m.Board.Enter(ctx, wish.Hello(), a.waiting)
		if err != nil {
			return err
		}
		if a.Seat, err = wish.Sit(ctx, entry.Hellos); a.Seat == nil {
			return err
		} else if slices.Contains(left, a.ID) {
			return member.Cheated("it goes on with a sitting that has ended")
		}
		if a.answered = entry.Answered; err == nil {
			if a.answered > 0 {
				m.notify("resuming after round %d", a.answered)
			}
			err = through(a)
		}
		refusal := a.settle(ctx, err)
		if refusal == nil {
			return err
		} else if refusal.Reason != pact.Anew {
			return refusal
		}
		m.notify("%v, so all start again", refusal)
		left = append(left, a.ID)
	}
}

// settle returns the refusal behind an error, if there is one. The others are told of this member's.
func (a *attendance) settle(ctx context.Context, err error) *member.Refusal {
	if stop, ok := errors.AsType[*pact.Stopped](err); ok {
		return a.Stopped(stop)
	}
	refusal, ok := errors.AsType[*member.Refusal](err)
	if ok {
		slot, quit := a.Quit(refusal.Reason)
		_ = a.board.Post(ctx, a.ID, slot, quit) // the refusal stands, whoever hears of it
	}
	return refusal
}

// follow answers each round. A witness does so from within repeat, the cloud's own work.
func (a *attendance) follow(ctx context.Context, repeat func(pact.Exchange) error) error {
	if slices.Contains(a.Witnesses, a.me) {
		err := repeat(a.witness)
		switch {
		case errors.Is(err, errWitnessed):
			return nil
		case errors.Is(err, pact.ErrForged):
			return member.Cheated("%w", err)
		}
		return err
	}
	for !a.Done {
		batch, err := a.read(ctx, pact.Slot{Round: a.Round, Kind: pact.Batch})
		if err == nil {
			err = a.answer(ctx, batch)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// errWitnessed ends the cloud's work before the receipts, which a witness has no use for.
var errWitnessed = errors.New("all is witnessed")

// witness is the exchange of a witness, to which it gives the batch that the cloud must post.
func (a *attendance) witness(ctx context.Context, round int, right []byte) ([][]byte, error) {
	batch, err := a.read(ctx, pact.Slot{Round: round, Kind: pact.Batch})
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(batch, right) {
		return nil, wrongBatch(round, batch, right)
	}
	slot, vouch := a.Vouch(batch)
	if err := a.board.Post(ctx, a.ID, slot, vouch); err != nil {
		return nil, err
	}
	if err := a.answer(ctx, batch); err != nil {
		return nil, err
	} else if a.Done {
		return nil, errWitnessed
	}
	everyone := make([]int, len(a.Keys))
	for seat := range everyone {
		everyone[seat] = seat
	}
	return a.readAll(ctx, round, pact.Answer, everyone)
}

func wrongBatch(round int, batch, right []byte) error {
	got, err := pact.OpenFrame(batch)
	if want, _ := pact.OpenFrame(right); err == nil && got.Plan != want.Plan && round == 0 {
		return member.ErrUnlike
	}
	return member.Cheated("its batch of round %d is not what this witness computes", round)
}

func (a *attendance) answer(ctx context.Context, batch []byte) error {
	slot := pact.Slot{Round: a.Round, Kind: pact.Answer, Seat: a.me}
	vouches, err := a.readAll(ctx, slot.Round, pact.Vouch, a.Witnesses)
	if err != nil {
		return err
	}
	start := time.Now()
	answer, err := a.Answer(ctx, batch, vouches, slot.Round < a.answered)
	if a.busy += time.Since(start); err != nil {
		return err
	}
	if a.Done {
		a.receipt = answer
	} else if answer != nil {
		err = a.board.Post(ctx, a.ID, slot, answer)
	}
	a.passed()
	return err
}

func (a *attendance) read(ctx context.Context, slot pact.Slot) ([]byte, error) {
	return a.board.Read(ctx, a.ID, slot, a.waiting)
}

func (a *attendance) readAll(ctx context.Context, round int, kind pact.Kind, seats []int) ([][]byte, error) {
	messages, news := make([][]byte, len(seats)), make(chan []int)
	group, ctx := errgroup.WithContext(ctx)
	for i, seat := range seats {
		group.Go(func() (err error) {
			messages[i], err = a.board.Read(ctx, a.ID, pact.Slot{Round: round, Kind: kind, Seat: seat}, func(absent []int) { news <- absent })
			return err
		})
	}
	go func() {
		_ = group.Wait() // its error is returned below
		close(news)
	}()
	var told []int
	for absent := range news { // each reader has the same
		if !slices.Equal(absent, told) {
			a.waiting(absent)
		}
		told = absent
	}
	return messages, group.Wait()
}

// leave posts the receipt, after which the cloud need keep nothing for this member.
func (a *attendance) leave(ctx context.Context) error {
	if a.receipt == nil {
		return nil
	}
	return a.board.Post(ctx, a.ID, pact.Slot{Round: a.Round - 1, Kind: pact.Answer, Seat: a.me}, a.receipt)
}

func clock(seconds int64) string { return time.Unix(seconds, 0).UTC().Format("2006-01-02 15:04 MST") }

// finish delivers a run's result, and leaves. The cloud can time the receipt, so it is sent
// on a beat far longer than reading and writing a result takes, whatever that holds.
func (a *attendance) finish(ctx context.Context, digits int, deliver func(*result.Table) error) error {
	start, beat := time.Now(), 200*time.Millisecond+time.Duration(a.Shape.Vertices)*100*time.Microsecond
	table, failure := a.Result(digits)
	if failure == nil {
		// The others may have left long ago, so nothing says that their inputs are still the same.
		if a.answered >= a.Round-1 {
			table.Warnings = append(table.Warnings, fmt.Sprintf("this is no new run, but the result of the one that this member asked for at %s "+
				"and did not collect, with the private inputs of that time: for a new run, give the command again", clock(a.Hellos[a.me].Time)))
		}
		if err := deliver(table); err != nil {
			return fmt.Errorf("%w; the server keeps the result, so the same command will fetch it once, and start no new run", err)
		}
	}
	select {
	case <-time.After(beat - time.Since(start)%beat):
	case <-ctx.Done():
	}
	if err := a.leave(ctx); err != nil && failure == nil && !errors.As(err, new(*pact.Stopped)) {
		return fmt.Errorf("the result is written, but the server has not heard so, and will give it once more: %w", err)
	}
	return failure
}
