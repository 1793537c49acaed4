package pregel

import (
	"flag"

	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Definition gives a program a name and flags, so that the command and the
// server can offer it.
type Definition struct {
	Name    string
	Summary string // one line
	// New returns a pointer to a new program, with its settings bound to flags.
	// It is called for each run.
	New func(f Flags) vertex.Program
}

// Flags are the flags of a program. Those of the embedded FlagSet are public:
// the cloud sees their values. The methods below declare private inputs, whose
// values stay with the owner. For each such flag --X the command also offers
// --X-file, which reads it from a file, unless the program has a flag of that name.
//
// A boolean flag named until-done also gives the owner's leave to halt on an
// encrypted condition. The names help and server are taken. Any other flag of
// the command gives way to a program's flag of the same name.
type Flags struct{ *flag.FlagSet }

// Vertex declares a flag that names one vertex, for [vertex.Vertex.Input] to
// read under the same name. If given is nil the flag is required. Otherwise
// *given tells the program, and so the cloud, whether it was set.
func (f Flags) Vertex(given *bool, name, usage string) {
	f.Var(&flags.Private{Kind: flags.Vertex, Given: given}, name, usage)
}

// Vertices is like [Flags.Vertex] for a list of vertices: A,B.
func (f Flags) Vertices(given *bool, name, usage string) {
	f.Var(&flags.Private{Kind: flags.Vertices, Given: given}, name, usage)
}

// Scores is like [Flags.Vertex] for a list of vertices with numbers, A=1.5,B=2,
// which the program reads with [vertex.Vertex.InputScores].
func (f Flags) Scores(given *bool, name, usage string) {
	f.Var(&flags.Private{Kind: flags.Scores, Given: given}, name, usage)
}

// Features is like [Flags.Vertex] for the columns that the program reads with
// [vertex.Vertex.InputFeatures]. The flag names attributes of the vertices in the graph's
// file, as a,b,c. With --X-file they are columns of that table, and all of them by default.
func (f Flags) Features(given *bool, name, usage string) {
	f.Var(&flags.Private{Kind: flags.Features, Given: given}, name, usage)
}

// Seed declares a flag that takes any text as the seed of [vertex.Vertex.Random]. Without
// it each run draws other numbers.
func (f Flags) Seed(name, usage string) {
	f.Var(&flags.Private{Kind: flags.Seed, Given: new(bool)}, name, usage)
}
