package tile

import (
	"context"
	"fmt"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// An Abridgement is how a vector travels to be decrypted; see [scheme.Abridgement].
type Abridgement struct {
	Layout Layout
	Primes int
	// Together is how many blocks share a ciphertext, at most MostTogether.
	Together int
	// Dropped is how many low bits are rounded off, after the values are Raised by so many.
	Dropped, Raised int
}

// MostTogether returns how many blocks in a layout can share a ciphertext.
func (g Geometry) MostTogether(l Layout) int { return g.Parameters().MostAbridged(g.period(l)) }

func (g Geometry) bundle(how Abridgement, count int) scheme.Abridgement {
	return scheme.Abridgement{Primes: how.Primes, Period: g.period(how.Layout), Count: count, Dropped: how.Dropped, Raised: how.Raised}
}

// bundles returns the abridgement of each ciphertext that so many rows take.
func (g Geometry) bundles(rows int, how Abridgement) (all []scheme.Abridgement) {
	for left := g.Blocks(rows); left > 0; left -= how.Together {
		all = append(all, g.bundle(how, min(left, how.Together)))
	}
	return all
}

// CheckAbridgement reports whether a vector of so many rows can be abridged that way.
// The other methods that take one assume that it can.
func (g Geometry) CheckAbridgement(rows int, how Abridgement) error {
	if err := g.check(Dims{Rows: rows}, how.Primes); err != nil {
		return err
	}
	if g.IsSparse() || how.Layout > ByCol || how.Together < 1 || how.Together > g.MostTogether(how.Layout) ||
		min(how.Dropped, how.Raised) < 0 || max(how.Dropped, how.Raised) > scheme.MostDropped(how.Primes) {
		return fmt.Errorf("unsupported abridgement: %+v", how)
	}
	return nil
}

// AbridgedBytes returns what Abridge writes of a vector of so many rows.
func (g Geometry) AbridgedBytes(rows int, how Abridgement) (size int64) {
	for _, b := range g.bundles(rows, how) {
		size += int64(g.Parameters().AbridgedBytes(b))
	}
	return size
}

// RoundingNoise returns the deviation that the dropped bits add to each value, before
// division by the scale.
func (g Geometry) RoundingNoise(how Abridgement) float64 {
	return g.Parameters().RoundingNoise(g.bundle(how, 1))
}

// Abridge writes no more of the vector a than its decryption needs.
func (a *Array) Abridge(w io.Writer, how Abridgement) error {
	if a == nil {
		return errNoArray
	}
	g := a.geometry
	if err := usableVector(g, how.Primes, a, how.Layout); err != nil {
		return err
	}
	room := windows.Get().(*window)
	defer windows.Put(room)
	for i, bundle := range g.bundles(a.dims.Rows, how) {
		blocks := make([]scheme.Ciphertext, bundle.Count)
		for b := range blocks {
			var err error
			if blocks[b], err = a.load(i*how.Together+b, 0, how.Primes); err != nil {
				return err
			}
		}
		room.packed = g.Parameters().Abridge(room.packed[:0], blocks, bundle)
		if _, err := w.Write(room.packed); err != nil {
			return err
		}
	}
	return nil
}

// An Abridged vector can be decrypted, and no more.
type Abridged struct {
	geometry Geometry
	rows     int
	how      Abridgement
	data     [][]byte // of each bundle
}

// ReadAbridged reads what Abridge wrote of a vector of so many rows, and nothing beyond it.
func ReadAbridged(r io.Reader, g Geometry, rows int, how Abridgement) (*Abridged, error) {
	if err := g.CheckAbridgement(rows, how); err != nil {
		return nil, err
	}
	a := &Abridged{geometry: g, rows: rows, how: how}
	for _, bundle := range g.bundles(rows, how) {
		data := make([]byte, g.Parameters().AbridgedBytes(bundle))
		if _, err := io.ReadFull(r, data); err != nil {
			return nil, readError("ciphertexts", err)
		}
		a.data = append(a.data, data)
	}
	return a, nil
}

// DecryptAbridged is DecryptVector for an abridged one.
func (c *Cipher) DecryptAbridged(ctx context.Context, a *Abridged, scale scheme.Scale) ([]float64, error) {
	g, how := c.geometry, a.how
	if a.geometry != g {
		return nil, errGeometry
	}
	x, bundles := make([]float64, a.rows), g.bundles(a.rows, how)
	err := c.pool.Each(ctx, len(bundles), func(i int) error {
		buffer, bundle := g.borrowSlots(), bundles[i]
		defer slotBuffers.Put(buffer)
		if err := c.secret.DecryptAbridged(*buffer, g.Parameters(), a.data[i], bundle, scale); err != nil {
			return err
		}
		for b := range bundle.Count {
			block, slots := g.block(x, i*how.Together+b), (*buffer)[b*bundle.Period:]
			for k := range block {
				block[k] = slots[g.slotOf(how.Layout, k)]
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return x, nil
}
