// Package gather brings a pool together: all its members and the cloud in one process, or
// one member with a server. It joins the two sides, since a witness is both.
package gather

import (
	"cmp"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Job is a run as a member asks for it.
type Job struct {
	Program string
	// Flags has every public flag as NAME=VALUE, the defaults too.
	Flags         []string
	MaxSupersteps int
	// Own gives each member only its own rows.
	Own bool
	// Record returns a new recording, given the names of the private inputs that some members
	// give. It is first called with this member's alone, so it must not insist on any.
	Record func(of shape.Shape, given []string) (*record.Run, error)

	Inputs    []roster.Input
	AllowHalt bool
	Digits    *int
	// Govern, if set, may refuse a batch, which it sees without ciphertexts.
	Govern func(*barrier.Batch) error
	// Observe, if set, is called after each superstep.
	Observe func(engine.Step)
}

func (j Job) digits() int { return *cmp.Or(j.Digits, new(result.DefaultDigits)) }

func (j Job) run() member.Run {
	return member.Run{
		Job: pact.Job{
			Program: j.Program, Flags: slices.Sorted(slices.Values(j.Flags)), Own: j.Own,
			MaxSupersteps: cmp.Or(j.MaxSupersteps, engine.DefaultMaxSupersteps),
		},
		Record: j.Record, Inputs: j.Inputs, AllowHalt: j.AllowHalt, Govern: j.Govern,
	}
}
