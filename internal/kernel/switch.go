package kernel

// A Switch is the product of a decomposed polynomial with both halves of a key,
// modulo one prime, with the additions and the rotation that follow it. Apart
// they would each be a pass over the limbs that does next to no arithmetic.
type Switch struct {
	Digits []*Limb
	Halves [2]SwitchHalf
	// Step is the rotation of the result.
	Step int
	// Onto adds the result to what Out holds.
	Onto bool
}

// A SwitchHalf is Out = Σ Digits[i]·Key[i] + Times·Plus. Out must be no input,
// and Plus may be nil.
type SwitchHalf struct {
	Out   *Limb
	Key   []*Limb
	Plus  *Limb
	Times uint64
}

// Switch computes both halves of s.
func (m *Modulus) Switch(s Switch) {
	for i := range s.Halves {
		h := &s.Halves[i]
		if len(h.Key) != len(s.Digits) || len(h.Key) == 0 || len(h.Key) >= maxTerms {
			panic("kernel: wrong number of terms")
		}
		if h.Plus == nil {
			h.Plus, h.Times = s.Digits[0], 0
		}
	}
	keySwitch(m, &s)
}

func keySwitchGo(m *Modulus, s *Switch) {
	target := &Rotation(-s.Step).source
	var old uint64
	if s.Onto {
		old = residueMask
	}
	for _, h := range s.Halves {
		key := h.Key[:len(s.Digits)]
		for i, to := range target {
			out := &h.Out[to%N]
			sum := wide{lo: *out & old}.plusProduct(h.Plus[i], h.Times)
			for t, digit := range s.Digits {
				sum = sum.plusProduct(digit[i], key[t][i])
			}
			*out = m.reduceWide(sum.hi, sum.lo)
		}
	}
}
