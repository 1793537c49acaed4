package profile

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A dealt is what the owner must remember of a hand until its product comes back.
type dealt struct {
	Over accuracy.Over
	// Digits is set if all the hands are digits, and Worth is what a 1 in this one is worth.
	Digits bool
	Worth  float64
	// Ways has an entry for each way in which the hand goes through the mesh.
	Ways [2]struct {
		// Unit is what a 1 in the hand stands for. It is chosen so that the product just
		// fits, whatever the values are, and says too much of them for the cloud to see.
		Unit   float64
		Signal mesh.Signal
	}
}

// A passage is a product with a stored plane.
type passage struct {
	*Context
	plane shape.Plane
	way   mesh.Way
}

func (c *Context) passage(over accuracy.Over) (passage, error) {
	plane, rows := over.Plane()
	if c.Places == nil || over < accuracy.Stored || plane >= int(shape.NumPlanes) || shape.Plane(plane) == shape.Weights && !c.Kind.Weighted {
		return passage{}, accuracy.ErrMalformed
	}
	return passage{c, shape.Plane(plane), c.Way(shape.Plane(plane), rows)}, nil
}

// heaviest returns the weights that hand number so many takes as 1, for the vertices
// at one end: the senders' for the first hand, and the receivers' for the second.
func (p passage) heaviest(hand, end int, receiving bool) vec {
	if p.plane != shape.Weights || receiving != (hand == 1) {
		return ones
	}
	return p.Places.Heaviest[end]
}

// Deal returns the hands that a Deal asks for, and its note.
func (c *Context) Deal(r barrier.Request, x *Numbers) (hands [][]float64, note Note, err error) {
	p, err := c.passage(r.Over)
	if err != nil {
		return nil, note, err
	}
	if places, _ := c.Geometry.Mesh.Places(p.way); places != r.Dims.Rows || len(x.Values) != c.side(p.way.From()[0]) {
		return nil, note, accuracy.ErrMalformed
	}
	parts, worth := p.split(x.Values, r.Claim.Range, len(r.Forms))
	if parts == nil {
		return nil, note, accuracy.ErrMalformed
	}
	note.Detail = []byte{dealDetail}
	for hand, values := range parts {
		placed, d := p.place(hand, values)
		d.Over, d.Digits, d.Worth, hands = r.Over, p.plane.TakesDigits(r.Claim.Range), worth[hand], append(hands, placed)
		note.Detail, _ = binary.Append(note.Detail, le, d) // cannot fail: the size is fixed
	}
	return hands, note, nil
}

// split returns the values of so many hands, and what a 1 is worth in each, or nil if
// values in that range do not take so many. See [shape.Packing.Hands].
func (p passage) split(x vec, r interval.Range, count int) (parts []vec, worth []float64) {
	digits := func(x vec, unit float64) (whole, rest vec) {
		whole = tabulate(len(x), func(i int) float64 { return math.RoundToEven(x[i] / unit) })
		return whole, tabulate(len(x), func(i int) float64 { return x[i] - unit*whole[i] })
	}
	switch {
	case p.plane.TakesDigits(r) && count > 0:
		base, unit := shape.DigitBase(r, count), 1.0
		for range count - 1 {
			var last vec
			x, last = digits(x, base)
			parts, worth, unit = append(parts, last), append(worth, unit), unit*base
		}
		return append(parts, x), append(worth, unit)
	case count == p.plane.Copies():
		return []vec{x, x}[:count], []float64{1, 1}
	case count == 2:
		unit := powerOfTwo(2*x.largest()/p.LargestDigit() + tiny)
		leading, rest := digits(x, unit)
		return []vec{rest, leading}, []float64{1, unit}
	}
	return nil, nil
}

func (p passage) place(hand int, values vec) (placed vec, d dealt) {
	size, _ := p.Geometry.Mesh.Places(p.way)
	scale, _ := p.HandScales()
	placed = newVec(size)[:0]
	for k, end := range p.way.From() {
		x, wires, mass := values.times(p.heaviest(hand, end, false)), p.Places.Wires[end], 0.0
		part := placed[len(placed):][:len(wires)]
		for at, v := range p.Places.Vertices[end] {
			part[at] = x.at(int(v)) * float64(min(wires[at], 1))
			mass += math.Abs(part[at]) * float64(wires[at])
		}
		unit := mass / float64(p.Geometry.Mesh.Period)
		for at := range part {
			part[at] /= unit + tiny
		}
		d.Ways[k].Unit, d.Ways[k].Signal, placed = unit+tiny*nonzero(unit), mesh.Measure(part, wires, scale), placed[:len(placed)+len(part)]
	}
	return placed, d
}

