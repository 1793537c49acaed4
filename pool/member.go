package pool

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/front/gather"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Member is one member of a pool, which meets the others on a server. It only
// dials out, and keeps no state: if a call is cut short, an equal call resumes it.
type Member struct {
	Pool *Pool
	// Key is the one that the member's card was made from.
	Key *enc.Key
	// AccessFile is the path of the server's access.json.
	AccessFile string
	// Programs are offered beside the shipped ones, and replace any of the same name.
	// A member plans each run itself, so it needs the program that the server has.
	Programs []pregel.Definition
	// Patience is how long to try to reach the server: two minutes by default. There is
	// no limit on waiting for the other members, but that of the context.
	Patience time.Duration
	// Notify, if set, is told in words whom the member waits for, and of other events.
	Notify func(event string)
}

// A Job is a run that every member must ask for alike, but for its inputs.
type Job struct {
	Program string
	// Flags are the program's public settings, each as NAME=VALUE.
	Flags []string
	// Own gives each member only the rows of the vertices that it owns.
	Own bool
	Consent
}

func (m Member) notify(event string) {
	if m.Notify != nil {
		m.Notify(event)
	}
}

func (m Member) attend(do func(*gather.Member) error) error {
	switch {
	case opaque.Open(m.Pool) == nil:
		return errNoPool
	case opaque.Open(m.Key) == nil:
		return errNoKey
	}
	server, err := client.Dial(m.AccessFile)
	if err != nil {
		return err
	}
	defer server.Close()
	return do(&gather.Member{
		Pool: opaque.Open(m.Pool), Key: opaque.Open(m.Key), Notify: m.notify,
		Board: server.Board(cmp.Or(m.Patience, client.DefaultPatience), m.notify),
	})
}

// Join adds the member's edges, which may be nil, to those of the others. It waits for
// them all, and returns once the server has the union. To change it, all join again.
func (m Member) Join(ctx context.Context, edges *graph.Graph) error {
	return m.attend(func(me *gather.Member) error {
		share, err := me.Pool.Fit(edges)
		if err != nil {
			return err
		}
		for _, note := range share.Notes {
			m.notify(note)
		}
		return me.Join(ctx, share.Graph)
	})
}

// Run approves a job, waits until every member has, and returns its result.
func (m Member) Run(ctx context.Context, job Job) (*enc.Result, error) {
	offered := slices.Concat(m.Programs, shipped.Programs())
	at := slices.IndexFunc(offered, func(def pregel.Definition) bool { return def.Name == job.Program && def.New != nil })
	if at < 0 {
		return nil, fmt.Errorf("there is no program %q: add its definition to the member's Programs", job.Program)
	}
	setup := launch.Setup{
		Name: job.Program, Flags: job.Flags, MaxSupersteps: engine.DefaultMaxSupersteps, Log: zerolog.Nop(),
		New: func(set *flag.FlagSet) vertex.Program { return offered[at].New(pregel.Flags{FlagSet: set}) },
	}
	settings, err := setup.Canonical()
	if err != nil {
		return nil, err
	}
	var opened *enc.Result
	err = m.attend(func(me *gather.Member) error {
		return me.Run(ctx, gather.Job{
			Program: job.Program, Flags: settings, Own: job.Own, Record: setup.Record, Inputs: opaque.OpenAll(job.Inputs), AllowHalt: job.AllowHalt,
		}, func(table *result.Table) error {
			opened = opaque.Wrap[enc.Result](table)
			return nil
		})
	})
	if opened != nil { // a lost receipt must not lose the result
		return opened, nil
	}
	return nil, err
}
