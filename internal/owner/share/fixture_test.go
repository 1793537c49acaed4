package share

import (
	"context"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/schemes/ckks"

	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	wide    = scheme.Wide.Parameters()
	workers = work.NewPool(0)
	// small has vectors of several blocks, and matrices of several tiles, in few ciphertexts.
	small = tile.Geometry{Block: 256, Baby: 2, Set: scheme.Wide}
	// third makes scales that no float64 holds.
	third = scheme.NewScale(1).Over(scheme.NewScale(3))

	singleOwner = sync.OnceValue(func() *scheme.Secret { return must(scheme.NewSecret()) })
	lattigo     = sync.OnceValue(func() ckks.Parameters {
		literal := ckks.ParametersLiteral{LogN: 14, RingType: ring.ConjugateInvariant}
		for i := range wide.MaxPrimes() {
			literal.Q = append(literal.Q, wide.Prime(i))
		}
		return must(ckks.NewParametersFromLiteral(literal))
	})
)

func power(bits int) scheme.Scale { return scheme.NewScale(math.Ldexp(1, bits)) }

// A party is all the members of a pool, and Lattigo with the sum of their shares.
type party struct {
	shape.Packing
	members   []*Share
	pool      *work.Pool
	decryptor *rlwe.Decryptor
	encoder   *ckks.Encoder
	calls     int
}

func packing(members int, g tile.Geometry) shape.Packing {
	return shape.Packing{Shape: shape.Shape{Members: members}, Geometry: g}
}

func newParty(p shape.Packing, pool *work.Pool) *party {
	all, key, r := &party{Packing: p, pool: pool}, rlwe.NewSecretKey(lattigo()), lattigo().RingQ()
	for k := range p.Members {
		all.members = append(all.members, New([32]byte{byte(k)}, p, pool))
		r.Add(key.Value.Q, view(coefficientsOf(all.members[k])), key.Value.Q)
	}
	r.NTT(key.Value.Q, key.Value.Q)
	r.MForm(key.Value.Q, key.Value.Q)
	all.decryptor, all.encoder = rlwe.NewDecryptor(lattigo(), key), ckks.NewEncoder(lattigo())
	return all
}

// coefficientsOf has a member open the constant 1 without a mask, which gives its share.
func coefficientsOf(s *Share) scheme.Poly {
	return s.key.Open(must(wide.EncodePublic([]float64{1}, wide.MaxPrimes(), power(0))), make([]scheme.Number, wide.Slots()))
}

func view(p scheme.Poly) (out ring.Poly) {
	for _, limb := range p.Limbs() {
		out.Coeffs = append(out.Coeffs, limb)
	}
	return out
}

// ask has every member answer, with seeds that the party has not used yet.
func (p *party) ask(answer func(k int, seeds joint.Seeds) ([]byte, error)) (common [32]byte, answers [][]byte) {
	p.calls++
	for k := range p.members {
		seeds := joint.Seeds{Private: [32]byte{1, byte(k)}}.For(p.calls)
		common, answers = seeds.Common, append(answers, must(answer(k, seeds)))
	}
	return common, answers
}

func (p *party) answers(o barrier.Operand, forms ...barrier.Form) (common [32]byte, answers [][]byte) {
	challenge := merge.Challenge(o)
	o.Array = nil
	return p.ask(func(k int, seeds joint.Seeds) ([]byte, error) {
		return p.members[k].Refresh(context.Background(), o, forms, challenge, seeds)
	})
}

func (p *party) refresh(o barrier.Operand, forms ...barrier.Form) []*tile.Array {
	common, answers := p.answers(o, forms...)
	return must(merge.Refresh(context.Background(), p.pool, p.Geometry, o, forms, common, answers))
}

// release returns the cloud's part of o, and then each member's.
func (p *party) release(o barrier.Operand) [][]byte {
	parts, challenge := make([][]byte, 1+p.Members), merge.Challenge(o)
	_, opened := p.ask(func(k int, seeds joint.Seeds) (opened []byte, err error) {
		opened, parts[1+k], err = p.members[k].Release(context.Background(), o, challenge, seeds)
		return opened, err
	})
	parts[0] = must(merge.Release(context.Background(), p.pool, p.Geometry, o, opened))
	return parts
}

