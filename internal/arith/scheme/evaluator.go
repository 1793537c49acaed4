package scheme

import (
	"maps"
	"slices"
)

// An Evaluator does the operations that need evaluation keys. It is safe for
// concurrent use.
type Evaluator struct {
	params          *Parameters
	relinearization *SwitchKey
	rotations       map[int]*SwitchKey
	// firstHop starts the shortest chain of keys that adds up to each step.
	firstHop []uint16
	parts    Splitter
}

// NewEvaluator returns an evaluator with the given rotation keys, by their step
// between 1 and Slots-1. Step 1 must be among them, so that every rotation is
// some chain of keys.
func (p *Parameters) NewEvaluator(relinearization *SwitchKey, rotations map[int]*SwitchKey) *Evaluator {
	e := &Evaluator{params: p, relinearization: relinearization, rotations: rotations, firstHop: make([]uint16, p.Slots()), parts: inOrder{}}
	hops := slices.Sorted(maps.Keys(rotations))
	queue := make([]int, 1, p.Slots())
	for i := 0; i < len(queue); i++ {
		for _, hop := range hops {
			if step := p.Step(queue[i] + hop); step != 0 && e.firstHop[step] == 0 {
				e.firstHop[step] = uint16(hop)
				queue = append(queue, step)
			}
		}
	}
	return e
}

// Switches returns the number of key switches that a rotation takes.
func (e *Evaluator) Switches(step int) int {
	n := 0
	for step = e.params.Step(step); step != 0; step = e.params.Step(step - int(e.firstHop[step])) {
		n++
	}
	return n
}

// Relinearize turns q, which it owns, into a ciphertext.
func (e *Evaluator) Relinearize(q Quadratic) Ciphertext { return e.Lower(e.Relinearized(q)) }

// Rotate moves slot i+step of c to slot i.
func (e *Evaluator) Rotate(c *Ciphertext, step int) {
	for step = e.params.Step(step); step != 0; {
		hop := int(e.firstHop[step])
		h := e.Hoist(*c)
		*c = e.hop(&h, hop)
		h.Release()
		step = e.params.Step(step - hop)
	}
}

// A Hoisted is a ciphertext with the work done that all its rotations share.
type Hoisted struct {
	source Ciphertext
	digits digits
}

// Hoist prepares c, which it owns, for several rotations.
func (e *Evaluator) Hoist(c Ciphertext) Hoisted { return Hoisted{c, e.decompose(c.C1)} }

// Release returns the memory of h to the pool.
func (h *Hoisted) Release() {
	h.digits.release()
	h.source.Release()
}

// Rotated returns a rotation of h. It may be called concurrently on one h.
func (e *Evaluator) Rotated(h *Hoisted, step int) Ciphertext {
	if e.params.Step(step) == 0 {
		return h.source.clone()
	}
	hop := int(e.firstHop[e.params.Step(step)])
	out := e.hop(h, hop)
	e.Rotate(&out, step-hop)
	return out
}

// hop rotates by a step that has its own key. A rotation only moves coefficients
// and changes their signs, so it may come before the division that rounds them.
func (e *Evaluator) hop(h *Hoisted, step int) (out Ciphertext) {
	e.switchOnto(&out, &h.digits, e.rotations[step], addend{Ciphertext{C0: h.source.C0}, false}, step)
	e.divide(e.params.special, &out.C0, &out.C1)
	return out
}
