package cmd

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/files/export"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/internal/system/printable"
	"github.com/cryptgraph/cryptgraph/pregel"
)

const labelWidth = 11

// A summary is a list of labelled lines for people.
type summary struct{ strings.Builder }

func (s *summary) add(label, format string, args ...any) {
	fmt.Fprintf(s, "%-*s %s\n", labelWidth, printable.Line(label), printable.Line(fmt.Sprintf(format, args...)))
}

// flush writes the lines so far.
func (s *summary) flush(w io.Writer) error {
	defer s.Reset()
	return show(w, s.String(), labelWidth+1)
}

func count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// brief formats a duration to about three digits.
func brief(d time.Duration) string {
	unit := time.Duration(1)
	for d/unit >= 1000 && unit < time.Second {
		unit *= 10
	}
	return d.Round(unit).String()
}

// phases times the parts of a command.
type phases struct {
	start, last time.Time
	parts       []string
}

func startPhases() *phases { return &phases{start: time.Now(), last: time.Now()} }

// done ends a phase.
func (p *phases) done(name string) {
	now := time.Now()
	p.parts, p.last = append(p.parts, name+" "+brief(now.Sub(p.last))), now
}

func (p *phases) describe(s *summary) {
	s.add("time", "%s: %s", brief(p.last.Sub(p.start)), strings.Join(p.parts, ", "))
}

// totals adds up the supersteps of a run.
type totals struct {
	pregel.Step
	supersteps, earlier int // in all, and in the runs that have ended
}

func (t *totals) endRun() { t.earlier = t.supersteps }

func (t *totals) add(s pregel.Step) {
	t.supersteps = t.earlier + s.Superstep + 1
	t.Compute, t.BarrierWait, t.Owner = t.Compute+s.Compute, t.BarrierWait+s.BarrierWait, t.Owner+s.Owner
	t.RoundTrips, t.OwnerNumbers = t.RoundTrips+s.RoundTrips, t.OwnerNumbers+s.OwnerNumbers
	t.BytesToOwner, t.BytesFromOwner = t.BytesToOwner+s.BytesToOwner, t.BytesFromOwner+s.BytesFromOwner
}

func (t *totals) describe(s *summary) {
	s.add("cloud", "%s in %s", brief(t.Compute), count(t.supersteps, "superstep", "supersteps"))
	s.add("owner", "%s, a %.0f%% share of the work; %s, %s, %s",
		brief(t.Owner), 100*t.Owner.Seconds()/max((t.Owner+t.Compute).Seconds(), 1e-9),
		count(t.RoundTrips, "round trip", "round trips"), count(t.OwnerNumbers, "number", "numbers"),
		host.Bytes(t.BytesToOwner+t.BytesFromOwner))
}

// describeColumn adds the statistics of a column to a summary.
func describeColumn(s *summary, c export.Column) {
	if c.Numbers == nil {
		groups, largest := c.Groups(), ""
		if holdsGroups(c) && len(groups) > 0 {
			largest = "; the largest has " + count(len(groups[0]), "vertex", "vertices")
		}
		s.add(c.Name, "%d distinct%s", len(groups), largest)
		return
	}
	finite := slices.DeleteFunc(slices.Clone(c.Numbers), func(x float64) bool { return math.IsInf(x, 0) })
	if len(finite) == 0 {
		s.add(c.Name, "inf at every vertex")
		return
	}
	sum, over := 0.0, fmt.Sprintf("over all %s, zeros included", count(len(finite), "vertex", "vertices"))
	for _, x := range finite {
		sum += x
	}
	if infinite := len(c.Numbers) - len(finite); infinite > 0 {
		over = fmt.Sprintf("over %s, zeros included; %d more at inf", count(len(finite), "vertex", "vertices"), infinite)
	}
	s.add(c.Name, "mean %s, maximum %s, sum %s (%s)", figure(sum/float64(len(finite))), figure(slices.Max(finite)), figure(sum), over)
}

// figure formats a statistic: a count in full, and anything else to six digits.
func figure(x float64) string {
	if x == math.Trunc(x) {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.6g", x)
}
