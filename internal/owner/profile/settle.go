package profile

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Context is what the owner knows of a run as a whole.
type Context struct {
	shape.Packing
	// Degrees has an entry for each plane, or is nil for a graph of the first release.
	Degrees []Degrees
	// Coarse is set if the cloud is a server of the first release.
	Coarse bool
	// Places are those of a sparse graph, and Edges its list, if the batch in hand has it.
	Places *Places
	Edges  *EdgeList
}

// A Purpose is what a decryption is for.
type Purpose uint8

// The purposes.
const (
	ForResult  Purpose = iota
	ForRefresh         // the values go back to the cloud as they are
	ForOperation
	ForDeal     // a formula that goes into a sparse graph's product
	ForMessages // one that is a combiner's matrix
)

// A Decryption is an operand on its way to being numbers.
type Decryption struct {
	barrier.Operand
	Notes   []Note
	Purpose Purpose
	// Values are the raw ones, and Modulus is what one that overflows loses.
	Values  []float64
	Modulus float64
}

// A Forecast is what the notes say of an operand before it is decrypted.
type Forecast struct {
	follower
	bulk accuracy.Tracked
	form *form // nil unless the operand is detailed
}

// Foresee replays an operand's history on its notes.
func (c *Context) Foresee(o barrier.Operand, notes []Note) (*Forecast, error) {
	summaries := make([]accuracy.Tracked, len(notes))
	for i, note := range notes {
		summaries[i] = note.Summary
	}
	estimates, err := o.History.Replay(summaries, c.Coarse)
	if err != nil {
		return nil, err
	}
	w := &Forecast{follower: follower{Context: c, history: o.History, notes: notes, estimates: estimates}, bulk: estimates[len(estimates)-1]}
	switch {
	case !o.Detailed():
	case c.Coarse:
		w.form = estimated(w.bulk)
	default:
		w.form, err = w.follow(o.Dims.Rows)
	}
	return w, err
}

// Settle works out the errors of a decryption, holds it to its claim and rounds
// off its noise. No error quotes a value.
func (c *Context) Settle(d Decryption, w *Forecast, found *Findings) (*Numbers, error) {
	bulk, f := w.bulk, w.form
	largest := max(bulk.Max()+sigmas*bulk.Noise, vec(d.Values).largest())
	crosstalk := accuracy.Crosstalk(c.Geometry.Set)*largest + 0x1p-200*d.Modulus // decoding keeps no more bits
	if d.IsFormula() {
		crosstalk = tiny // a 0 is known by being within its noise
	}
	if f == nil {
		if bulk.Noise = max(bulk.Noise, crosstalk); !d.Claim.Whole {
			bulk.Noise = max(bulk.Noise, accuracy.Rounding*largest)
		}
		return c.settleBulk(d, bulk)
	}
	if !c.Coarse && !d.IsFormula() && d.Claim.Basis != barrier.Derived && !c.cannotWrap(d, f) {
		if !w.lacksWeights {
			return nil, fmt.Errorf("%s: %sa value may be so far outside the range that Within promised that it looks inside: widen the range%s",
				d.Claim.Promise, during(d.Claim.Superstep), c.orAgain())
		}
		found.Trusted = true
	}
	found.Trusted = found.Trusted || w.trusted
	decoded := *f
	if decoded.noise = f.noise.plus(vec{crosstalk}); !d.Claim.Whole {
		// A true value is a float64 too, and so are the terms that cancel in it.
		under, above := f.parts()
		decoded.noise = tabulate(len(d.Values), func(i int) float64 {
			return decoded.noise.at(i) + accuracy.Rounding*(math.Abs(d.Values[i])+math.Abs(f.base.at(i))+2*min(under.at(i), above.at(i)))
		})
	}
	n, err := c.settleVector(d, &decoded)
	if err != nil {
		return nil, err
	}
	n.bulk.Summed = bulk.Summed
	return n, c.trace(n, w.origin, d.Claim)
}

