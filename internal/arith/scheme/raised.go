package scheme

// A Raised is a ciphertext still multiplied by the special prime, as a key switch
// leaves it. Dividing takes half the transforms of a switch, so a sum of switched
// ciphertexts stays raised and is divided once. Each operation here owns its
// operands.
type Raised struct{ c Ciphertext }

// raise multiplies p by the special prime, which makes its last limb zero. The
// limb is left out, so the result can only be added to a raised polynomial.
func (p Poly) raise() Poly {
	for i, limb := range p.Limbs() {
		m := p.params.Modulus(i)
		m.Scale(limb, limb, m.Reduce(p.params.primes[p.params.special]))
	}
	return p
}

// Raise returns c in raised form.
func Raise(c Ciphertext) Raised {
	p, r := c.C0.params, Raised{Ciphertext{c.C0.raise(), c.C1.raise()}}
	r.c.C0.limbs[p.special], r.c.C1.limbs[p.special] = p.newLimb(), p.newLimb()
	clear(r.c.C0.limbs[p.special])
	clear(r.c.C1.limbs[p.special])
	return r
}

// Lower returns r as an ordinary ciphertext.
func (e *Evaluator) Lower(r Raised) Ciphertext {
	e.divide(e.params.special, &r.c.C0, &r.c.C1)
	return r.c
}

// Empty reports whether r is the zero value.
func (r Raised) Empty() bool { return r.c.Primes() == 0 }

// Absorb is as for a Ciphertext.
func (r *Raised) Absorb(b Raised) { r.c.Absorb(b.c) }

// switched returns p times what the key switches from, plus an addend, rotated by
// step. It releases both.
func (e *Evaluator) switched(p Poly, key *SwitchKey, plus addend, step int) (out Raised) {
	d := e.decompose(p)
	e.switchOnto(&out.c, &d, key, plus, step)
	d.release()
	p.Release()
	plus.Release()
	return out
}

// Relinearized returns q as a raised ciphertext.
func (e *Evaluator) Relinearized(q Quadratic) Raised {
	return e.switched(q.C2, e.relinearization, addend{Ciphertext{q.C0, q.C1}, false}, 0)
}

// Joined returns the ciphertext that decrypts to a + b·s, where s is the secret.
func (e *Evaluator) Joined(a, b Raised) Raised {
	e.divide(e.params.special, &b.c.C1)
	a.c.C1.absorb(b.c.C0)
	return e.switched(b.c.C1, e.relinearization, addend{a.c, true}, 0)
}

// RaiseRotated is RotateRaised for a ciphertext that is not raised yet.
func (e *Evaluator) RaiseRotated(c Ciphertext, step int) Raised {
	if e.params.Step(step) == 0 {
		return Raise(c)
	}
	hop := int(e.firstHop[e.params.Step(step)])
	return e.RotateRaised(e.switched(c.C1, e.rotations[hop], addend{Ciphertext{C0: c.C0}, false}, hop), step-hop)
}

// RotateRaised moves slot i+step to slot i.
func (e *Evaluator) RotateRaised(r Raised, step int) Raised {
	for step = e.params.Step(step); step != 0; {
		hop := int(e.firstHop[step])
		e.divide(e.params.special, &r.c.C1)
		r = e.switched(r.c.C1, e.rotations[hop], addend{Ciphertext{C0: r.c.C0}, true}, hop)
		step = e.params.Step(step - hop)
	}
	return r
}

// Fold returns the sum of the rotations of r by 0, step, 2·step and so on: count
// of them. Both are powers of two, and every power of two must have a key. Where
// 3·step has one too, two doublings share their transforms.
func (e *Evaluator) Fold(r Raised, step, count int) Ciphertext { return e.fold(r, step, count, 1) }

// FoldPeriod is Fold for slots that repeat after count steps. Any doubling may then
// go backwards, so more of them find the keys to share their transforms.
func (e *Evaluator) FoldPeriod(r Raised, step, count int) Ciphertext {
	return e.fold(r, step, count, 1, -1)
}

func (e *Evaluator) fold(r Raised, step, count int, directions ...int) Ciphertext {
	has := func(step int) bool { return e.rotations[e.params.Step(step)] != nil }
	for count > 1 {
		radix, by := 2, step
		for _, sign := range directions {
			if count >= 4 && has(sign*step) && has(2*sign*step) && has(3*sign*step) {
				radix, by = 4, sign*step
			}
		}
		c0, c1 := r.c.C0, r.c.C1
		e.divide(e.params.special, &c1)
		d := e.decompose(c1)
		var sum Ciphertext
		for j := 1; j < radix; j++ {
			hop := e.params.Step(j * by)
			e.switchOnto(&sum, &d, e.rotations[hop], addend{Ciphertext{C0: c0}, true}, hop)
		}
		d.release()
		sum.Absorb(Ciphertext{c0, c1.raise()})
		r, step, count = Raised{sum}, step*radix, count/radix
	}
	return e.Lower(r)
}
