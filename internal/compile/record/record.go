// Package record turns a vertex program into a graph of operations, each with
// its range and its source line. It does no cryptography and never sees a
// graph. The planner, the simulator and the estimate all start from its record.
//
// Since nothing in a program can depend on a secret, a whole run is recorded
// before any of it is computed. Only a halt on an encrypted condition makes
// the recording wait for the run.
package record

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// segmentNodes is the size at which a segment is cut, halt or no halt.
const segmentNodes = 20_000

// ErrLimit is wrapped by the error of a program that meets the superstep limit.
var ErrLimit = errors.New("the program did not halt")

// A Run records the supersteps of one run in turn.
type Run struct {
	shape   shape.Shape
	compute func(*Superstep) error
	limit   int
	log     zerolog.Logger

	last              *Superstep
	nodes, settled    int
	draws             int
	fields            map[string]*Node
	outputs           []Output
	checks            []Check
	noNegativeWeights Site
	slips             slips
}

// NewRun returns a recorder that calls compute for at most limit supersteps.
func NewRun(s shape.Shape, compute func(*Superstep) error, limit int, log zerolog.Logger) *Run {
	return &Run{
		shape: s, compute: compute, limit: limit, log: log,
		fields: map[string]*Node{}, last: &Superstep{Number: -1}, slips: newSlips(),
	}
}

// A Superstep is the state of one call of Compute.
type Superstep struct {
	Number int

	run            *Run
	nodes          int
	received, sent map[string][]Message
	landing        map[string]*Node
	haltIf         *Node
	halted, ended  bool
}

// Shape returns what is public of the graph.
func (s *Superstep) Shape() shape.Shape { return s.run.shape }

// Logger returns the run's logger.
func (s *Superstep) Logger() zerolog.Logger { return s.run.log }

// A Segment is a stretch of supersteps that are sure to run together.
type Segment struct {
	First, Last int
	// Final is set if the run ends here. Otherwise it ends here only if HaltIf
	// is set and is 1 everywhere.
	Final  bool
	HaltIf *Node
	// Outputs and Checks make the result, if the run may end here.
	Outputs []Output
	Checks  []Check
	// Carried is all that later supersteps can refer to.
	Carried []*Node
	// Settle asks for the carried values to be computed now, so that chains of
	// deferred work stay short.
	Settle bool
	// NoNegativeWeights is the line that requires it, if one does.
	NoNegativeWeights Site
}

// Roots returns the nodes that the segment must compute or keep.
func (s *Segment) Roots() []*Node {
	roots := append(resultNodes(s.Outputs, s.Checks), s.Carried...)
	if s.HaltIf != nil {
		roots = append(roots, s.HaltIf)
	}
	return roots
}

func resultNodes(outputs []Output, checks []Check) []*Node {
	var nodes []*Node
	for _, o := range outputs {
		nodes = append(nodes, o.Value)
		if o.Finite != nil {
			nodes = append(nodes, o.Finite)
		}
	}
	for _, c := range checks {
		nodes = append(nodes, c.Failures)
	}
	return nodes
}

func (r *Run) next(ctx context.Context) (*Segment, error) {
	seg := &Segment{First: r.last.Number + 1}
	for !seg.Final && seg.HaltIf == nil && !seg.Settle {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := r.superstep(); err != nil {
			return nil, err
		}
		seg.Final, seg.HaltIf, seg.Settle = r.last.halted, r.last.haltIf, r.nodes-r.settled > segmentNodes
	}
	seg.Last, seg.NoNegativeWeights = r.last.Number, r.noNegativeWeights
	if seg.Final || seg.HaltIf != nil {
		if len(r.outputs) == 0 {
			return nil, fmt.Errorf("the program halts in superstep %d without a result: call Output first", seg.Last)
		}
		if err := checkPairs(r.outputs); err != nil {
			return nil, err
		}
		seg.Outputs, seg.Checks = slices.Clone(r.outputs), slices.Clone(r.checks)
	}
	if seg.Final {
		seg.HaltIf = nil
		return seg, nil
	}
	if seg.Settle {
		r.settled = r.nodes
	}
	seg.Carried = r.carried()
	return seg, nil
}

// carried lists the state in a fixed order, so that plans are reproducible.
func (r *Run) carried() []*Node {
	nodes := resultNodes(r.outputs, r.checks)
	for _, field := range slices.Sorted(maps.Keys(r.fields)) {
		nodes = append(nodes, r.fields[field])
	}
	for _, topic := range slices.Sorted(maps.Keys(r.last.sent)) {
		for _, m := range r.last.sent[topic] {
			nodes = append(nodes, m.Mask, m.Payload)
		}
	}
	return nodes
}

func (r *Run) superstep() (err error) {
	s := &Superstep{
		Number: r.last.Number + 1, run: r,
		received: r.last.sent, sent: map[string][]Message{}, landing: map[string]*Node{},
	}
	if s.Number >= r.limit {
		return fmt.Errorf("%w in %d supersteps: make it call VoteToHalt, or raise --max-supersteps", ErrLimit, r.limit)
	}
	defer func() {
		s.ended = true
		switch thrown := recover().(type) {
		case nil:
		case *Refusal:
			err = thrown
		default:
			err = &Refusal{Site: panicSite(), Reason: fmt.Sprintf("the program panicked in superstep %d: %v", s.Number, thrown)}
		}
	}()
	if err := r.compute(s); err != nil {
		return err
	}
	maps.Copy(r.fields, s.landing)
	r.last = s
	return nil
}

// panicSite returns, to a deferred function, the line that panicked.
func panicSite() Site {
	var pcs [16]uintptr
	for _, pc := range pcs[:runtime.Callers(3, pcs[:])] {
		frame, _ := runtime.CallersFrames([]uintptr{pc}).Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			return Site(pc)
		}
	}
	return 0
}

// Ahead records all that is sure to run: the segments up to the end of the
// run, or to the next halt on an encrypted condition.
func (r *Run) Ahead(ctx context.Context) ([]*Segment, error) {
	defer r.logWarnings()
	var segments []*Segment
	for {
		seg, err := r.next(ctx)
		if err != nil {
			return nil, err
		}
		if seg.Final {
			r.Warnings() // so that the log has them before the work, which may fail
		}
		if segments = append(segments, seg); seg.Final || seg.HaltIf != nil {
			return segments, nil
		}
	}
}
