package pregel

import (
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/outsource"
)

// An Option changes how a program is run.
type Option func(*launch.Config)

func apply(opts []Option) launch.Config {
	c := launch.Config{Config: engine.Config{Log: zerolog.Nop()}, MaxSupersteps: engine.DefaultMaxSupersteps}
	for _, opt := range opts {
		opt(&c)
	}
	return c
}

// Workers bounds the goroutines that work at once, those of an owner in the
// same process included. The default is GOMAXPROCS.
func Workers(n int) Option { return func(c *launch.Config) { c.Workers = n } }

// MaxSupersteps sets the limit at which a program that has not halted fails.
// The default is 100,000.
func MaxSupersteps(n int) Option { return func(c *launch.Config) { c.MaxSupersteps = n } }

// Logger sets the logger of the run and of the program. Run logs one event a
// superstep, at info level. By default nothing is logged.
func Logger(log zerolog.Logger) Option { return func(c *launch.Config) { c.Log = log } }

// Inputs gives [Simulate] the private inputs that an owner would hold.
func Inputs(inputs ...outsource.Input) Option {
	return func(c *launch.Config) { c.Inputs = append(c.Inputs, opaque.OpenAll(inputs)...) }
}

// Precise has [Simulate] refuse only what a run on a graph encrypted with
// [enc.Precise] would. [Run] and [Estimate] go by the graph's shape alone.
func Precise() Option { return func(c *launch.Config) { c.Precise = true } }

// Sparse has [Simulate] refuse what a run on a graph encrypted with [enc.Sparse] would.
func Sparse() Option { return func(c *launch.Config) { c.Sparse = true } }

// Observe has [Run] call report after each superstep, on the caller's goroutine.
func Observe(report func(Step)) Option {
	return func(c *launch.Config) {
		if report != nil {
			c.Observe = func(s engine.Step) { report(Step(s)) }
		}
	}
}

// A Step reports a finished superstep.
type Step struct {
	Superstep int
	// Planned is the number of supersteps that are sure to run.
	Planned int
	// Compute is the time that the cloud worked, and BarrierWait the part of it
	// that an average worker stood idle. Owner is the time spent on the owner.
	Compute, BarrierWait, Owner time.Duration
	RoundTrips                  int
	// BytesToOwner and BytesFromOwner count ciphertexts.
	BytesToOwner, BytesFromOwner int64
	// OwnerNumbers is how many numbers the owner decrypted and encrypted.
	OwnerNumbers int64
}