// gather returns each vertex's sum in the product of a hand, and the deviation of that.
func (p passage) gather(hand int, d dealt, product vec) (sums, noise vec) {
	m := p.Geometry.Mesh
	sums, noise = zeros, zeros
	for k, from := range p.way.From() {
		end, way := 1-from, oneWay[from]
		// A place has a wire for each row and shift at most, and one without any is left out.
		variances := make([]float64, m.Rows()*m.Shifts(end)+1)
		for wires := 1; wires < len(variances); wires++ {
			variances[wires] = m.Noise(p.Set(), way, d.Ways[k].Signal, wires)
		}
		// A hub has thousands of places, and no noise of the wide set covers the rounding of their sum.
		sum, rest, variance, wires := newVec(p.side(end)), newVec(p.side(end)), newVec(p.side(end)), p.Places.Wires[end]
		for at, v := range p.Places.Vertices[end] {
			more, lost := twoSum(sum[v], product[at]*float64(min(wires[at], 1)))
			sum[v], rest[v], variance[v] = more, rest[v]+lost, variance[v]+variances[wires[at]]
		}
		unit, earlier := p.heaviest(hand, end, true).scaled(d.Ways[k].Unit), noise
		sums, product = sums.plus(tabulate(len(sum), func(i int) float64 { return (sum[i] + rest[i]) * unit.at(i) })), product[len(wires):]
		noise = tabulate(len(sum), func(i int) float64 { return hypot(earlier.at(i), math.Sqrt(variance[i])*unit.at(i)) })
	}
	return sums, noise
}

// Collect answers a Collect, given the note of its Deal and the decrypted products. The
// forecast is that of the product's formula, or nil for digits.
func (c *Context) Collect(r barrier.Request, deal Note, products [][]float64, w *Forecast, found *Findings) (*Numbers, error) {
	p, err := c.passage(r.Over)
	hands := make([]dealt, len(products))
	if err != nil || len(hands) == 0 || len(deal.Detail) != 1+binary.Size(hands) || deal.Detail[0] != dealDetail {
		return nil, accuracy.ErrMalformed
	}
	_, _ = binary.Decode(deal.Detail[1:], le, hands) // cannot fail: the length was checked
	_, places := c.Geometry.Mesh.Places(p.way)
	if hands[0].Over != r.Over || hands[0].Digits != (w == nil) || r.Dims.Rows != c.side(1-p.way.From()[0]) ||
		slices.ContainsFunc(products, func(y []float64) bool { return len(y) != places }) {
		return nil, accuracy.ErrMalformed
	}
	sums, noise := newVec(r.Dims.Rows), newVec(r.Dims.Rows)
	for hand, d := range hands {
		part, deviation := p.gather(hand, d, products[hand])
		switch {
		case d.Digits || hand > 0 && p.plane != shape.Weights:
			if _, err := c.roundToWhole(Decryption{Operand: barrier.Operand{Claim: r.Claim}, Values: part}, deviation.largest()); err != nil {
				return nil, err
			}
			for i, digit := range part {
				sums[i] += d.Worth * digit
			}
		case hand == 0:
			sums, noise = part, deviation
		default:
			for i := range sums {
				sums[i], noise[i] = choose(below(deviation[i], noise[i]), part[i], sums[i]), lesser(deviation[i], noise[i])
			}
		}
	}
	if w == nil {
		result := Exact(sums)
		return result, result.Hold(r.Claim)
	}
	noisy := *w.form
	noisy.noise, w.form = noisy.noise.plus(noise), &noisy
	result, err := c.Settle(Decryption{Operand: r.Operands[len(hands)], Notes: w.notes, Purpose: ForOperation, Values: sums}, w, found)
	if err != nil {
		return nil, err
	}
	s, more := result.terms[0].source, p.likeness(hands)-1
	s.extent.Length += more * noise.largest()
	more *= noise.length(len(noise))
	s.extent.Sum, s.via.Rest = s.extent.Sum+more, s.via.Rest+more
	return result, nil
}

// likeness returns how many times faster the noise of a product can add up over vertices
// than independent noise would: all the wires of a place carry the same noise of its own.
func (p passage) likeness(hands []dealt) float64 {
	m, most := p.Geometry.Mesh, 1.0
	for k, from := range p.way.From() {
		way, wires := oneWay[from], float64(slices.Max(p.Places.Wires[from]))
		for _, d := range hands {
			signal, full := d.Ways[k].Signal, m.Rows()*m.Shifts(1-from)
			shared := m.Noise(p.Set(), way, mesh.Signal{Scale: signal.Scale}, full) / m.Noise(p.Set(), way, signal, full)
			most = max(most, 1+(wires-1)*shared)
		}
	}
	return math.Sqrt(most)
}

// oneWay has the way that starts at each end.
var oneWay = [2]mesh.Way{mesh.Forward, mesh.Backward}
