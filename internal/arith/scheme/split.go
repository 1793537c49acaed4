package scheme

// A Splitter runs part(0) to part(n-1), in any order or side by side, and waits for them.
type Splitter interface {
	Split(n int, part func(i int))
}

type inOrder struct{}

func (inOrder) Split(n int, part func(i int)) {
	for i := range n {
		part(i)
	}
}

// Splitting returns an evaluator that hands each step of an operation to s, in
// a part for each prime.
func (e *Evaluator) Splitting(s Splitter) *Evaluator {
	with := *e
	with.parts = s
	return &with
}

// divide divides polynomials by their prime with index last, rounding, and drops that limb.
func (e *Evaluator) divide(last int, polys ...*Poly) {
	p, t := e.params, e.params.tables()
	from, primes := t.moduli[last], min(polys[0].primes, last)
	e.parts.Split(len(polys), func(k int) { from.INTT(polys[k].limbs[last], polys[k].limbs[last]) })
	e.parts.Split(len(polys)*primes, func(part int) {
		i, limbs, lifted := part/len(polys), &polys[part%len(polys)].limbs, p.newLimb()
		t.moduli[i].LiftNTT(lifted, limbs[last], from, from.Prime()/2+1)
		t.moduli[i].ScaleDifference(limbs[i], limbs[i], lifted, t.inverses[last][i])
		p.release(lifted)
	})
	for _, poly := range polys {
		p.release(poly.limbs[last])
		poly.limbs[last], poly.primes = nil, primes
	}
}
