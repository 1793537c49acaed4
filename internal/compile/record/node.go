package record

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
)

// An Op is a kind of recorded operation.
type Op uint8

// The operations. A value has a number for each vertex i; a row has one for
// each pair of vertices i and j, where i is the vertex that owns the row.
const (
	Public    Op = iota // the value Plain
	Input               // the private input Name
	Within              // a, promised to be in Range
	Growth              // a, promised to have earlier errors multiplied by at most Factor
	RowSum              // Σ_j a[i][j]
	ColumnSum           // Σ_j a[j][i]
	Total               // Σ_j a[j], for every vertex
	Ask                 // the owner's operation Ask, on values or on rows

	Add   // a + b, of values or of rows
	Mul   // a · b
	Scale // Factor · a

	Out        // 1 if there is an arc from i to j
	In         // 1 if there is an arc from j to i
	Neighbors  // 1 if there is either
	OutWeights // the weight of the arc from i to j
	InWeights  // the weight of the arc from j to i
	Spread     // a[i], for every j
	Gather     // Σ_k a[k][i] · b[k][j]
	Across     // a[j], for every i
	Self       // 1 if i is j
)

// A Node is one recorded operation and stands for its result. Nodes do not
// change once they are made.
type Node struct {
	Op     Op
	Args   []*Node
	Factor float64
	Plain  []float64 // one number for each vertex, or a single one for all
	Name   string
	// Declared is the range of an Input that one owner gives.
	Declared interval.Range
	Ask      barrier.Op
	// Certain marks a comparison that noise must not decide.
	Certain bool

	IsRow bool
	// Uniform is set if all vertices are sure to have the same value, or the same row.
	Uniform bool
	Range   interval.Range
	Step    int // the superstep that it belongs to
	Site    Site
	id      int
}

// Needed returns the roots and all that they are computed from, each after its
// operands. It leaves out, and does not look behind, those that are done.
func Needed(roots []*Node, done func(*Node) bool) []*Node {
	var needed []*Node
	seen := map[*Node]bool{}
	for pending := slices.Clone(roots); len(pending) > 0; {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if !seen[n] && !done(n) {
			seen[n] = true
			needed = append(needed, n)
			pending = append(pending, n.Args...)
		}
	}
	slices.SortFunc(needed, func(a, b *Node) int { return a.id - b.id })
	return needed
}

// A Site is a line of a vertex program.
type Site uintptr

// Caller returns the line that called the function that calls Caller.
func Caller() Site {
	var pc [1]uintptr
	runtime.Callers(3, pc[:])
	return Site(pc[0])
}

// String returns file:line, or "" for the zero Site.
func (s Site) String() string {
	if s == 0 {
		return ""
	}
	frame, _ := runtime.CallersFrames([]uintptr{uintptr(s)}).Next()
	return fmt.Sprintf("%s:%d", filepath.Base(frame.File), frame.Line)
}

// A Refusal says what is wrong with a line of a program. Recording and
// planning throw it as a panic, so that expressions need not return errors,
// and turn it into an error with Catch before any caller sees it.
type Refusal struct {
	Site   Site
	Reason string
}

func (r *Refusal) Error() string {
	if r.Site == 0 {
		return r.Reason
	}
	return r.Site.String() + ": " + r.Reason
}

// Refuse throws a Refusal.
func (s Site) Refuse(format string, args ...any) {
	panic(&Refusal{Site: s, Reason: fmt.Sprintf(format, args...)})
}

// Catch stores a thrown Refusal, or any other panic, in err. It must be deferred.
func Catch(err *error) {
	switch thrown := recover().(type) {
	case nil:
	case *Refusal:
		*err = thrown
	default:
		*err = fmt.Errorf("cryptgraph failed on this program, which is a bug to report: %v", thrown)
	}
}
