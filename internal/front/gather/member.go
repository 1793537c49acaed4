package gather

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/relay"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// A Member is one member, which meets the others on a server. If a call is cut short, the
// same call takes the sitting up where it was.
type Member struct {
	Pool    *charter.Pool
	Key     *secret.Key
	Board   pact.Board
	Workers int
	// Notify, if set, is told in words whom the member waits for, and of other events.
	Notify func(event string)
	// Progress, if set, is called after each round of a joining.
	Progress func(done, total int)
}

func (m *Member) notify(format string, args ...any) {
	if m.Notify != nil {
		m.Notify(fmt.Sprintf(format, args...))
	}
}

func (m *Member) open() (*member.Member, error) {
	return member.New(m.Pool, member.Of(m.Key), work.NewPool(m.Workers))
}

// Join joins the member's edges, which are on all the pool's vertices, with the others'.
func (m *Member) Join(ctx context.Context, edges *graph.Graph) error {
	me, err := m.open()
	if err != nil {
		return err
	}
	return m.attend(ctx, me, me.Join(edges, m.Pool.Shape.All()), func(a *attendance) error {
		if m.Progress != nil {
			a.passed = func() { m.Progress(a.Round, a.Rounds()) }
			a.passed()
		}
		err := a.follow(ctx, func(x pact.Exchange) error {
			return relay.Join(ctx, a.Sitting, x, m.Workers, func(*encrypted.Graph, []byte) error { return nil })
		})
		if err != nil {
			return err
		}
		return a.leave(ctx)
	})
}

// Run approves a job, and gives its result to deliver. The server keeps the run for this
// member until deliver has succeeded.
func (m *Member) Run(ctx context.Context, job Job, deliver func(*result.Table) error) error {
	me, err := m.open()
	if err != nil {
		return err
	}
	run, steps := job.run(), &observer{observe: job.Observe, packing: m.Pool.Shape.Pack()}
	if err := errors.Join(result.CheckDigits(job.digits()), me.Check(ctx, run)); err != nil {
		return err
	}
	joined, err := m.joined(ctx)
	if err != nil {
		return err
	}
	m.notify("the graph is the one that this member joined at %s", clock(joined.Joining.Hellos[me.Seat].Time))
	run.Passed = steps.pass
	return m.attend(ctx, me, me.Run(joined, run), func(a *attendance) error {
		for seat, h := range a.Hellos {
			if seat != me.Seat && len(h.Inputs) > 0 {
				m.notify("%s gives the private input %q", m.Pool.Cards[seat].Name, strings.Join(h.Inputs, ", "))
			}
		}
		steps.begin(&a.busy)
		if err := a.follow(ctx, func(x pact.Exchange) error { return m.repeat(ctx, a.Sitting, joined, job, x) }); err != nil {
			return err
		}
		steps.report()
		return a.finish(ctx, job.digits(), deliver)
	})
}

func (m *Member) joined(ctx context.Context) (*pact.Joined, error) {
	pool := member.Terms(m.Pool).ID()
	certificate, err := m.Board.Certificate(ctx, pool)
	if errors.Is(err, pact.ErrNotJoined) {
		return nil, fmt.Errorf("%w: have every member run 'cryptgraph pool join' first; if they have, this pool file is not theirs, "+
			"so compare what 'cryptgraph info' says of it", pact.ErrNotJoined)
	} else if err != nil {
		return nil, err
	}
	joined, err := pact.OpenCertificate(certificate, pool)
	if err != nil {
		return nil, member.Cheated("the graph that it offers is not signed by every member")
	}
	return joined, nil
}

// repeat does the cloud's work in a run, as a witness.
func (m *Member) repeat(ctx context.Context, s *pact.Sitting, joined *pact.Joined, job Job, x pact.Exchange) error {
	g, err := m.Board.Graph(ctx, s.Terms.ID())
	if err != nil {
		return err
	}
	if g.Close != nil {
		defer func() { _ = g.Close() }() // it was only read
	}
	if digest, err := relay.Digest(g); err != nil {
		return err
	} else if digest != joined.Graph {
		return member.Cheated("its copy of the graph is not the one that the members signed")
	}
	program, err := job.Record(s.Shape, s.Inputs())
	if err != nil {
		return err
	}
	return relay.Run(ctx, s, g, program, x, engine.Config{Workers: m.Workers})
}

// waiting returns what tells the user whom the member waits for.
func (m *Member) waiting(me int) func(seats []int) {
	return func(seats []int) {
		var names []string
		for seat, c := range m.Pool.Cards {
			if seat != me && slices.Contains(seats, seat) {
				names = append(names, c.Name)
			}
		}
		if last := len(names) - 1; last > 0 {
			m.notify("waiting for %s and %s", strings.Join(names[:last], ", "), names[last])
		} else if last == 0 {
			m.notify("waiting for %s", names[0])
		}
	}
}
