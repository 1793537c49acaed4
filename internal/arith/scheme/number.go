package scheme

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
)

// A Number is a coefficient, or a slot with guard bits, that is too long for a float64:
// a pool's mask, or a value under masks. Only the Wide set works on them. All that is
// done to them is linear but for rounding, so the masks still cancel afterwards.
type Number = fixed

const (
	// NumberBytes is the size of a stored Number.
	NumberBytes = fixedBits / 8
	// mostMaskBits bounds the masks that come out of a Ratio, so that the sum of 16 still fits
	// the encoder's digits by eight deviations, however its slots are rearranged.
	mostMaskBits = 188
)

func (p *Parameters) fixedEncoder() *fixedEncoder { return p.encoder().(*fixedEncoder) }

// Mask fills out with uniform numbers from -2^bits to below 2^bits.
func Mask(out []Number, bits int, private Seed) {
	random := private.random()
	for i := range out {
		out[i] = uniformNumber(random, bits)
	}
}

func uniformNumber(random *rand.ChaCha8, bits int) fixed {
	var w [4]uint64
	top, spare := bits/64, uint(63-bits%64)
	for i := range top + 1 {
		w[i] = random.Uint64()
	}
	w[top] = uint64(int64(w[top]) >> spare)
	for i := top + 1; i < len(w); i++ {
		w[i] = signOf(w[top])
	}
	return fixed{w[0], w[1], w[2], w[3]}
}

// Thin replaces the first n words of each limb of p by evenly spaced coefficients. They
// stand for the first n slots, each the mean of its copies at that period.
func (p Poly) Thin(n int) {
	for i, limb := range p.Limbs() {
		p.params.Modulus(i).INTT(limb, limb)
		for j, gap := 1, len(limb)/n; j < n && gap > 1; j++ {
			limb[j] = limb[j*gap]
		}
	}
}

// Numbers fills out with the coefficients of a thinned p, which it overwrites.
func (p Poly) Numbers(out []Number) {
	toMixedRadix(p)
	for j := range out {
		var x long
		for i := p.Primes() - 1; i >= 0; i-- {
			q := p.params.primes[i]
			x.shiftIn(q, centre(p.limbs[i][j], q))
		}
		out[j] = fixed{x[0], x[1], x[2], x[3]}
	}
}

// ToSlots fills out with evenly spaced slots of one period, given its coefficients.
func (p *Parameters) ToSlots(out, coefficients []Number) {
	e := p.fixedEncoder()
	room := e.rooms.Get().(*fixedRoom)
	defer e.rooms.Put(room)
	x, gap := room.numbers[:len(coefficients)], len(coefficients)/len(out)
	for j, c := range coefficients {
		x[j] = c.shift(guardBits)
	}
	e.cosine.toFirstSlots(x, len(out))
	for i, slot := range e.cosine.order(len(x))[:len(out)] {
		out[int(slot)/gap] = x[i]
	}
}

// shift returns x·2^by, rounded down. Its steps depend on by alone.
func (x fixed) shift(by int) fixed {
	for ; by >= 64; by -= 64 {
		x = fixed{0, x.w0, x.w1, x.w2}
	}
	for ; by < 0; by += 64 {
		if by > -64 {
			return x.over(uint(-by))
		}
		x = fixed{x.w1, x.w2, x.w3, signOf(x.w3)}
	}
	up, down := uint(by), uint(64-by)
	return fixed{x.w0 << up, x.w1<<up | x.w0>>down, x.w2<<up | x.w1>>down, x.w3<<up | x.w2>>down}
}

// A Ratio takes masked numbers from one scale to another.
type Ratio struct {
	factor
	unit int // of the result, as a power of two, where it would not fit otherwise
}

// NewRatio returns the ratio to/from, for numbers under masks of so many bits.
func NewRatio(from, to Scale, maskBits int) (Ratio, error) {
	r := to.Over(from)
	if size := math.Abs(r.Float()); !(size > 0x1p-400 && size < 0x1p400) {
		return Ratio{}, ErrNotFinite
	}
	f := newFactor(r)
	return Ratio{f, max(0, maskBits+f.exponent-mostMaskBits)}, nil
}

