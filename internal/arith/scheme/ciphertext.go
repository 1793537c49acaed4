package scheme

import "github.com/cryptgraph/cryptgraph/internal/arith/kernel"

// A Ciphertext decrypts to C0 + C1·s, where s is the secret.
type Ciphertext struct{ C0, C1 Poly }

// NewCiphertext returns a ciphertext with arbitrary contents.
func (p *Parameters) NewCiphertext(primes int) Ciphertext {
	return Ciphertext{p.NewPoly(primes), p.NewPoly(primes)}
}

// Trivial returns a ciphertext that decrypts to p under any key, and owns p.
func Trivial(p Poly) Ciphertext { return Ciphertext{p, p.params.constant(Scale{}, p.Primes())} }

// Zero returns a trivial ciphertext of zeros.
func (p *Parameters) Zero(primes int) Ciphertext { return Trivial(p.constant(Scale{}, primes)) }

// Primes returns the number of primes of c.
func (c Ciphertext) Primes() int { return c.C0.Primes() }

// Release returns the memory of c to the pool.
func (c Ciphertext) Release() {
	c.C0.Release()
	c.C1.Release()
}

// Absorb adds b to c and releases b. An empty c takes b's place, so a sum can
// start from the zero value.
func (c *Ciphertext) Absorb(b Ciphertext) {
	if c.Primes() == 0 {
		*c = b
		return
	}
	c.C0.absorb(b.C0)
	c.C1.absorb(b.C1)
}

// Scale multiplies c by the whole number k.
func (c Ciphertext) Scale(k Scale) {
	if k == NewScale(1) {
		return
	}
	for i := range c.Primes() {
		m := c.C0.params.Modulus(i)
		r := residue(k, m)
		m.Scale(c.C0.limbs[i], c.C0.limbs[i], r)
		m.Scale(c.C1.limbs[i], c.C1.limbs[i], r)
	}
}

// Shift adds the whole number k to every slot of c.
func (c Ciphertext) Shift(k Scale) { c.C0.absorb(c.C0.params.constant(k, c.Primes())) }

// Prefix returns a copy of the first primes of c.
func (c Ciphertext) Prefix(primes int) Ciphertext {
	c.C0.primes, c.C1.primes = primes, primes
	clear(c.C0.limbs[primes:])
	clear(c.C1.limbs[primes:])
	return c.clone()
}

// Rescale divides c by its last prime and drops that prime.
func (e *Evaluator) Rescale(c *Ciphertext) { e.divide(c.Primes()-1, &c.C0, &c.C1) }

func (c Ciphertext) clone() Ciphertext { return Ciphertext{c.C0.clone(), c.C1.clone()} }

// A Quadratic is a product of ciphertexts. It decrypts to C0 + C1·s + C2·s².
type Quadratic struct{ C0, C1, C2 Poly }

// Tensor returns the slotwise product of two ciphertexts with the same primes.
func (e *Evaluator) Tensor(a, b Ciphertext) Quadratic {
	p, n := a.C0.params, a.Primes()
	out := Quadratic{p.NewPoly(n), p.NewPoly(n), p.NewPoly(n)}
	e.parts.Split(n, func(i int) {
		m := p.Modulus(i)
		m.Dot(out.C0.limbs[i], a.C0.limbs[i:i+1], b.C0.limbs[i:i+1])
		m.Dot(out.C1.limbs[i], []kernel.Limb{a.C0.limbs[i], a.C1.limbs[i]}, []kernel.Limb{b.C1.limbs[i], b.C0.limbs[i]})
		m.Dot(out.C2.limbs[i], a.C1.limbs[i:i+1], b.C1.limbs[i:i+1])
	})
	return out
}

// Add is Absorb, but leaves b to its owner.
func (q *Quadratic) Add(b Quadratic) {
	if q.C0.Primes() == 0 {
		*q = Quadratic{b.C0.clone(), b.C1.clone(), b.C2.clone()}
		return
	}
	q.C0.Add(b.C0)
	q.C1.Add(b.C1)
	q.C2.Add(b.C2)
}

// Absorb is as for a Ciphertext.
func (q *Quadratic) Absorb(b Quadratic) {
	if q.C0.Primes() == 0 {
		*q = b
		return
	}
	q.C0.absorb(b.C0)
	q.C1.absorb(b.C1)
	q.C2.absorb(b.C2)
}
