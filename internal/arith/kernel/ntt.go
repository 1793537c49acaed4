package kernel

import "slices"

// NTT sets out to the values of the polynomial with coefficients a, in
// Lattigo's order. A coefficient may be q, as Lattigo's sampler leaves some.
func (m *Modulus) NTT(out, a Limb) { m.LiftNTT(out, a, m, m.q) }

// LiftNTT is Lift and then NTT, in one pass less.
func (m *Modulus) LiftNTT(out, a Limb, from *Modulus, firstNegative uint64) {
	m.ring.checkLimbs(out, a)
	forward(m, out, a, firstNegative, m.q-from.q)
}

// INTT undoes NTT.
func (m *Modulus) INTT(out, a Limb) {
	m.ring.checkLimbs(out, a)
	inverse(m, out, a)
}

// A transformTable is one direction's roots of unity. Entry h+i is for group i of
// the stage with h groups. Entry 0 scales the result, and is folded into entry 1.
type transformTable struct {
	quotients []uint64
	roots     []uint64 // the first eighth: the assembly derives the rest from quotients
	// twist is the square root of -1 that ties coefficient j to coefficient degree-j.
	twist, twistQuotient uint64
}

func (m *Modulus) newTransformTable(lattigo []uint64, scale uint64) *transformTable {
	roots, twist := m.plainRoots(lattigo, scale)
	t := &transformTable{
		quotients: make([]uint64, len(roots)), roots: slices.Clone(roots[:len(roots)/lanes]),
		twist: twist, twistQuotient: m.quotient(twist, halfBits),
	}
	for i, root := range roots {
		t.quotients[i] = m.quotient(root, halfBits)
	}
	return t
}

// plainRoots converts Lattigo's roots, which are multiplied by 2^64 and are for a
// ring of twice the degree, of which this one uses the left half.
func (m *Modulus) plainRoots(lattigo []uint64, scale uint64) (roots []uint64, twist uint64) {
	roots = make([]uint64, m.ring.degree)
	plain := m.Inverse(m.Pow(2, 64))
	for h := 1; h < len(roots); h *= 2 {
		for i := range h {
			roots[h+i] = m.Mul(lattigo[2*h+i], plain)
		}
	}
	roots[0], roots[1] = scale, m.Mul(roots[1], scale)
	return roots, m.Mul(lattigo[1], plain)
}
