package plan

import (
	"cmp"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// timesVector reports whether the instruction multiplies a dense matrix by a vector.
func (in Instr) timesVector() bool { return (in.Op == ColSums || in.Op == RowSums) && len(in.In) == 2 }

// Jobs returns the instructions, each after those that it reads. A job is one of them,
// or several products of vectors that share a pass over one matrix.
func (s Stage) Jobs(g tile.Geometry) (jobs [][]Instr) {
	// Rounds alternate: all that can be done without another product, and then all products that can.
	round := make(map[Register]int, len(s.Instrs))
	for _, in := range s.Instrs {
		at := 0
		for _, id := range in.In {
			at = max(at, (round[id]+1)&^1)
		}
		if in.timesVector() {
			at++
		}
		round[in.Out] = at
	}
	type pass struct {
		round, primes int
		op            Opcode
		matrix        Register
	}
	open := map[pass]int{}
	for _, in := range slices.SortedStableFunc(slices.Values(s.Instrs), func(a, b Instr) int { return cmp.Compare(round[a.Out], round[b.Out]) }) {
		if in.timesVector() {
			p := pass{round[in.Out], in.Primes, in.Op, in.In[0]}
			if i, ok := open[p]; ok && len(jobs[i]) < g.VectorsInPass(in.Operand, in.Primes) {
				jobs[i] = append(jobs[i], in)
				continue
			}
			open[p] = len(jobs)
		}
		jobs = append(jobs, []Instr{in})
	}
	return jobs
}
