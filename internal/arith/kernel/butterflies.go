package kernel

import "math/bits"

// The portable transforms do two stages in a pass. A word has 14 bits to spare, so
// they reduce only at the end: going forwards a value grows by 2q in each stage, and
// going backwards it doubles.

// A factor is a residue with its quotient for 64 bits.
type factor struct{ k, quotient uint64 }

// times returns x·f modulo q, below 2q, for any x.
func (f *factor) times(x, q uint64) uint64 {
	estimate, _ := bits.Mul64(x, f.quotient)
	return x*f.k - estimate*q
}

func (m *Modulus) factor(k uint64) factor { return factor{k, m.quotient(k, 64)} }

// A scalarTable is a transformTable for the portable kernels.
type scalarTable struct {
	roots []factor
	twist factor
}

type scalarTables struct{ forward, inverse scalarTable }

func (m *Modulus) newScalarTables() *scalarTables {
	table := func(lattigo []uint64, scale uint64) (t scalarTable) {
		roots, twist := m.plainRoots(lattigo, scale)
		for _, root := range roots {
			t.roots = append(t.roots, m.factor(root))
		}
		t.twist = m.factor(twist)
		return t
	}
	return &scalarTables{table(m.lattigo.RootsForward, 1), table(m.lattigo.RootsBackward, m.Inverse(2*uint64(m.ring.degree)))}
}

func quarters(a []uint64) (w, x, y, z []uint64) {
	n := len(a) / 4
	return a[:n], a[n:][:n], a[2*n:][:n], a[3*n:][:n]
}

func forwardGo(m *Modulus, out, a Limb, firstNegative, shift uint64) {
	t, q, n := &m.scalars().forward, m.q, len(out)
	out[0] = liftWord(a[0], firstNegative, shift)
	for i, j := 1, n-1; i <= j; i, j = i+1, j-1 {
		x, y := liftWord(a[i], firstNegative, shift), liftWord(a[j], firstNegative, shift)
		out[i], out[j] = x+2*q-t.twist.times(y, q), y+2*q-t.twist.times(x, q)
	}
	groups := 1
	if m.ring.logDegree()%2 == 1 {
		low, high := out[:n/2], out[n/2:][:n/2]
		for i, x := range low {
			y := t.roots[1].times(high[i], q)
			low[i], high[i] = x+y, x+2*q-y
		}
		groups = 2
	}
	for ; groups < n/4; groups *= 4 {
		for g, size := 0, n/groups; g < groups; g++ {
			forwardGroup(out[g*size:][:size], &t.roots[groups+g], (*[2]factor)(t.roots[2*(groups+g):]), q)
		}
	}
	for g := range groups {
		v, outer, inner := (*[4]uint64)(out[4*g:]), &t.roots[groups+g], (*[2]factor)(t.roots[2*(groups+g):])
		y, z := outer.times(v[2], q), outer.times(v[3], q)
		low, high := inner[0].times(v[1]+z, q), inner[1].times(v[1]+2*q-z, q)
		w, x := v[0]+y, v[0]+2*q-y
		v[0], v[1], v[2], v[3] = m.Reduce(w+low), m.Reduce(w+2*q-low), m.Reduce(x+high), m.Reduce(x+2*q-high)
	}
}

func forwardGroup(group []uint64, outer *factor, inner *[2]factor, q uint64) {
	a, b, c, d := quarters(group)
	for i := range a {
		z := outer.times(d[i], q)
		low, high := inner[0].times(b[i]+z, q), inner[1].times(b[i]+2*q-z, q)
		y := outer.times(c[i], q)
		w, x := a[i]+y, a[i]+2*q-y
		a[i], b[i], c[i], d[i] = w+low, w+2*q-low, x+high, x+2*q-high
	}
}

func inverseGo(m *Modulus, out, a Limb) {
	t, q, n := &m.scalars().inverse, m.q, len(out)
	for g, groups := 0, n/4; g < groups; g++ {
		v, outer, inner := (*[4]uint64)(a[4*g:]), &t.roots[groups+g], (*[2]factor)(t.roots[2*(groups+g):])
		w, x, y, z := v[0]+v[1], inner[0].times(v[0]+q-v[1], q), v[2]+v[3], inner[1].times(v[2]+q-v[3], q)
		v = (*[4]uint64)(out[4*g:])
		v[0], v[1], v[2], v[3] = w+y, x+z, outer.times(w+2*q-y, q), outer.times(x+2*q-z, q)
	}
	bound, groups := 4*q, n/16
	for ; groups > 1; bound, groups = 4*bound, groups/4 {
		for g, size := 0, n/groups; g < groups; g++ {
			inverseGroup(out[g*size:][:size], &t.roots[groups+g], (*[2]factor)(t.roots[2*(groups+g):]), q, bound)
		}
	}
	// The last stage divides by the size: entry 0 here, and in its root.
	low, high := out[:n/2], out[n/2:][:n/2]
	if groups == 1 {
		inverseGroup(out, &t.roots[1], (*[2]factor)(t.roots[2:]), q, bound)
		for i, x := range low {
			low[i] = t.roots[0].times(x, q)
		}
	} else {
		for i, x := range low {
			low[i], high[i] = t.roots[0].times(x+high[i], q), t.roots[1].times(x+bound-high[i], q)
		}
	}
	out[0] = m.Reduce(2 * out[0]) // word 0 is its own partner in the twist
	for i, j := 1, n-1; i <= j; i, j = i+1, j-1 {
		x, y := out[i], out[j]
		out[i], out[j] = trim(trim(x+2*q-t.twist.times(y, q), 2*q), q), trim(trim(y+2*q-t.twist.times(x, q), 2*q), q)
	}
}

// inverseGroup takes values below bound, a multiple of q.
func inverseGroup(group []uint64, outer *factor, inner *[2]factor, q, bound uint64) {
	a, b, c, d := quarters(group)
	for i := range a {
		x, z := inner[0].times(a[i]+bound-b[i], q), inner[1].times(c[i]+bound-d[i], q)
		w, y := a[i]+b[i], c[i]+d[i]
		b[i], d[i] = x+z, outer.times(x+2*q-z, q)
		a[i], c[i] = w+y, outer.times(w+2*bound-y, q)
	}
}
