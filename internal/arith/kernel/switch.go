package kernel

import "math/bits"

// A Switch is the product of a decomposed polynomial with both halves of a key,
// modulo one prime, with the additions and the rotation that follow it. Apart
// they would each be a pass over the limbs that does next to no arithmetic.
type Switch struct {
	Digits []Limb
	Halves [2]SwitchHalf
	// Step is the rotation of the result.
	Step int
	// Onto adds the result to what Out holds.
	Onto bool
}

// A SwitchHalf is Out = Σ Digits[i]·Key[i] + Times·Plus. Out must be no input,
// and Plus may be nil.
type SwitchHalf struct {
	Out   Limb
	Key   []Limb
	Plus  Limb
	Times uint64
}

// Switch computes both halves of s.
func (m *Modulus) Switch(s Switch) {
	for i := range s.Halves {
		h := &s.Halves[i]
		if len(h.Key) != len(s.Digits) || len(h.Key) == 0 || len(h.Key) >= maxTerms { // Plus is a term too
			panic("kernel: wrong number of terms")
		}
		if h.Plus == nil {
			h.Plus, h.Times = s.Digits[0], 0
		}
		m.ring.checkLimbs(h.Out, h.Plus)
		m.ring.checkLimbs(h.Key...)
	}
	m.ring.checkLimbs(s.Digits...)
	keySwitch(m, &s)
}

// keySwitchGo takes the digits in pairs. An odd one goes with the addend, in the first pass.
func keySwitchGo(m *Modulus, s *Switch) {
	target := m.ring.Rotation(-s.Step).source
	for _, h := range s.Halves {
		digits, key, sum := s.Digits, h.Key, m.ring.zero
		if s.Onto {
			sum = h.Out
		}
		if len(digits)%2 == 1 {
			switchOne(m, &h, sum, digits[0], key[0], target)
			digits, key, sum, h.Times = digits[1:], key[1:], h.Out, 0
		}
		for ; len(digits) > 0; digits, key, sum, h.Times = digits[2:], key[2:], h.Out, 0 {
			switchTwo(m, &h, sum, digits, key, target)
		}
	}
}

func switchOne(m *Modulus, h *SwitchHalf, onto, digit, key Limb, target []uint16) {
	n, times, r := len(target), h.Times, m.reciprocal()
	out, plus, onto, digit, key := h.Out[:n], h.Plus[:n], onto[:n], digit[:n], key[:n]
	for i, to := range target {
		out[to] = r.reduce(wide{0, onto[to]}.plusProduct(plus[i], times).plusProduct(digit[i], key[i]))
	}
}

func switchTwo(m *Modulus, h *SwitchHalf, onto Limb, digits, key []Limb, target []uint16) {
	n, times, r := len(target), h.Times, m.reciprocal()
	out, plus, onto, d0, d1, k0, k1 := h.Out[:n], h.Plus[:n], onto[:n], digits[0][:n], digits[1][:n], key[0][:n], key[1][:n]
	for i, to := range target {
		out[to] = r.reduce(wide{0, onto[to]}.plusProduct(plus[i], times).plusProduct(d0[i], k0[i]).plusProduct(d1[i], k1[i]))
	}
}

// A reciprocal is floor(2^104 / q), for Barrett's reduction.
type reciprocal struct{ q, quotient uint64 }

func (m *Modulus) reciprocal() reciprocal { return reciprocal{m.q, m.quotient(1<<40, 64)} }

// reduce returns x mod q, for x below 2^103. The estimate is then short by at most 1.
func (r reciprocal) reduce(x wide) uint64 {
	estimate, _ := bits.Mul64(x.hi<<24|x.lo>>40, r.quotient)
	return trim(x.lo-estimate*r.q, r.q)
}
