package wiring

import (
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/schemes/ckks"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// lattigoSecret returns the test's secret, for Lattigo to make keys of its own.
func lattigoSecret(params ckks.Parameters) *rlwe.SecretKey {
	key, stored := rlwe.NewSecretKey(params), testSecret().Bytes()
	primes := append(params.Q(), params.P()...)
	for j, limb := range append(key.Value.Q.Coeffs[:3:3], key.Value.P.Coeffs...) {
		for i := range limb {
			limb[i] = (uint64(stored[i/4]>>(i%4*2)&3) + primes[j] - 1) % primes[j]
		}
	}
	params.RingQP().NTT(key.Value, key.Value)
	params.RingQP().MForm(key.Value, key.Value)
	return key
}

// Lattigo's evaluator follows the formulas on our ciphertexts. The stages' errors are
// then the same, so the results agree far better than either does with the truth.
func TestRelayMatchesLattigo(t *testing.T) {
	const scale, amplitude = 0x1p44, 0x1p12
	r, p := lone(), scheme.Standard.Parameters()
	m, params := r.g.Mesh, must(ckks.NewParametersFromLiteral(ckks.ParametersLiteral{
		LogN: 13, Q: []uint64{p.Prime(0), p.Prime(1), p.Prime(2)}, P: []uint64{0x3ffffffdf0001}, RingType: ring.ConjugateInvariant,
	}))
	secret := lattigoSecret(params)
	generator := rlwe.NewKeyGenerator(params)
	keys := rlwe.NewMemEvaluationKeySet(generator.GenRelinearizationKeyNew(secret))
	evaluator := ckks.NewEvaluator(params, keys)
	theirs := func(a *tile.Array, i int) *rlwe.Ciphertext {
		c, out := must(a.Ciphertext(i, 3)), ckks.NewCiphertext(params, 1, 2)
		defer c.Release()
		for j := range 3 {
			copy(out.Value[0].Coeffs[j], c.C0.Limbs()[j])
			copy(out.Value[1].Coeffs[j], c.C1.Limbs()[j])
		}
		return out
	}
	add := func(a, b *rlwe.Ciphertext) *rlwe.Ciphertext { return must(evaluator.AddNew(a, b)) }
	lattigo := algebra[*rlwe.Ciphertext]{
		add: add,
		rotate: func(c *rlwe.Ciphertext, by int) *rlwe.Ciphertext {
			if element := params.GaloisElement(-by); keys.GaloisKeys[element] == nil {
				keys.GaloisKeys[element] = generator.GenGaloisKeyNew(element, secret)
				evaluator = evaluator.WithKey(keys)
			}
			return must(evaluator.RotateNew(c, -by))
		},
		dot: func(stage int, v []*rlwe.Ciphertext, at func(int) (int, int)) *rlwe.Ciphertext {
			sum := ckks.NewCiphertext(params, 2, 2)
			for i := range v {
				row, col := at(i) // of the only group
				require.NoError(t, evaluator.MulThenAdd(theirs([...]*tile.Array{r.stages.Ends[0], r.stages.Ends[1], r.stages.Middle}[stage], col*m.Group+row), v[i], sum))
			}
			return must(evaluator.RelinearizeNew(sum))
		},
	}
	for from, way := range []mesh.Way{mesh.Forward, mesh.Backward} {
		// Values where no wire starts are only met by the stages' errors, so they can be
		// large. That makes those errors outweigh the key switches', which differ.
		places := r.spread(from, uniform(r.vertices[from], seeded(1)))
		exact := r.plainRelay(r.Wiring, way, places)
		for place, wires := range r.Wires[from] {
			if wires == 0 {
				places[place] = amplitude
			}
		}
		x := r.encrypt(places, scale)
		ours := r.decrypt(must(r.machine(2).Relay(t.Context(), r.stages, x, way)), scale)
		var got []float64
		for _, c := range lattigo.relay(m, from, []*rlwe.Ciphertext{theirs(x, 0), theirs(x, 1)}) {
			back, slots := p.NewCiphertext(3), make([]float64, m.Period)
			for j := range 3 {
				copy(back.C0.Limbs()[j], c.Value[0].Coeffs[j])
				copy(back.C1.Limbs()[j], c.Value[1].Coeffs[j])
			}
			require.NoError(t, testSecret().Decrypt(slots, back, scheme.NewScale(scale*0x1p102)))
			got = append(got, slots...)
		}
		require.Less(t, distance(exact, got), 1e-2)
		require.Less(t, distance(ours, got), distance(exact, got)/1000)
	}
}
