package cmd

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
)

// hasPrevious reports whether the program is one that can give its ranks before the last
// iteration, as the column of the flag's name. An older server's PageRank cannot.
func (c choice) hasPrevious() bool {
	f := c.flags.Lookup(shipped.Previous)
	return f != nil && f.Usage == shipped.PreviousUsage
}

func (c choice) typedPrevious() bool {
	return slices.ContainsFunc(*c.typed, func(setting string) bool { return strings.HasPrefix(setting, shipped.Previous+"=") })
}

// askForPrevious has the run return that column too. It is for a sole owner: it would show
// the members of a pool more than they agreed on. The owner takes the difference, so the
// cloud sees one more column, whatever the graph.
func (c choice) askForPrevious() {
	if c.hasPrevious() && !c.typedPrevious() {
		_ = c.flags.Set(shipped.Previous, "true") // without it the summary lacks a line, and no more
	}
}

// askServerForPrevious is askForPrevious, unless the server has a run of the job as it was typed.
// A client of the first release may have left that one, and the same command must resume it.
func (c choice) askServerForPrevious(ctx context.Context, accessFile, graph string) {
	if !c.hasPrevious() || c.typedPrevious() {
		return
	}
	var runs []client.Status
	if server, err := client.Dial(accessFile); err == nil {
		defer server.Close()
		runs, _ = server.Runs(ctx) // the run itself says what is wrong, or waits for it to pass
	}
	if !slices.ContainsFunc(runs, func(r client.Status) bool {
		return r.Graph == graph && r.Program == c.name && slices.Equal(r.Flags, c.program.(*standIn).settings)
	}) {
		c.askForPrevious()
	}
}

// describeChange says what the last iteration changed. The column that shows it goes
// before the ranks if the user asked for it, and is dropped otherwise.
func (j *job) describeChange() {
	t := opaque.Open(j.result)
	if !j.hasPrevious() || len(t.Columns) != 2 || t.Columns[1].Name != shipped.Previous {
		return
	}
	ranks, previous := t.Columns[0].Values, t.Columns[1].Values
	var sum, most float64
	for v, rank := range ranks {
		change := math.Abs(rank - previous[v])
		sum, most = sum+change, max(most, change)
	}
	if slices.Reverse(t.Columns); !j.typedPrevious() {
		t.Columns = t.Columns[1:]
	}
	of := ""
	if len(j.jobs) > 1 {
		of = " of " + j.measure
	}
	if most == 0 {
		j.summary.add("change", "the last iteration%s changed no digit of any rank", of)
		return
	}
	advice := ""
	// Below this, what is left may be the noise of encryption, which no iteration removes.
	if most > 1e-6*slices.Max(ranks) {
		advice = ": raise --iterations for more digits"
	}
	j.summary.add("change", "the last iteration%s moved a rank by at most %.2g, and all by %.2g in sum%s", of, most, sum, advice)
}
