// Package masked is what a pool's members and its cloud both do at a barrier. An
// operand is opened as a sum: the cloud gets its value less the members' masks, and
// each member keeps its mask. All apply the same linear map to what they hold, and
// the results add up to the map of the value. docs/packing.md has the details.
package masked

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Span is a run of equal pieces in a message.
type Span struct{ Offset, Count, Each int }

// End returns where the message goes on.
func (s Span) End() int { return s.Offset + s.Count*s.Each }

// Of returns piece i of a message.
func (s Span) Of(message []byte, i int) []byte { return message[s.Offset+i*s.Each:][:s.Each] }

// An Opening is how an operand is opened.
type Opening struct {
	// Challenge has the second half of each ciphertext, and Opened a member's part of
	// its decryption, which starts the answer.
	Challenge, Opened Span
	Primes, MaskBits  int

	geometry    tile.Geometry
	dims        tile.Dims // as stored
	layout      tile.Layout
	period, gap int
	height      int
}

// A Source fills out with what one party holds of the coefficients of ciphertext i.
// It is called concurrently, once for each.
type Source func(i int, out []scheme.Number) error

func checkForm(g tile.Geometry, d tile.Dims, f barrier.Form) error {
	if g.Set != scheme.Wide {
		return errors.New("a pool needs the wide set of parameters")
	}
	if size := math.Abs(f.Scale.Float()); size == 0 || math.IsInf(size, 0) {
		return scheme.ErrNotFinite
	}
	return g.Check(d, f.Layout, f.Primes)
}

// NewOpening checks that o can be opened. It does not look at o.Array.
func NewOpening(g tile.Geometry, o barrier.Operand) (*Opening, error) {
	if o.Plain != nil {
		return nil, errors.New("public numbers cannot be opened")
	}
	if err := checkForm(g, o.Dims, o.Form); err != nil {
		return nil, err
	}
	if bits := o.Opening.Bits; bits < 1 || bits > barrier.MostOpened || bits+barrier.Headroom > kernel.Bits*o.Primes {
		return nil, fmt.Errorf("no mask fits on %d bits at %d primes", bits, o.Primes)
	}
	// No coefficient exceeds the mean size of the slots, so their bound serves.
	p := &Opening{Primes: o.Primes, MaskBits: o.Opening.Bits + barrier.MaskMargin, geometry: g, dims: o.Stored(o.Dims), layout: o.Layout}
	p.period, p.gap = g.Period(p.dims, p.layout)
	p.Opened.Count, p.height = g.Ciphertexts(p.dims)
	p.Opened.Each = o.Primes * kernel.PackedBytes(p.period)
	p.Challenge = Span{Count: p.Opened.Count, Each: g.Parameters().PolyBytes(o.Primes)}
	return p, nil
}

var rooms = sync.Pool{New: func() any { return new([]scheme.Number) }}

// Borrow calls use with room for so many numbers, whose contents are arbitrary.
func Borrow(n int, use func([]scheme.Number) error) error {
	room := rooms.Get().(*[]scheme.Number)
	defer rooms.Put(room)
	if cap(*room) < n {
		*room = make([]scheme.Number, n)
	}
	return use((*room)[:n])
}

// read writes the entries of ciphertext i to their places in its block or tile, row by row.
func (p *Opening) read(entries, coefficients []scheme.Number, i int) error {
	g := p.geometry
	return Borrow(p.period/p.gap, func(slots []scheme.Number) error {
		g.Parameters().ToSlots(slots, coefficients)
		cols := g.Extent(p.dims, i/p.height).Cols
		g.EachEntry(p.dims, p.layout, i, func(slot, row, col int) { entries[row*cols+col] = slots[slot/p.gap] })
		return nil
	})
}

// Entries returns what one party holds of each entry of a vector.
func (p *Opening) Entries(ctx context.Context, pool *work.Pool, source Source) ([]scheme.Number, error) {
	if p.dims.Cols > 0 {
		return nil, errors.New("a matrix cannot be released")
	}
	entries := make([]scheme.Number, p.dims.Rows)
	return entries, pool.Each(ctx, p.Opened.Count, func(i int) error {
		return Borrow(p.period, func(coefficients []scheme.Number) error {
			if err := source(i, coefficients); err != nil {
				return err
			}
			return p.read(entries[i*p.geometry.Block:], coefficients, i)
		})
	})
}