// of returns x times r, with so many more guard bits.
func (r *Ratio) of(x fixed, guard int) fixed {
	return x.shift(r.exponent - r.unit + guard).times(&r.size).signed(r.sign)
}

// EncodeCoefficients returns the plaintext with these evenly spaced coefficients, times r.
func (p *Parameters) EncodeCoefficients(coefficients []Number, r Ratio, primes int) Poly {
	half := shifted(1, guardBits-1)
	return p.encodeNumbers(len(coefficients), r.unit, primes, func(x []fixed) {
		for j, c := range coefficients {
			x[j] = r.of(c, guardBits).plus(half).over(guardBits)
		}
	})
}

// EncodeSlots returns the plaintext with this period of slots, times r.
func (p *Parameters) EncodeSlots(slots []Number, r Ratio, primes int) Poly {
	cosine := p.fixedEncoder().cosine
	return p.encodeNumbers(len(slots), r.unit, primes, func(x []fixed) {
		for i, slot := range cosine.order(len(x)) {
			x[i] = r.of(slots[slot], 0)
		}
		cosine.toCoefficients(x)
	})
}

func (p *Parameters) encodeNumbers(n, unit, primes int, fill func(coefficients []fixed)) Poly {
	e, plain := p.fixedEncoder(), p.NewPoly(primes)
	room := e.rooms.Get().(*fixedRoom)
	defer e.rooms.Put(room)
	fill(room.numbers[:n])
	e.reduce(plain, room.numbers[:n], unit, room)
	plain.widen(n)
	return plain
}

// residues is reduce, for a caller that has no room.
func (e *fixedEncoder) residues(plain Poly, numbers []fixed, unit int) {
	room := e.rooms.Get().(*fixedRoom)
	defer e.rooms.Put(room)
	e.reduce(plain, numbers, unit, room)
}

// Flood adds noise of this deviation, in units of the scale, to each slot. It is a sum of
// 16 uniform numbers, whose every bit is random. A sampler in floating point would
// leave the low bits bare, and those are what the noise is to hide.
func Flood(slots []Number, deviation float64, scale Scale, private Seed) error {
	const terms = 16 // of a deviation of width/√3 each
	width := NewScale(deviation * (math.Sqrt(3) / 4)).Times(scale)
	if size := math.Abs(width.Float()); !(deviation > 0 && size >= 1 && size < 1<<wholeBits) {
		return errors.New("the noise that is to hide a result's error does not fit its scale")
	}
	f, random := newFactor(width), private.random()
	for i := range slots {
		var sum fixed
		for range terms {
			sum = sum.plus(uniformNumber(random, f.exponent+guardBits))
		}
		slots[i] = slots[i].plus(sum.times(&f.size))
	}
	return nil
}

// NumbersBytes returns the stored form of slots.
func NumbersBytes(slots []Number) []byte {
	out := make([]byte, 0, NumberBytes*len(slots))
	for _, x := range slots {
		for _, w := range [...]uint64{x.w0, x.w1, x.w2, x.w3} {
			out = binary.LittleEndian.AppendUint64(out, w)
		}
	}
	return out
}

// SumNumbers fills values with the sums of the slots that the parts store, over scale.
func SumNumbers(values []float64, scale Scale, parts [][]byte) error {
	if !finite(scale.Float()) || scale.Float() == 0 {
		return ErrNotFinite
	}
	f, word := newFactor(NewScale(1).Over(scale)), binary.LittleEndian.Uint64
	for i := range values {
		var sum fixed
		for _, part := range parts {
			b := part[i*NumberBytes:]
			sum = sum.plus(fixed{word(b), word(b[8:]), word(b[16:]), word(b[24:])})
		}
		values[i] = sum.signed(f.sign).times(&f.size).float(f.exponent - guardBits)
	}
	return nil
}
