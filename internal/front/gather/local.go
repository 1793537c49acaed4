package gather

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/relay"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Pool is all members and the cloud in one process. They send each other what they
// would over a network. There is no witness, who would only repeat this process's work.
type Pool struct {
	members []*member.Member
	workers *work.Pool
	graph   *encrypted.Graph
	joined  *pact.Joined
}

// Local joins some shares, with new keys. It calls progress, if set, after each round.
func Local(ctx context.Context, frame *charter.Frame, shares []*graph.Graph, needs shape.Needs, workers int, progress func(done, total int)) (*Pool, error) {
	p, file := &Pool{workers: work.NewPool(workers)}, &charter.Pool{Frame: frame}
	_, _ = rand.Read(file.Fingerprint[:]) // never fails
	var identities []*member.Identity
	for i := range shares {
		identities = append(identities, member.Passing())
		file.Cards = append(file.Cards, charter.Card{Name: fmt.Sprint("member ", i+1), Keys: identities[i].Keys()})
	}
	var wishes []*member.Wish
	for i, id := range identities {
		m, err := member.New(file, id, p.workers)
		if err != nil {
			return nil, err
		}
		p.members, wishes = append(p.members, m), append(wishes, m.Join(shares[i], needs))
	}
	t, err := p.convene(ctx, wishes)
	if err != nil {
		return nil, err
	}
	if t.progress = progress; progress != nil {
		progress(0, t.seats[0].Rounds())
	}
	return p, relay.Join(ctx, t.seats[0].Sitting, t.exchange, workers, func(g *encrypted.Graph, certificate []byte) (err error) {
		p.graph = g
		p.joined, err = pact.OpenCertificate(certificate, member.Terms(file).ID())
		return err
	})
}

// A table is the members of one sitting.
type table struct {
	seats    []*member.Seat
	workers  int
	progress func(done, total int)
}

func (p *Pool) convene(ctx context.Context, wishes []*member.Wish) (*table, error) {
	var hellos [][]byte
	for _, w := range wishes {
		hellos = append(hellos, w.Hello())
	}
	t := &table{workers: p.workers.Workers()}
	for _, w := range wishes {
		seat, err := w.Sit(ctx, hellos)
		if err != nil {
			return nil, err
		}
		t.seats = append(t.seats, seat)
	}
	return t, nil
}

func (t *table) exchange(ctx context.Context, round int, batch []byte) ([][]byte, error) {
	answers := make([][]byte, len(t.seats))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(t.workers)
	for i, seat := range t.seats {
		group.Go(func() (err error) {
			answers[i], err = seat.Answer(ctx, batch, nil, false)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if t.progress != nil {
		t.progress(round+1, t.seats[0].Rounds())
	}
	return answers, nil
}

// Graph returns the encrypted union.
func (p *Pool) Graph() *encrypted.Graph { return p.graph }

// An Approval is the members of one run, as its owner.
type Approval struct {
	chair  *relay.Chair
	first  *member.Seat
	digits int
}

// Approve has each member plan a job. Its private inputs and its policy are the first member's.
func (p *Pool) Approve(ctx context.Context, job Job) (*Approval, error) {
	run := job.run()
	if err := errors.Join(result.CheckDigits(job.digits()), p.members[0].Check(ctx, run)); err != nil {
		return nil, err
	}
	var wishes []*member.Wish
	for _, m := range p.members {
		wishes = append(wishes, m.Run(p.joined, run))
		run.Inputs, run.Govern = nil, nil
	}
	t, err := p.convene(ctx, wishes)
	if err != nil {
		return nil, err
	}
	return &Approval{chair: relay.New(t.seats[0].Sitting, t.exchange, t.workers), first: t.seats[0], digits: job.digits()}, nil
}

var errSpent = errors.New("the members' approval was for one run, which has ended: approve the program again")

// Answer is an [engine.Owner].
func (a *Approval) Answer(ctx context.Context, batch *barrier.Batch) (*barrier.Reply, error) {
	if a.first.Done {
		return nil, errSpent
	}
	return a.chair.Answer(ctx, batch)
}

// Open releases the run's result, and returns the first member's.
func (a *Approval) Open(ctx context.Context, sealed *encrypted.Result) (*result.Table, error) {
	if a.first.Done {
		return nil, errSpent
	}
	if err := a.chair.Release(ctx, sealed); err != nil {
		return nil, err
	}
	return a.first.Result(a.digits)
}

// Run approves a job, runs it and opens its result.
func (p *Pool) Run(ctx context.Context, job Job, c engine.Config) (*result.Table, error) {
	a, err := p.Approve(ctx, job)
	if err != nil {
		return nil, err
	}
	program, err := job.Record(p.graph.Shape, a.first.Inputs())
	if err != nil {
		return nil, err
	}
	if c.Observe == nil {
		c.Observe = job.Observe
	}
	sealed, err := engine.Run(ctx, p.graph, program, a.Answer, c)
	if err != nil {
		return nil, err
	}
	return a.Open(ctx, sealed)
}
