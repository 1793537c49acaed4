package kernel

// NTT sets out to the values of the polynomial with coefficients a, in
// Lattigo's order.
func (m *Modulus) NTT(out, a *Limb) { forward(m, out, a) }

// INTT undoes NTT.
func (m *Modulus) INTT(out, a *Limb) { inverse(m, out, a) }

func forwardGo(m *Modulus, out, a *Limb) { m.ring.NTT(a[:], out[:]) }

func inverseGo(m *Modulus, out, a *Limb) { m.ring.INTT(a[:], out[:]) }
