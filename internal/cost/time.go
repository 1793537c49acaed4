package cost

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/kernel"
	"github.com/cryptgraph/cryptgraph/internal/plan"
	"github.com/cryptgraph/cryptgraph/internal/scheme"
	"github.com/cryptgraph/cryptgraph/internal/shape"
	"github.com/cryptgraph/cryptgraph/internal/tile"
)

// Seconds for one prime of one ciphertext, on a Zen 5 core.
const (
	encrypt = 330e-6
	decrypt = 200e-6
)

// kernelTimes are the same for the cloud's arithmetic.
type kernelTimes struct {
	ntt    float64
	stream float64 // a multiply-accumulate on a ciphertext from memory
	cached float64 // one on a ciphertext in cache
}

func times() kernelTimes {
	if kernel.Name() == "portable" {
		return kernelTimes{ntt: 75e-6, stream: 35e-6, cached: 25e-6}
	}
	return kernelTimes{ntt: 10e-6, stream: 5e-6, cached: 1.8e-6}
}

// keySwitch takes a transform for each digit and prime, and those of dividing by P.
func (t kernelTimes) keySwitch(primes int) float64 { return t.ntt * float64((primes+1)*(primes+2)) }

func ciphertexts(g tile.Geometry, d tile.Dims) float64 {
	if d.Cols == 0 {
		return float64(g.Blocks(d.Rows))
	}
	return float64(g.Blocks(d.Rows)) * float64(g.Blocks(d.Cols)) * float64(g.PerTile())
}

func instrSeconds(g tile.Geometry, in plan.Instr) float64 {
	t, primes := times(), float64(in.Primes)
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
		switches := 2.5*math.Sqrt(float64(g.PerTile())) + math.Log2(float64(scheme.Slots/g.Block))
		return operand*primes*t.stream + out*switches*t.keySwitch(in.Primes)
	default:
		// Each diagonal of the product meets all of one operand, and takes a few key switches.
		blocks := float64(g.Blocks(max(in.Dims.Cols, in.Operand.Rows)))
		diagonals := float64(g.Blocks(in.Operand.Rows)) * blocks * float64(g.Block)
		return operand*blocks*float64(g.Block)*primes*t.cached + 7*diagonals*t.keySwitch(in.Primes)
	}
}

func ownerSeconds(g tile.Geometry, asks []plan.Ask) (seconds float64) {
	for _, ask := range asks {
		for _, read := range ask.Reads {
			seconds += ciphertexts(g, read.Stored(read.Dims)) * float64(read.Primes) * decrypt
		}
		for _, form := range ask.Forms {
			seconds += ciphertexts(g, form.Stored(ask.Dims)) * float64(form.Primes) * encrypt
		}
	}
	return seconds
}

func encryptSeconds(p shape.Packing, needs shape.Needs) float64 {
	keys, _ := p.Geometry.KeyBytes(needs.Products)
	// A key takes two words a coefficient in memory, and a matrix one.
	return float64(p.MatrixBytes(needs)+keys/2) / (8 * scheme.Slots) * encrypt
}
