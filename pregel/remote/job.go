package remote

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// A Job asks for a program of the server on one of its graphs.
type Job struct {
	Graph, Program string
	// Flags are the program's public settings, each as NAME=VALUE.
	Flags []string
	// Inputs are its private inputs. The server learns their names alone.
	Inputs []outsource.Input
	// MaxSupersteps is at most 100,000, which is also the default.
	MaxSupersteps int

	// Policy says what the owner allows: see [outsource.AllowHalt],
	// [outsource.MaxRequests] and [outsource.Audit].
	Policy []outsource.Option
	// Memory bounds what one barrier can make the owner hold, in bytes. The
	// default is the memory that is free.
	Memory int64
	// Patience is how long to try to reach the server, at first and when it is lost.
	// The default is two minutes.
	Patience time.Duration
	// Digits, if set, is as for [enc.Key.DecryptDigits]. The server does not learn it.
	Digits *int

	// Observe, if set, is called after each superstep, and again for those that
	// are repeated after a loss. Notify is told in words of queueing, a lost
	// connection and a resumption. Both run on the caller's goroutine.
	Observe func(pregel.Step)
	Notify  func(event string)
}

// Run has the server run a job, answers at its barriers with key, and returns
// the decrypted result. A wrong key or an unknown vertex is found before the
// run starts. No error's text is sent to the server.
//
// Run rides out a lost connection or a restart of the server. If Run itself is
// cut short, or meets a limit of either side, the server keeps the run, and a
// later call with the same key and an equal job resumes it.
func (c *Client) Run(ctx context.Context, key *enc.Key, job Job) (*enc.Result, error) {
	digits := *cmp.Or(job.Digits, new(result.DefaultDigits))
	if err := result.CheckDigits(digits); err != nil {
		return nil, err
	}
	sealed, err := c.RunSealed(ctx, key, job)
	if err != nil {
		return nil, err
	}
	// The server is gone by now, so it cannot tell whether a check fails.
	return key.DecryptDigits(sealed, digits)
}

// RunSealed is Run without the decryption. Use it for jobs that follow one another,
// and decrypt after the last: the server can time the pause between two.
func (c *Client) RunSealed(ctx context.Context, key *enc.Key, job Job) (*enc.Sealed, error) {
	if opaque.Open(key) == nil {
		return nil, errors.New("no key was given: read one with enc.ReadKeyFile")
	}
	owner := outsource.NewOwner(key, append(slices.Clone(job.Policy), outsource.Inputs(job.Inputs...))...)
	sealed, err := c.inner.Run(ctx, opaque.Open(key), client.Job{
		Graph: job.Graph, Program: job.Program, Flags: job.Flags, Inputs: opaque.OpenAll(job.Inputs), MaxSupersteps: job.MaxSupersteps,
		Answer: launch.Answer(owner), Memory: job.Memory, Patience: job.Patience, Observe: job.observe, Notify: job.notify,
	})
	if err != nil {
		return nil, err
	}
	return opaque.Wrap[enc.Sealed](sealed), nil
}

func (j Job) notify(event string) {
	if j.Notify != nil {
		j.Notify(event)
	}
}

func (j Job) observe(m *pb.Step) {
	if j.Observe != nil {
		j.Observe(stepOf(m))
	}
}

func stepOf(m *pb.Step) pregel.Step {
	return pregel.Step{
		Superstep: int(m.GetSuperstep()), Planned: int(m.GetPlanned()), RoundTrips: int(m.GetRoundTrips()),
		Compute: time.Duration(m.GetCompute()), BarrierWait: time.Duration(m.GetBarrierWait()), Owner: time.Duration(m.GetOwner()),
		BytesToOwner: m.GetBytesToOwner(), BytesFromOwner: m.GetBytesFromOwner(), OwnerNumbers: m.GetOwnerNumbers(),
	}
}
