//go:build !purego

package kernel

import (
	"math"
	"sync"
)

// The AVX2 kernels take and give words like the others, and multiply them as doubles.

// centred returns the number nearest to zero that is k modulo q, without a branch.
func (m *Modulus) centred(k uint64) float64 {
	return float64(int64(liftWord(k, m.q/2+1, -m.q))) // below 2^49 in size, so exact
}

// A doubleTable is a transformTable for AVX2, with centred roots. The last stage's
// are in the order of its lanes: of each eight, the even ones and then the odd.
type doubleTable struct {
	roots []float64
	twist float64
}

// doubleTables are made on first use, which never comes where there is AVX-512.
type doubleTables struct {
	once             sync.Once
	forward, inverse doubleTable
}

func (m *Modulus) doubleTables() *doubleTables {
	t := &m.doubles
	t.once.Do(func() {
		t.forward = m.newDoubleTable(m.lattigo.RootsForward, 1)
		t.inverse = m.newDoubleTable(m.lattigo.RootsBackward, m.Inverse(2*uint64(m.ring.degree)))
	})
	return t
}

func (m *Modulus) newDoubleTable(lattigo []uint64, scale uint64) doubleTable {
	roots, twist := m.plainRoots(lattigo, scale)
	t := doubleTable{make([]float64, len(roots)), m.centred(twist)}
	for i, root := range roots {
		if i >= len(roots)/2 {
			i = i&^7 | i&1<<2 | i&7>>1
		}
		t.roots[i] = m.centred(root)
	}
	return t
}

func forwardAVX2(m *Modulus, out, a Limb, firstNegative, shift uint64) {
	t, transform := &m.doubleTables().forward, forward13AVX2
	if m.ring.degree == degree14 {
		transform = forward14AVX2
	}
	out[0] = math.Float64bits(float64(int64(liftWord(a[0], firstNegative, shift)))) // the twist leaves it out
	transform(&out[0], &a[0], &t.roots[0], t.twist, m.q, firstNegative, shift)
}

func inverseAVX2(m *Modulus, out, a Limb) {
	t, transform := &m.doubleTables().inverse, inverse13AVX2
	if m.ring.degree == degree14 {
		transform = inverse14AVX2
	}
	transform(&out[0], &a[0], &t.roots[0], t.twist, m.q)
	// Word 0 is its own partner in the twist, which leaves it a double of at most 2^52 in size.
	out[0] = m.Reduce(2*uint64(int64(math.Float64frombits(out[0]))) + 16*m.q)
}