// cannotWrap reports whether the values are sure to be what they decrypt to.
//
// The scale is chosen for the promised range, so a value far outside it overflows,
// and may land inside again. An overflow adds the modulus times a polynomial with
// whole coefficients, whose slots have a mean magnitude of at least 1. That cannot
// be if the means of what a block may hold and of what it shows are less together.
func (c *Context) cannotWrap(d Decryption, f *form) bool {
	lanes := 1.0
	if d.Layout == tile.ByRow {
		lanes = 2 // the other lanes have terms of two neighbouring sums
	}
	// A sum's total may be far less than all its vertices' bounds together.
	size, known, spread := f.magnitude(), f.base.abs(), 0.0
	for _, t := range f.terms {
		if t.hidden != nil && (t.sum == nil || t.sum.isTotal()) {
			known = known.plus(t.factor.abs().times(t.hidden.under.plus(t.hidden.above)))
		} else if t.hidden != nil {
			spread += t.factor.largest() * t.sum.total / float64(c.Geometry.Block)
		}
	}
	worst := 0.0
	for first := 0; first < len(d.Values); first += c.Geometry.Block {
		var each, rest, shown float64
		block := d.Values[first:min(first+c.Geometry.Block, len(d.Values))]
		for i, x := range block {
			each, rest, shown = each+size.at(first+i), rest+known.at(first+i), shown+math.Abs(x)
		}
		n := float64(len(block))
		worst = max(worst, lanes*min(each/n, rest/n+spread)+shown/n)
	}
	return worst < d.Modulus
}

func broken(c barrier.Claim) error {
	if c.Promise == "" {
		return fmt.Errorf("%s: a value is outside its range %v: the encrypted graph or the computation is damaged", c.Site, c.Range)
	}
	return fmt.Errorf("%s: %sa value is outside the range that Within promised: widen the range", c.Promise, during(c.Superstep))
}

// hold checks that the values are in the claimed range, as far as their accuracy
// can tell. It does not move those that are just outside: that would give their
// errors one sign, so that they add up.
func hold(values []float64, deviation func(i int, x float64) float64, c barrier.Claim) error {
	for i, x := range values {
		if !c.Holds(x, sigmas*deviation(i, c.Clamp(x))) {
			return broken(c)
		}
	}
	return nil
}

// roundToWhole makes whole numbers exact, given their largest deviation.
func (c *Context) roundToWhole(d Decryption, deviation float64) (*Numbers, error) {
	worst := 0.0
	for i, x := range d.Values {
		d.Values[i] = math.RoundToEven(x) // one instruction, where Round branches on x
		worst = max(worst, math.Abs(x-d.Values[i]))
	}
	if !(sigmas*deviation <= 0.5 && worst < 0.25) {
		return nil, fmt.Errorf("%s: %sthese whole numbers have an error of %.1g: they, or those that they come from, are too large to keep exact: "+
			"promise smaller ranges with Within%s", d.Claim.Site, during(d.Claim.Superstep), max(deviation, worst), c.orPrecise(0.04/deviation))
	}
	return Exact(d.Values), nil
}

// A rounder rounds to a power of two at or above the noise, up or down by lot.
// Rounding to the nearest would move equal values alike, and a hub adds that up.
type rounder struct{ lots *rand.ChaCha8 }

// newRounder draws the same lots for the same decryption, so that asking again
// gains the cloud nothing, and the answers share a source.
func newRounder(values []float64) rounder {
	const enough = 1 << 12 // noise makes a few values as good as all
	return rounder{rand.NewChaCha8(sha256.Sum256(appendFloats(nil, values[:min(len(values), enough)])))}
}

// round returns x rounded, and the deviation of that.
func (r rounder) round(x, noise float64) (rounded, deviation float64) {
	grid := powerOfTwo(2*noise + tiny)
	lot := float64(int64(r.lots.Uint64()>>11))*0x1p-53 - 0.5
	return math.RoundToEven(x/grid+lot) * grid, grid / 2
}

// powerOfTwo returns the largest that x reaches.
func powerOfTwo(x float64) float64 {
	const exponent = 0x7ff << 52
	return math.Float64frombits(math.Float64bits(x) & exponent)
}

