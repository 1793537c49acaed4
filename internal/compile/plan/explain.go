package plan

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// maxPeriod is the longest run of supersteps that Explain finds repeated.
const maxPeriod = 64

// Explain writes segments stage by stage, with the author's lines. Supersteps
// that repeat the ones before are only named.
func Explain(w io.Writer, segments []*Segment, p shape.Packing) error {
	says := "the owner says"
	if p.Pooled() {
		says = "the members say"
	}
	var supersteps []string
	for _, seg := range segments {
		for _, stage := range seg.Stages {
			if stage.Superstep == len(supersteps) {
				supersteps = append(supersteps, "")
			}
			supersteps[stage.Superstep] += stage.explain(p)
		}
		if last := &supersteps[len(supersteps)-1]; seg.MayHalt {
			*last += "  the run ends here if " + says + " so\n"
		}
	}
	var text strings.Builder
	for at := 0; at < len(supersteps); {
		period, count := repeats(supersteps, at)
		switch {
		case count < 2:
			fmt.Fprintf(&text, "superstep %d\n%s", at, cmp.Or(supersteps[at], "  no work of its own\n"))
			count = 1
		case period == 1:
			fmt.Fprintf(&text, "supersteps %d to %d are like %d\n", at, at+count-1, at-1)
		default:
			fmt.Fprintf(&text, "supersteps %d to %d repeat %d to %d\n", at, at+count-1, at-period, at-1)
		}
		at += count
	}
	if !segments[len(segments)-1].Final {
		text.WriteString("and so on, until " + says + " to halt\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// repeats returns how many texts from at on repeat those a period before, for the
// period that gives most, and at least one whole.
func repeats(texts []string, at int) (period, count int) {
	for p := 1; p <= min(at, maxPeriod); p++ {
		n := 0
		for at+n < len(texts) && texts[at+n] == texts[at+n-p] {
			n++
		}
		if n >= p && n > count {
			period, count = p, n
		}
	}
	return period, count
}

func (s Stage) explain(p shape.Packing) string {
	var text strings.Builder
	line := func(who, site, what string) { fmt.Fprintf(&text, "  %-6s %-18s %s\n", who, site, what) }
	for _, in := range s.Instrs {
		line("cloud", in.Site, in.explain())
	}
	who, whose := "owner", ""
	if p.Pooled() {
		who, whose = "member", ", for each member"
	}
	for _, ask := range s.Asks {
		line(who, ask.Claim.Site, ask.explain(p.Pooled()))
	}
	if t := s.Traffic(p); len(s.Asks) > 0 {
		fmt.Fprintf(&text, "  -- round trip: %d numbers, %.1f MB out, %.1f MB back%s\n", t.Numbers, float64(t.BytesToOwner)/1e6, float64(t.BytesFromOwner)/1e6, whose)
	}
	return text.String()
}

var opcodeWords = [...]string{
	Public: "encode public numbers", Combine: "add", Rescale: "rescale", Mul: "multiply", Total: "sum over all vertices",
	Broadcast: "spread over a row", ColSums: "sum down the columns", RowSums: "sum along the rows",
	Product: "multiply two matrices (n³)", ProductSums: "sum paths of two arcs (n³)", Relay: "sum along the stored",
}

func (in Instr) explain() string {
	words := opcodeWords[in.Op]
	switch {
	case in.Op == Combine && len(in.In) == 1:
		words = "raise the scale"
	case in.Op == Relay:
		words += " " + shape.Plane(in.In[0]).String()
	case in.Op == ColSums || in.Op == RowSums:
		if words += " of a computed matrix"; in.In[0].Stored() {
			words = fmt.Sprintf("%s of the %v", opcodeWords[in.Op], shape.Plane(in.In[0]))
		}
		if len(in.In) > 1 {
			words += ", times a vector"
		}
	}
	if in.Dims.Cols > 0 && in.Op != Product {
		words += ", for every pair of vertices"
	}
	return fmt.Sprintf("%s, at %s", words, primes(in.Primes))
}

func primes(n int) string {
	if n == 1 {
		return "1 prime"
	}
	return fmt.Sprint(n, " primes")
}

func (a Ask) explain(masked bool) string {
	words := "compute " + a.Op.String()
	switch {
	case a.Op == barrier.Deal:
		return "put a vector in its places"
	case a.Op == barrier.Collect:
		return "add up each vertex's places"
	case a.Op.Combines() && a.Reads[1].IsFormula():
		return words + ": reads the list of edges"
	case a.Op == barrier.Refresh && a.Reads[0].IsFormula() && a.Claim.Basis != barrier.Stated:
		return "work out a formula, and keep it"
	case a.Op == barrier.Refresh && len(a.Forms) == 0:
		return "check the promise of " + a.Claim.Promise
	case a.Op == barrier.Refresh && masked:
		return "refresh under a mask, " + a.reason()
	case a.Op == barrier.Refresh:
		words = "refresh, " + a.reason()
	case a.Op == barrier.Input:
		words = fmt.Sprintf("encrypt the input %q", a.Input)
	case a.Op == barrier.Random:
		words = "draw random numbers"
	case a.Op == barrier.Identity:
		words = "encrypt Self, for every pair of vertices"
	case a.Op == barrier.Hold:
		words = "check the promise of " + a.Claim.Promise
	case a.Op == barrier.LargestEntry:
		words = "find the largest entry"
	case a.Op == barrier.LargestPlace:
		words = "find where the largest entry is"
	case a.Op == barrier.Halt:
		words = "say whether to halt"
	case a.Op == barrier.MayHalt:
		words = "allow halting"
	case a.Op == barrier.NoNegativeWeights:
		words = "check that no weight is negative"
	case a.Certain:
		words = "compute Any"
	}
	if slices.ContainsFunc(a.Reads, func(r Read) bool { return r.Dims.Cols > 0 && r.Plain == nil }) {
		words += ": reads every pair of vertices"
	}
	return words
}

// reason says what the forms of a refresh have that its operand lacks.
func (a Ask) reason() string {
	var reasons []string
	from := a.Reads[0]
	if slices.ContainsFunc(a.Forms, func(f barrier.Form) bool { return f.Primes > from.Primes }) {
		reasons = append(reasons, "room to multiply")
	}
	if slices.ContainsFunc(a.Forms, func(f barrier.Form) bool { return f.Layout != from.Layout }) {
		reasons = append(reasons, "the other layout")
	}
	return "for " + cmp.Or(strings.Join(reasons, " and "), "another scale")
}
