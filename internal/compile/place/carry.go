package place

import (
	"maps"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
)

// settle computes the carried vectors now.
func (p *Placer) settle(carried []*node) {
	for _, n := range carried {
		// An unbounded result of the owner gets its range when it is read.
		if n.Dims.Cols == 0 && n.Kind != algebra.Public && len(n.forms) == 0 && !math.IsInf(n.Bound(), 0) {
			p.storage.settle(n)
		}
	}
}

// keep forgets all that later segments cannot reach, and says which registers
// and notes the rest needs.
func (p *Placer) keep(carried []*node) {
	kept := map[*node]bool{}
	for pending := slices.Clone(carried); len(pending) > 0; {
		n := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; kept[n] {
			continue
		}
		// A matrix may be taken apart again, to fuse it with another sum, unless the owner made it.
		if kept[n] = true; len(n.forms) == 0 || n.Dims.Cols > 0 && n.Kind != algebra.Ask {
			pending = append(pending, n.args...)
		}
	}
	p.out.KeptRegisters, p.out.KeptNotes = map[plan.Register]bool{}, map[int]bool{}
	maps.DeleteFunc(p.nodes, func(_ *algebra.Node, n *node) bool {
		forget := len(carried) == 0 || !kept[n] && !n.Fixed
		if n.request, n.answered, n.chain = nil, nil, nil; forget {
			n.forms = nil
		}
		for _, c := range n.forms {
			if c.reg != nil {
				p.out.KeptRegisters[c.reg.ID] = true
			}
			_, notes := c.past.history(false)
			for _, id := range notes {
				p.out.KeptNotes[id] = true
			}
		}
		return forget
	})
}

// Keeps reports whether a later segment can use n without computing it again.
func (p *Placer) Keeps(n *algebra.Node) bool { return n.Fixed || p.nodes[n] != nil }
