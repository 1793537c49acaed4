package scheme

import (
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/schemes/ckks"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
)

// A transformer offers our NTT to Lattigo, whose own would be half of an encryption.
// Both give the same bits.
type transformer struct{ m *kernel.Modulus }

func (t transformer) Forward(in, out []uint64)      { t.m.NTT(out, in) }
func (t transformer) ForwardLazy(in, out []uint64)  { t.m.NTT(out, in) }
func (t transformer) Backward(in, out []uint64)     { t.m.INTT(out, in) }
func (t transformer) BackwardLazy(in, out []uint64) { t.m.INTT(out, in) }

// newEncrypting returns Lattigo's parameters with our transforms. They serve only
// encryptors: much else in Lattigo panics on a transform that it does not know.
func (p *Parameters) newEncrypting() ckks.Parameters {
	params := p.newLattigo()
	for j, m := range p.tables().moduli {
		sub := subRing(params, j)
		ours, err := ring.NewSubRingWithCustomNTT(sub.N, sub.Modulus,
			func(*ring.SubRing, int) ring.NumberTheoreticTransformer { return transformer{m} }, int(sub.NthRoot))
		if err != nil {
			panic(err) // the parameters are constants
		}
		ours.NTTTable = sub.NTTTable
		*sub = *ours
	}
	return params
}