// settleBulk settles a matrix, or whole numbers, by their estimate as a whole.
func (c *Context) settleBulk(d Decryption, e accuracy.Tracked) (*Numbers, error) {
	if err := hold(d.Values, func(_ int, x float64) float64 { return e.At(x) }, d.Claim); err != nil {
		return nil, err
	}
	largest := vec(d.Values).largest()
	if d.Claim.Whole {
		return c.roundToWhole(d, e.At(largest))
	}
	n, r, tolerance := Exact(d.Values), newRounder(d.Values), sigmas*e.At(0)
	n.bulk, n.exactZeros = e, below(2*tolerance, min(huge, max(e.Gap(), d.Claim.Gap)))
	for i, x := range n.Values {
		rounded, _ := r.round(x, e.Noise)
		n.Values[i] = rounded * (1 - n.exactZeros*below(math.Abs(x), tolerance))
	}
	_, rounding := r.round(0, e.Noise)
	n.bulk.Noise = hypot(e.Noise, rounding)
	return n, c.refuseHopeless(origin{}, n.bulk.At(largest), largest, d.Claim)
}

func (c *Context) settleVector(d Decryption, f *form) (*Numbers, error) {
	values, size := vec(d.Values), len(d.Values)
	inherited, relative := f.inherited(values), f.common.size()
	local := inherited.plus(f.noise)
	if err := hold(values, func(i int, x float64) float64 { return local.at(i) + relative*math.Abs(x) }, d.Claim); err != nil {
		return nil, err
	}
	if d.Claim.Whole {
		return c.roundToWhole(d, local.largest()+relative*values.largest())
	}

	r, rest := newRounder(values), *f
	gaps, _ := f.gap()
	kept, noise, known := newVec(size), newVec(size), 0.0
	// Fractions that stem from fractions are left out: an iteration would pile up
	// their float64 rounding, which only the noise covers.
	if d.Purpose != ForResult && !f.hides() && !slices.ContainsFunc(d.Notes, Note.hasFractions) {
		known = 1
	}
	for i, x := range values {
		tolerance, gap := sigmas*local.at(i), max(gaps.at(i), min(d.Claim.Gap, huge))
		kept[i] = 1 - below(math.Abs(x), 2*tolerance)*below(math.Abs(x)+tolerance, gap/2)
		// Where the notes fix a value, the decryption only confirms it.
		exact := known * (1 - nonzero(inherited.at(i)+relative)) * below(math.Abs(x-f.base.at(i)), tolerance)
		x, rounding := r.round(x, f.noise.at(i))
		values[i] = kept[i] * choose(exact, f.base.at(i), x)
		kept[i] *= 1 - exact
		noise[i] = kept[i] * hypot(f.noise.at(i), rounding)
	}
	n := &Numbers{Values: values, terms: make([]term, 1), own: zeros, common: f.common, uniform: f.uniform}
	if rest.noise = noise; f.uniform { // its noise is all that differs between vertices
		n.own, rest.noise = noise, zeros
	}
	carried := d.carried()
	if carried > 0 {
		n.terms = append(n.terms, rest.part(carried, kept)...)
		inherited = rest.inherited(values)
	}
	own := &source{id: r.lots.Uint64() ^ math.Float64bits(kept.dot(ones, size)) + uint64(carried), uniform: f.uniform}
	own.deviation, own.extent.Length = inherited.plus(rest.noise).times(kept), min(huge, rest.length(size))
	own.extent.Sum, own.via = rest.weighVia(kept, size)
	n.terms[0] = term{own, ones}
	return n, nil
}

// maxCarried is how many older errors a refresh keeps apart.
const maxCarried = 2

// carried returns how many it does keep apart, which the cloud can see. A value
// that has its own promise is the state of an iteration, and starts afresh. Any
// other may be one half of a formula, such as the b·x of x − b·x.
func (d Decryption) carried() (count int) {
	for _, note := range d.Notes {
		if note.hasFractions() && d.Purpose == ForRefresh && d.Claim.Basis != barrier.Stated {
			count++
		}
	}
	return min(count, maxCarried)
}

// part takes from f, which is being made, the terms of notes that have the largest
// errors. It returns exactly so many terms, times a factor.
func (f *form) part(count int, times vec) (parted []term) {
	n := len(times)
	size := func(t term) float64 {
		if t.id == 0 {
			return -1
		}
		return t.factor.abs().dot(t.deviation, n)
	}
	f.terms = slices.SortedStableFunc(slices.Values(f.terms), func(t, u term) int { return cmp.Compare(size(u), size(t)) })
	for range count {
		t := term{&source{deviation: zeros}, zeros}
		if len(f.terms) > 0 && f.terms[0].id != 0 {
			t, f.terms = term{f.terms[0].source, f.terms[0].factor.times(times)}, f.terms[1:]
		}
		parted = append(parted, t)
	}
	return parted
}
