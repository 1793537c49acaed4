package cmd

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// sparsity holds the flags that choose sparse storage.
type sparsity struct {
	sparse   bool
	maxEdges int
}

// registerSparse is for a command that has registered the rest of r.
func (r *reading) registerSparse() {
	r.set.BoolVar(&r.sparse, "sparse", false, "store the edges, not the whole matrix: for large graphs; the cloud learns a bound on their number")
	r.set.IntVar(&r.maxEdges, "max-edges", 0, "public bound `M` on the edges, which implies --sparse (default: the next power of two)")
}

func (s sparsity) isSparse() bool { return s.sparse || s.maxEdges != 0 }

func (r *reading) validateSparse() error {
	switch given := r.set.Changed("max-edges"); {
	case given && r.maxEdges < 1:
		return usagef("--max-edges is %d: it must be 1 or more", r.maxEdges)
	case given && r.set.Changed("sparse") && !r.sparse:
		return usagef("--max-edges and --sparse=false contradict each other: give one")
	}
	return nil
}

// checkBound refuses a graph that the flags would store sparse, and cannot.
func (r *reading) checkBound(g *graph.Graph) error {
	if !r.isSparse() {
		return nil
	}
	of := shape.Shape(r.shape(g))
	if err := of.CheckEdges(g.NumEdges()); err != nil {
		return err
	}
	return of.Validate()
}

// refuseSparsePool refuses the flags on a line that is for a pool.
func refuseSparsePool(c *cobra.Command) error {
	const reason = "does not apply to a pool, whose members' matrices must add up: drop it"
	if sparse, _ := c.Flags().GetBool("sparse"); sparse { // false if c has no such flag
		return usagef("--sparse %s", reason)
	}
	return refuseFlags(c, reason, "max-edges")
}

// describeBound adds to a summary what a cloud learns because a graph is sparse.
func describeBound(s *summary, of enc.Shape) {
	if of.MaxEdges > 0 {
		s.add("sparse", "the cloud learns that there are at most %s, and not how many", count(of.MaxEdges, "edge", "edges"))
	}
}

// describeStorage is empty for a dense graph.
func describeStorage(of enc.Shape) string {
	if of.MaxEdges == 0 {
		return ""
	}
	return fmt.Sprintf("; sparse, with at most %s", count(of.MaxEdges, "edge", "edges"))
}
