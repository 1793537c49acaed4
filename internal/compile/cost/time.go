package cost

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// All times are in seconds on a Zen 5 core.
const (
	ownerNumber = 45e-9 // checking, rounding and combining a number
	touchByte   = 0.5e-9
)

// ownerTimes are for one prime of one ciphertext, but for the last.
var ownerTimes = [...]struct {
	encrypt, decrypt float64
	encryptGraph     float64 // which also lays it out and fills fresh memory
	// transform is for encoding or decoding all slots, where it is not lost in the rest.
	transform float64
}{
	scheme.Standard: {180e-6, 70e-6, 220e-6, 0},
	scheme.Wide:     {280e-6, 130e-6, 350e-6, 1.6e-3},
}

// kernelTimes are for one prime of the cloud's arithmetic.
type kernelTimes struct {
	ntt    float64
	stream float64 // a multiply-accumulate on a ciphertext from memory
	cached float64 // one on a ciphertext in cache
}

func times(g tile.Geometry) kernelTimes {
	size := float64(g.Parameters().Slots()) / 8192 // the degree that was measured
	switch kernel.Name() {
	case "portable":
		return kernelTimes{ntt: 65e-6 * size, stream: 40e-6 * size, cached: 25e-6 * size}
	case "avx512-ifma":
		return kernelTimes{ntt: 12e-6 * size, stream: 6e-6 * size, cached: 1.8e-6 * size}
	default: // AVX2
		return kernelTimes{ntt: 16e-6 * size, stream: 13e-6 * size, cached: 11e-6 * size}
	}
}

// keySwitch takes a transform for each digit and prime, and those of dividing by P.
func (t kernelTimes) keySwitch(primes int) float64 { return t.ntt * float64((primes+1)*(primes+2)) }

func ciphertexts(g tile.Geometry, d tile.Dims) float64 {
	if d.Cols == 0 {
		return float64(g.Blocks(d.Rows))
	}
	if g.IsSparse() {
		return float64(d.Rows) * float64(d.Cols)
	}
	return float64(g.Blocks(d.Rows)) * float64(g.Blocks(d.Cols)) * float64(g.PerTile())
}

func instrSeconds(g tile.Geometry, in plan.Instr) float64 {
	t, primes := times(g), float64(in.Primes)
	out, operand := ciphertexts(g, in.Dims), ciphertexts(g, in.Operand)
	switch in.Op {
	case plan.Public, plan.Combine, plan.Broadcast:
		return out * primes * 2 * t.stream
	case plan.Rescale:
		return out * primes * 2 * (t.ntt + t.stream)
	case plan.Mul:
		return out * t.keySwitch(in.Primes)
	case plan.Total:
		return math.Log2(float64(g.Block)) * t.keySwitch(in.Primes)
	case plan.ColSums, plan.RowSums:
		switches := 2.5*math.Sqrt(float64(g.PerTile())) + math.Log2(float64(g.Parameters().Slots()/g.Block))
		return operand*primes*t.stream + out*switches*t.keySwitch(in.Primes)
	case plan.Relay:
		return relaySeconds(g, in)
	default:
		// Each diagonal of the product meets a block row of one operand, and takes a
		// few key switches. Before that, the operand is rotated once for each round.
		blocks := float64(g.Blocks(max(in.Dims.Cols, in.Operand.Rows)))
		diagonals := float64(g.Blocks(in.Operand.Rows)) * blocks * float64(g.Block)
		if in.Symmetric {
			diagonals /= 2
		}
		terms := float64(g.Blocks(in.Operand.Cols) * g.PerTile())
		return diagonals*(terms*primes*t.cached+7*t.keySwitch(in.Primes)) + operand*float64(g.PerTile())*t.keySwitch(in.Primes)
	}
}

func ownerSeconds(g tile.Geometry, asks []plan.Ask) (seconds float64) {
	t := ownerTimes[g.Set]
	add := func(d tile.Dims, f barrier.Form, perPrime float64) {
		if g.IsSparse() && f.Primes == 0 { // a formula, or public
			return
		}
		each := float64(f.Primes) * perPrime
		if d.Cols > 0 || f.Layout != tile.ByCol { // that layout has a short period
			each += t.transform
		}
		seconds += ciphertexts(g, f.Stored(d)) * each
	}
	for _, ask := range asks {
		for _, read := range ask.Reads {
			add(read.Dims, read.Form, t.decrypt)
		}
		for _, form := range ask.Forms {
			add(ask.Dims, form, t.encrypt)
		}
	}
	return seconds
}

// EncryptSeconds returns the time, on one worker, of encrypting so much of a graph.
func EncryptSeconds(p shape.Packing, needs shape.Needs) float64 {
	keys, _ := p.Geometry.KeyBytes(needs.Products)
	t := ownerTimes[p.Geometry.Set]
	seconds := float64(keys/2) / float64(8*p.Geometry.Parameters().Slots()) * t.encryptGraph // the other half is a seed's
	for _, a := range p.Arrays(needs) {
		seconds += ciphertexts(p.Geometry, a.Dims) * (float64(a.Primes)*t.encryptGraph + t.transform)
	}
	if p.Sparse() {
		seconds += layingSeconds(p, needs)
	}
	return seconds
}
