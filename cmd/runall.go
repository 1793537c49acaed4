package cmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// blame says which of several measures an error is of. The error may be nil.
func (j *job) blame(err error) error {
	if err == nil || len(j.jobs) == 1 {
		return err
	}
	return fmt.Errorf("%s: %w", j.measure, err)
}

// titled puts the name of one of several measures after the word for a phase.
func (j *job) titled(phase string) string {
	if len(j.jobs) == 1 {
		return phase
	}
	return phase + " " + j.measure
}

// plan refuses before any work what any measure would. It returns the cost of running
// them in turn on one encrypted graph, which has all that any of them needs. The plain graph may be nil.
func (v *invocation) plan(c *cobra.Command, of enc.Shape, g *graph.Graph) (pregel.Cost, error) {
	var costs []pregel.Cost
	for _, j := range v.jobs {
		cost, err := j.estimate(c, of)
		if err != nil && g != nil {
			err = explainNoWeights(err, g.Report().Notes...)
		}
		if err != nil {
			return cost, j.blame(err)
		}
		costs = append(costs, cost)
	}
	return inTurn(of, costs), nil
}

// inTurn adds up the needs, the memory and the times of some runs on one graph.
func inTurn(of enc.Shape, costs []pregel.Cost) pregel.Cost {
	if len(costs) == 1 {
		return costs[0]
	}
	var all pregel.Cost
	var needs shape.Needs
	for _, c := range costs {
		needs = needs.With(*opaque.Open(&c.Needs))
		all.Memory, all.EncryptTime = max(all.Memory, c.Memory-c.MatrixBytes), max(all.EncryptTime, c.EncryptTime)
		all.CloudTime, all.OwnerTime = all.CloudTime+c.CloudTime, all.OwnerTime+c.OwnerTime
	}
	all.Needs, all.MatrixBytes = *opaque.Wrap[enc.Needs](&needs), shape.Shape(of).Pack().MatrixBytes(needs)
	all.Memory += all.MatrixBytes
	return all
}

// runEach runs all the measures, and only then decrypts any. A cloud could otherwise
// tell from a pause, or from a run that never comes, what the result before was like.
func (v *invocation) runEach(ctx context.Context, key *enc.Key, run func(*job) (*enc.Sealed, error)) {
	sealed := make([]*enc.Sealed, len(v.jobs))
	for i, j := range v.jobs {
		if j.err = ctx.Err(); j.err == nil {
			sealed[i], j.err = run(j)
		}
	}
	for i, j := range v.jobs {
		if j.err == nil {
			j.result, j.err = key.DecryptDigits(sealed[i], v.digits)
		}
	}
	v.phases.done("decrypt")
}

// conclude writes one table of the measures that have a result, and returns the
// errors of the others. The graph may be nil.
func (v *invocation) conclude(c *cobra.Command, g *graph.Graph) error {
	done := slices.DeleteFunc(slices.Clone(v.jobs), func(j *job) bool { return j.err != nil })
	err := v.failure(c.Context())
	if len(done) == 0 {
		return err
	}
	var names []string
	for _, j := range done {
		j.describeChange()
		names = append(names, j.measure)
	}
	table, joinErr := joinResults(done)
	if joinErr != nil {
		return joinErr
	}
	written := v.finish(c, opaque.Wrap[enc.Result](table), g)
	switch {
	case err == nil:
		return written
	case written != nil:
		return fmt.Errorf("%v; and %w", err, written) //nolint:errorlint // no longer one of usage
	}
	return unwritten{fmt.Errorf("%v; the result has only %s", err, strings.Join(names, ", "))} //nolint:errorlint // likewise
}

// failure returns the errors of the measures as one, or nil.
func (v *invocation) failure(ctx context.Context) (all error) {
	for i, j := range v.jobs {
		switch {
		case j.err == nil, slices.ContainsFunc(v.jobs[:i], func(o *job) bool { return o.err != nil && o.err.Error() == j.err.Error() }):
		case ctx.Err() != nil:
			return errors.New("interrupted")
		case all == nil:
			all = j.blame(j.err)
		default:
			all = fmt.Errorf("%w; %w", all, j.blame(j.err))
		}
	}
	return all
}

// joinResults puts the columns of some measures side by side. A name that several
// have comes after that of its measure.
func joinResults(jobs []*job) (*result.Table, error) {
	joined := *opaque.Open(jobs[0].result)
	if len(jobs[0].jobs) == 1 {
		return &joined, nil
	}
	uses := map[string]int{}
	for _, j := range jobs {
		t := opaque.Open(j.result)
		for _, column := range slices.Concat(t.Columns, t.Scalars) {
			uses[column.Name]++
		}
	}
	joined.Columns, joined.Scalars, joined.Warnings, joined.Notes = nil, nil, nil, nil
	for _, j := range jobs {
		t := opaque.Open(j.result)
		if t.HasPairs() {
			return nil, fmt.Errorf("%s gives pairs of vertices, which share no table with other measures: run it alone", j.measure)
		}
		if !slices.Equal(t.Roster.IDs, joined.Roster.IDs) {
			return nil, errors.New("the graph was replaced between two measures: run them again")
		}
		for _, column := range slices.Concat(t.Columns, t.Scalars) {
			if uses[column.Name] > 1 || j.measure != j.name {
				column.Name = j.measure + "." + column.Name
			}
			joined.Add(column)
		}
		for _, note := range t.Notes {
			joined.Notes = append(joined.Notes, j.measure+": "+note)
		}
		joined.Warnings, joined.Swayed = append(joined.Warnings, t.Warnings...), joined.Swayed || t.Swayed
	}
	return &joined, nil
}