// operand encrypts the slots of each ciphertext.
func (p *party) operand(d tile.Dims, f barrier.Form, bits int, slots [][]float64) barrier.Operand {
	p.calls++
	halves := tile.NewCommon(p.Geometry, f.Stored(d), f.Primes, scheme.Seed{2}.For(p.calls))
	b := halves.NewBuilder(f.Primes)
	for i := range slots {
		c0, c1 := must(wide.Encode(slots[i], f.Primes, f.Scale)), halves.Half(i)
		for k, m := range p.members {
			m.key.Encrypt(c0, c1, scheme.Seed{3}.For(p.calls, i, k))
		}
		b.Set(i, c0)
	}
	return barrier.Operand{Dims: d, Form: f, Array: b.Array(), Opening: barrier.Opening{Bits: bits}}
}

// laidOut returns the slots of each ciphertext that a single owner makes of whole numbers.
func laidOut(g tile.Geometry, d tile.Dims, l tile.Layout, entry func(row, col int) float64) (slots [][]float64) {
	cipher, ctx, stored := tile.NewCipher(singleOwner(), g, workers), context.Background(), barrier.Form{Layout: l}.Stored(d)
	var a *tile.Array
	if d.Cols == 0 {
		x := make([]float64, d.Rows)
		for i := range x {
			x[i] = entry(i, 0)
		}
		a = must(cipher.EncryptVector(ctx, x, l, 1, power(30)))
	} else {
		a = must(cipher.EncryptMatrix(ctx, stored, 1, power(30), func(row0, col0 int, block []float64) {
			for at := range block {
				row, col := row0+at/g.Block, col0+at%g.Block
				if l == tile.ByCol {
					row, col = col, row
				}
				if row < d.Rows && col < d.Cols {
					block[at] = entry(row, col)
				}
			}
		}))
	}
	count, _ := g.Ciphertexts(stored)
	for i := range count {
		x := make([]float64, wide.Slots())
		if err := singleOwner().Decrypt(x, must(a.Ciphertext(i, 1)), power(30)); err != nil {
			panic(err)
		}
		for j := range x {
			x[j] = math.Round(x[j])
		}
		slots = append(slots, x)
	}
	return slots
}

// noise returns what Lattigo decrypts in each slot of c, less want·scale. That must be below 2^48.
func (p *party) noise(t testing.TB, c scheme.Ciphertext, want []float64, scale scheme.Scale) []float64 {
	t.Helper()
	level := c.Primes() - 1
	r, plain, ct := lattigo().RingQ().AtLevel(level), ckks.NewPlaintext(lattigo(), level), ckks.NewCiphertext(lattigo(), 1, level)
	ct.Value[0], ct.Value[1], ct.Scale = view(c.C0), view(c.C1), rlwe.NewScale(1)
	p.decryptor.Decrypt(ct, plain)
	r.Sub(plain.Value, view(must(wide.Encode(want, c.Primes(), scale))), plain.Value)
	coefficients := r.NewPoly()
	r.INTT(plain.Value, coefficients)
	for i, limb := range coefficients.Coeffs {
		require.True(t, slices.EqualFunc(limb, coefficients.Coeffs[0], func(a, b uint64) bool {
			return a == b || wide.Prime(i)-a == wide.Prime(0)-b
		}), "the error is not small at prime %d", i)
	}
	plain.Resize(0, 0)
	plain.Value = plain.Element.Value[0]
	noise := make([]float64, wide.Slots())
	require.NoError(t, p.encoder.Decode(plain, noise))
	return noise
}

// wantFresh holds every slot of a, padding too, to the planner's figure for fresh noise.
func (p *party) wantFresh(t *testing.T, a *tile.Array, f barrier.Form, want [][]float64) {
	t.Helper()
	require.Equal(t, f.Primes, a.Primes())
	require.True(t, a.Seeded())
	var noise []float64
	for i := range want {
		noise = append(noise, p.noise(t, must(a.Ciphertext(i, f.Primes)), want[i], f.Scale)...)
	}
	fresh := wide.Noise().Fresh * math.Sqrt(float64(p.Members))
	t.Logf("noise over a fresh one's: deviation %.3f, worst %.1f", deviation(noise)/fresh, largest(noise)/fresh)
	require.InDelta(t, 1.03, deviation(noise)/fresh, 0.07)
	require.Less(t, largest(noise)/fresh, 6.0)
}

func deviation(xs []float64) float64 {
	sum := 0.0
	for _, x := range xs {
		sum += x * x
	}
	return math.Sqrt(sum / float64(len(xs)))
}

func largest(xs []float64) float64 { return max(slices.Max(xs), -slices.Min(xs)) }

// pattern is a whole number from -15 to 15, and never 0.
func pattern(row, col int) float64 {
	return float64((1 + (row*7+col*row*3+col*11)%15) * (1 - (row+col/3)%2*2))
}
