package cmd_test

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/cryptgraph/cryptgraph/cmd"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"cryptgraph": func() { cmd.Main() },
		"extended":   func() { cmd.Main(pregel.Definition{Name: "boost", Summary: "Degree plus a bonus", New: newBoost}) },
		"clashing":   func() { cmd.Main(pregel.Definition{Name: "boost", New: newClash}) },
		"tying": func() {
			cmd.Main(pregel.Definition{Name: "tie", New: func(pregel.Flags) vertex.Program { return tie{} }})
		},
		"learning": func() { cmd.Main(learning...) },
		"slipping": func() { cmd.Main(pregel.Definition{Name: "slip", New: newSlip}) },
	})
}

// boost is an author's own program. One of its flags has the name of one of run's.
type boost struct{ top int }

func newBoost(f pregel.Flags) vertex.Program {
	b := &boost{}
	f.IntVar(&b.top, "top", 9, "greatest bonus")
	f.Scores(nil, "bonus", "what to add at some vertices")
	return b
}

// newClash has a flag of its own with the name that the file of --bonus would take.
func newClash(f pregel.Flags) vertex.Program {
	b := &boost{}
	f.IntVar(&b.top, "bonus-file", 9, "greatest bonus")
	f.Scores(nil, "bonus", "what to add at some vertices")
	return b
}

func (b *boost) Compute(_ *vertex.Context, v *vertex.Vertex, _ vertex.Messages) error {
	v.Output("boost", v.Neighbors().Count().Add(v.InputScores("bonus", 0, float64(b.top))))
	v.VoteToHalt()
	return nil
}

// slip sends messages that it never reads.
type slip struct{ never bool }

func newSlip(f pregel.Flags) vertex.Program {
	s := &slip{}
	f.BoolVar(&s.never, "never", false, "halt on a condition that never holds")
	return s
}

func (s *slip) Compute(ctx *vertex.Context, v *vertex.Vertex, _ vertex.Messages) error {
	v.Send(v.Out(), v.Index())
	if v.Output("degree", v.Neighbors().Count()); ctx.Superstep() == 2 {
		v.VoteToHalt()
	} else if s.never {
		v.HaltIf(ctx.Const(0))
	}
	return nil
}

// tie outputs a comparison of two fractions that are equal.
type tie struct{}

func (tie) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	switch ctx.Superstep() {
	case 0:
		v.Send(v.Neighbors(), ctx.Public(func(i int) float64 { return 0.3 + float64(i) }))
	case 1:
		v.Outsource("less", outsource.Less, msgs.Sum(), msgs.Sum())
	default:
		v.Output("less", v.Get("less"))
		v.VoteToHalt()
	}
	return nil
}

func TestScripts(t *testing.T) {
	examples, err := filepath.Abs("../examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup:               func(env *testscript.Env) error { env.Setenv("EXAMPLES", examples); return nil },
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

// exits runs a command that must fail with a status: exits 2 cryptgraph nonsense.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); !errors.As(err, &exit) || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("want exit status %s, got %v", args[0], err)
	}
}
