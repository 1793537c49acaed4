package scheme

import "github.com/cryptgraph/cryptgraph/internal/arith/kernel"

// digits is a polynomial split into one small polynomial for each of its primes.
// The split is half the cost of a key switch, and serves any number of keys.
type digits struct {
	params *Parameters
	count  int
	limbs  gadget // limbs[i][i] is borrowed from the polynomial
}

// prime returns the index of prime i of the switch: the special one follows those of the digits.
func (d *digits) prime(i int) int {
	if i == d.count {
		return d.params.special
	}
	return i
}

func (e *Evaluator) decompose(p Poly) digits {
	moduli, d := e.params.tables().moduli, digits{params: e.params, count: p.Primes()}
	coefficients := e.params.NewPoly(d.count)
	defer coefficients.Release()
	e.parts.Split(d.count, func(digit int) {
		d.limbs[digit][digit] = p.limbs[digit]
		moduli[digit].INTT(coefficients.limbs[digit], p.limbs[digit])
	})
	e.parts.Split(d.count*d.count, func(part int) {
		digit, other := part/d.count, part%d.count
		j, from := d.prime((digit+1+other)%(d.count+1)), moduli[digit]
		d.limbs[j][digit] = e.params.newLimb()
		moduli[j].LiftNTT(d.limbs[j][digit], coefficients.limbs[digit], from, from.Prime()/2)
	})
	return d
}

func (d *digits) release() {
	for j := range d.limbs {
		for digit, limb := range d.limbs[j][:d.count] {
			if j != digit {
				d.params.release(limb)
			}
		}
	}
}

// An addend joins a key switch before its rotation. Either polynomial may be empty.
type addend struct {
	Ciphertext
	raised bool // it is multiplied by the special prime already
}

// switchOnto adds to sum the switched polynomial plus an addend, rotated by step
// and still multiplied by the special prime. An empty sum counts as zero.
func (e *Evaluator) switchOnto(sum *Ciphertext, d *digits, k *SwitchKey, plus addend, step int) {
	p, onto := d.params, sum.Primes() > 0
	if !onto {
		*sum = p.NewCiphertext(d.count)
		sum.C0.limbs[p.special], sum.C1.limbs[p.special] = p.newLimb(), p.newLimb()
	}
	e.parts.Split(d.count+1, func(i int) {
		j := d.prime(i)
		m := p.Modulus(j)
		times := uint64(1)
		if !plus.raised {
			times = m.Reduce(p.primes[p.special])
		}
		m.Switch(kernel.Switch{Digits: d.limbs[j][:d.count], Step: step, Onto: onto, Halves: [2]kernel.SwitchHalf{
			{Out: sum.C0.limbs[j], Key: k.c0[j][:d.count], Plus: plus.C0.limbs[j], Times: times},
			{Out: sum.C1.limbs[j], Key: k.c1[j][:d.count], Plus: plus.C1.limbs[j], Times: times},
		}})
	})
}
