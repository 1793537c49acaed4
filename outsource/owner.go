package outsource

import (
	"context"
	"errors"
	"slices"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/policy"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// An Owner answers the cloud at each barrier. [NewOwner] makes one; other
// implementations wrap it, to watch or to refuse batches.
type Owner interface {
	Answer(ctx context.Context, batch *Batch) (*Reply, error)
}

// A Batch is all that the cloud asks at one barrier.
type Batch opaque.Ref[barrier.Batch]

// Superstep returns the superstep in which the batch is sent.
func (b *Batch) Superstep() int { return opaque.Open(b).Superstep }

// Numbers returns how many numbers the owner must decrypt and encrypt.
func (b *Batch) Numbers() int64 {
	var numbers int64
	for _, r := range opaque.Open(b).Requests {
		numbers += r.Numbers()
	}
	return numbers
}

// A Reply holds the owner's encrypted answers to a Batch.
type Reply opaque.Ref[barrier.Reply]

// An Option sets the owner's policy, or gives it private inputs.
type Option func(*owner)

// Inputs gives the owner the private inputs of a run.
func Inputs(inputs ...Input) Option {
	return func(o *owner) { o.inputs = append(o.inputs, opaque.OpenAll(inputs)...) }
}

// AllowHalt lets a program halt on an encrypted condition. The cloud then
// learns when the condition first held, such as how far a search reached.
func AllowHalt() Option { return func(o *owner) { o.allowHalt = true } }

type owner struct {
	key       *secret.Key
	pool      *work.Pool
	inputs    []roster.Input
	allowHalt bool
	policy    policy.Policy
}

// NewOwner returns the owner of the graphs that key encrypted. It is safe for
// concurrent runs.
func NewOwner(key *enc.Key, opts ...Option) Owner {
	o := &owner{key: opaque.Open(key), pool: work.NewPool(0)}
	for _, opt := range opts {
		opt(o)
	}
	return ownerFunc(o.govern)
}

// An ownerFunc keeps the key in a closure, out of the reach of reflection and fmt.
type ownerFunc func(context.Context, *barrier.Batch) (*barrier.Reply, error)

func (f ownerFunc) Answer(ctx context.Context, batch *Batch) (*Reply, error) {
	inner := opaque.Open(batch)
	if inner == nil {
		return nil, errors.New("no batch was given")
	}
	reply, err := f(ctx, inner)
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[Reply](reply), nil
}

func (o *owner) answer(ctx context.Context, batch *barrier.Batch) (*barrier.Reply, error) {
	if o.key == nil {
		return nil, errors.New("the owner has no key: make one with enc.GenerateKey")
	}
	pool := batch.Pool
	if pool == nil {
		pool = o.pool
	}
	session, err := o.key.Session(batch.Header, pool)
	if err != nil {
		return nil, err
	}
	defer profile.Begin()()
	d := &desk{owner: o, session: session}
	if d.run, err = session.Context(batch.Roster, batch.Coarse); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(batch.Requests, barrier.Request.NeedsRoster) {
		if d.roster, err = session.OpenRoster(batch.Roster); err != nil {
			return nil, err
		}
	}

	if slices.ContainsFunc(batch.Requests, barrier.Request.ReadsEdges) {
		if d.run.Edges, err = session.OpenEdges(batch.EdgeList); err != nil {
			return nil, err
		}
	}
	return d.answerAll(ctx, batch, pool.Workers())
}
