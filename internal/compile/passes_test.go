package compile_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/place"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/programs"
)

// shown is the superstep that docs/planner.md follows.
const shown = 4

var (
	kinds   = strings.Fields("Public Input Ask Plane Add Mul Scale Spread Transpose Dot Total Product Closed")
	opcodes = strings.Fields("Public Combine Rescale Mul Total Broadcast ColSums RowSums Product ProductSums")
	layouts = []string{"ByRow", "ByCol"}
)

func showAlgebra(seg *algebra.Segment) string {
	var text strings.Builder
	names := map[*algebra.Node]string{}
	var name func(*algebra.Node) string
	name = func(n *algebra.Node) string {
		if c, ok := n.Constant(); ok {
			return fmt.Sprintf("%.2g", c)
		}
		if n.Kind == algebra.Plane {
			return n.Plane.String()
		}
		if names[n] == "" {
			var args []string
			for _, a := range n.Args {
				args = append(args, name(a))
			}
			if names[n] = fmt.Sprint("v", len(names)+1); n.Kind == algebra.Scale {
				args = append(args, fmt.Sprintf("%.2g", n.Factor))
			}
			if n.Step == shown {
				fmt.Fprintf(&text, "%-3s = %-22s %v\n", names[n], kinds[n.Kind]+"("+strings.Join(args, ", ")+")", n.Span)
			}
		}
		return names[n]
	}
	name(seg.Columns[0].Values[0])
	return text.String()
}

func showWork(w *schedule.Work) string {
	var text strings.Builder
	for _, t := range w.Tasks {
		switch {
		case t.Step != shown:
		case t.Instr != nil:
			fmt.Fprintf(&text, "r%-2d = %s%v at %d primes\n", t.Instr.Out, opcodes[t.Instr.Op], t.Instr.In, t.Instr.Primes)
		default:
			for i, f := range t.Ask.Forms {
				fmt.Fprintf(&text, "r%-2d = %v[%d] as %s, %d primes, scale 2^%.0f\n",
					t.Ask.Outs[i], t.Ask.Op, t.Ask.Reads[0].Register, layouts[f.Layout], f.Primes, math.Log2(math.Abs(f.Scale.Float())))
			}
		}
	}
	return text.String()
}

func TestTheManualShowsWhatEachPassGives(t *testing.T) {
	of := shape.Shape{Vertices: 1490, Kind: graph.Kind{Directed: true}}
	compute, err := launch.Compute(programs.PageRank{Iterations: 6, Damping: 0.85})
	if err != nil {
		t.Fatal(err)
	}
	recorded, err := record.NewRun(of, compute, 10, zerolog.Nop()).Ahead(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	lowered := algebra.New(of).Lower(recorded[0])
	work := place.New(of.Pack()).Place(lowered)
	blocks := []string{showAlgebra(lowered), showWork(work)}
	var text strings.Builder
	if err := plan.Explain(&text, []*plan.Segment{new(schedule.Scheduler).Schedule(work)}, of.Pack()); err != nil {
		t.Fatal(err)
	}
	stages := strings.Split(text.String(), "superstep ")
	blocks = append(blocks, "superstep "+stages[slices.IndexFunc(stages, func(s string) bool { return strings.HasPrefix(s, fmt.Sprintln(shown)) })])

	page, err := os.ReadFile("../../docs/planner.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range blocks {
		if !strings.Contains(string(page), "```\n"+block+"```") {
			t.Errorf("docs/planner.md lacks this block:\n%s", block)
		}
	}
}
