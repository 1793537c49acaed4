package masked

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// An Output is an array that the members encrypt together.
type Output struct {
	barrier.Form
	Dims tile.Dims // as stored
	// Span has a member's part of the first half of each ciphertext.
	Span
}

// Outputs lays out numbers of size d in each form, from an offset on. It also returns
// the size of the answer.
func Outputs(g tile.Geometry, d tile.Dims, forms []barrier.Form, offset int) ([]Output, int, error) {
	outputs := make([]Output, len(forms))
	for i, f := range forms {
		if err := checkForm(g, d, f); err != nil {
			return nil, 0, err
		}
		count, _ := g.Ciphertexts(d)
		outputs[i] = Output{f, f.Stored(d), Span{offset, count, g.Parameters().PolyBytes(f.Primes)}}
		offset = outputs[i].End()
	}
	return outputs, offset, nil
}

// Commons returns the second halves of each output.
func Commons(g tile.Geometry, outputs []Output, common scheme.Seed) []*tile.Common {
	commons := make([]*tile.Common, len(outputs))
	for i, out := range outputs {
		commons[i] = tile.NewCommon(g, out.Dims, out.Primes, common.For(i))
	}
	return commons
}

// A Refresh is the map from an opened operand to its new forms.
type Refresh struct {
	*Opening
	Outputs     []Output
	AnswerBytes int

	ratios []scheme.Ratio
	// These are the outputs that keep every slot as it is, and the others.
	kept, moved []int
}

// NewRefresh checks that o can be refreshed into these forms.
func NewRefresh(g tile.Geometry, o barrier.Operand, forms []barrier.Form) (*Refresh, error) {
	opening, err := NewOpening(g, o)
	if err != nil {
		return nil, err
	}
	r := &Refresh{Opening: opening, ratios: make([]scheme.Ratio, len(forms))}
	if r.Outputs, r.AnswerBytes, err = Outputs(g, o.Dims, forms, opening.Opened.End()); err != nil {
		return nil, err
	}
	for i, f := range forms {
		if r.ratios[i], err = scheme.NewRatio(o.Scale, f.Scale, r.MaskBits); err != nil {
			return nil, err
		}
		if o.Opening.AsIs && f.Layout == o.Layout {
			r.kept = append(r.kept, i)
		} else {
			r.moved = append(r.moved, i)
		}
	}
	return r, nil
}

// A Sink takes over one party's plaintext for ciphertext i of an output. It is called concurrently.
type Sink func(output, i int, plain scheme.Poly) error

// batch is about how many ciphertexts are held as entries at a time.
const batch = 64

// Run applies the map to what one party holds.
func (r *Refresh) Run(ctx context.Context, pool *work.Pool, source Source, sink Sink) error {
	for first, size := 0, max(batch, r.height); first < r.Opened.Count; first += size {
		count := min(size, r.Opened.Count-first)
		entries := make([][]scheme.Number, count/r.height) // of each block or tile
		for t := 0; t < len(entries) && r.moved != nil; t++ {
			extent := r.geometry.Extent(r.dims, first/r.height+t)
			entries[t] = make([]scheme.Number, extent.Rows*extent.Cols)
		}
		err := pool.Each(ctx, count, func(i int) error { return r.open(entries[i/r.height], first+i, source, sink) })
		if err != nil {
			return err
		}
		err = pool.Each(ctx, count*len(r.moved), func(task int) error {
			i := task % count
			return r.write(entries[i/r.height], r.moved[task/count], first+i, sink)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// open takes ciphertext i from the source, to the outputs that keep it and to its entries.
func (r *Refresh) open(entries []scheme.Number, i int, source Source, sink Sink) error {
	return Borrow(r.period, func(coefficients []scheme.Number) error {
		if err := source(i, coefficients); err != nil {
			return err
		}
		for _, f := range r.kept {
			if err := sink(f, i, r.geometry.Parameters().EncodeCoefficients(coefficients, r.ratios[f], r.Outputs[f].Primes)); err != nil {
				return err
			}
		}
		if entries == nil {
			return nil
		}
		return r.read(entries, coefficients, i)
	})
}

// write makes a ciphertext of output f from the entries of the block or tile of ciphertext i.
func (r *Refresh) write(entries []scheme.Number, f, i int, sink Sink) error {
	g, out, t := r.geometry, r.Outputs[f], i/r.height
	down, across := g.Extent(r.dims, t).Cols, 1
	if r.dims.Cols > 0 && out.Layout != r.layout {
		rows, cols := g.Blocks(r.dims.Rows), g.Blocks(r.dims.Cols)
		down, across, i = across, down, (t%cols*rows+t/cols)*r.height+i%r.height
	}
	period, _ := g.Period(out.Dims, out.Layout)
	return Borrow(period, func(slots []scheme.Number) error {
		clear(slots)
		g.EachEntry(out.Dims, out.Layout, i, func(slot, row, col int) { slots[slot] = entries[row*down+col*across] })
		return sink(f, i, g.Parameters().EncodeSlots(slots, r.ratios[f], out.Primes))
	})
}
