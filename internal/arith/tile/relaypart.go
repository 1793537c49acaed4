package tile

import (
	"context"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// The key switches that end a Relay round, so shares of it add up to other bits than one
// machine's. A part stops before them. It is a vector that only carries polynomials, two
// to a ciphertext: the three of each sum, leg after leg.

// RelayPartDims returns the size of a RelayPart.
func (g Geometry) RelayPartDims(way mesh.Way) (d Dims) {
	for _, from := range way.From() {
		d.Rows += carriers(g.Mesh, from) * g.Block
	}
	return d
}

// carriers returns the ciphertexts that a leg takes of a part.
func carriers(m mesh.Mesh, from int) int { return (3*m.Columns(1-from) + 1) / 2 }

// carried returns the first of them. A second leg follows one from the sources.
func (r *relay) carried(l leg) int { return min(l.in, 1) * carriers(r.mesh, mesh.Source) }

func polysOf(sums []scheme.Quadratic) (polys []*scheme.Poly) {
	for i := range sums {
		polys = append(polys, &sums[i].C0, &sums[i].C1, &sums[i].C2)
	}
	return polys
}

// RelayPart does a share of a Relay. FinishRelay of the sum of all the parts gives the
// very bits of one machine's Relay.
func (m *Machine) RelayPart(ctx context.Context, s Stages, x *Array, way mesh.Way) (*Array, error) {
	return m.relayInto(ctx, s, x, way, m.geometry.RelayPartDims(way), (*relay).carry)
}

func (r *relay) carry(ctx context.Context, l leg, sums []scheme.Quadratic) error {
	polys := polysOf(sums)
	return r.pool.Each(ctx, carriers(r.mesh, l.from), func(i int) error {
		c := scheme.Ciphertext{C0: *polys[2*i]}
		if 2*i+1 < len(polys) {
			c.C1 = *polys[2*i+1]
		} else {
			zero := r.params.Zero(r.primes)
			c.C1 = zero.C1
			zero.C0.Release()
		}
		r.y.stacks[r.carried(l)+i].store(0, c)
		return nil
	})
}

// FinishRelay returns the product whose parts add up to sum.
func (m *Machine) FinishRelay(ctx context.Context, sum *Array, way mesh.Way) (*Array, error) {
	g := m.geometry
	if !g.IsSparse() {
		return nil, errDense
	}
	r := &relay{Machine: m, mesh: g.Mesh, primes: mesh.Primes(g.Set)}
	if err := usable(g, r.primes, sum); err != nil {
		return nil, err
	}
	if want := g.RelayPartDims(way); sum.dims != want {
		return nil, mismatch(sum.dims, want)
	}
	_, places := g.Mesh.Places(way)
	r.y = newArray(g, Dims{Rows: places}, r.primes)
	for i, from := range way.From() {
		l, sums := leg{from, i * g.Mesh.Sources, i * g.Mesh.Targets}, make([]scheme.Quadratic, g.Mesh.Columns(1-from))
		polys := polysOf(sums)
		err := m.pool.Each(ctx, carriers(g.Mesh, from), func(i int) error {
			c, err := sum.load(r.carried(l)+i, 0, r.primes)
			if *polys[2*i] = c.C0; 2*i+1 < len(polys) {
				*polys[2*i+1] = c.C1
			}
			return err
		})
		if err == nil {
			err = r.land(ctx, l, sums)
		}
		if err != nil {
			return nil, err
		}
	}
	return r.y, nil
}
