// Package ideal runs a pool's plan on plain numbers of 400 bits, with noise of its own
// making. It takes milliseconds where encryption takes a minute, and sees what no member
// can: whether each opened value fits its mask, and how large the errors really are.
package ideal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A Noise says how each operation errs.
type Noise uint8

// Slanted noise is six deviations in every slot, always upwards, so that it adds up as it
// hardly ever would. Only the planes' is random, since the bounds rest on that.
const (
	Silent Noise = iota
	Slanted
)

// A Column is a released output before its flooding, with what each member would add.
type Column struct {
	Name   string
	Values []*big.Float
	Finite []*big.Float
	Floods []float64
	Whole  bool
}

// A Result is what a run would release, and what it took.
type Result struct {
	Columns []Column
	// Failed has the messages of the checks that failed.
	Failed     []string
	RoundTrips int
}

// ErrPlan is wrapped by the error of a plan that could not run under encryption.
var ErrPlan = errors.New("the plan is unsound")

type run struct {
	shape.Packing
	noise     scheme.Noise
	inputs    map[string][]float64
	registers map[plan.Register]*array
	halt      bool
	result    Result
}

// Run runs a program on g, the union of a pool's graphs. Inputs has the sum of the
// members' private inputs, for each vertex.
func Run(ctx context.Context, g *graph.Graph, of shape.Shape, program *record.Run, inputs map[string][]float64, noise Noise) (*Result, error) {
	r := &run{Packing: of.Pack(), inputs: inputs, registers: map[plan.Register]*array{}}
	if each, k := r.Geometry.Parameters().Noise(), 6*math.Sqrt(float64(of.Members)); noise == Slanted {
		r.noise = scheme.Noise{Fresh: k * each.Fresh, Encode: 6 * each.Encode, Switch: k * each.Switch, Rescale: k * each.Rescale}
	}
	r.store(g)
	for planner := compile.New(r.Packing, program); ; {
		segments, err := planner.Next(ctx)
		if err != nil {
			return nil, err
		}
		for _, seg := range segments {
			if err := r.segment(seg); err != nil {
				return nil, fmt.Errorf("%w: %w", ErrPlan, err)
			}
			if seg.Final || r.halt {
				return &r.result, r.release(seg.Ending)
			}
			r.free(seg.Free)
		}
	}
}

func (r *run) store(g *graph.Graph) {
	random, parts := rand.New(rand.NewPCG(1, 2)), r.Parts()
	for which := range shape.NumPlanes {
		a := newArray(r.Dims(), scheme.MostPrimes)
		for e := range g.Edges() {
			x, to := 1.0, e.To-parts[len(parts)-1].Offset
			if which == shape.Weights {
				x = e.Weight
			}
			if a.at(e.From, to).Mul(number(x), number(r.Scales[which])); r.Symmetric(which) {
				a.at(to, e.From).Set(a.at(e.From, to))
			}
		}
		for _, x := range a.slots {
			x.Add(x, number(random.NormFloat64()*r.noise.Fresh/6))
		}
		r.registers[plan.Register(which)] = a
	}
}

func (r *run) free(unused plan.Unused) {
	for _, id := range unused.Registers {
		delete(r.registers, id)
	}
}

func (r *run) segment(seg *plan.Segment) error {
	for _, stage := range seg.Stages {
		for _, in := range stage.Instrs {
			if err := r.execute(in); err != nil {
				return fmt.Errorf("%s: %w", in.Site, err)
			}
		}
		answers := map[plan.Register]*array{}
		for _, ask := range stage.Asks {
			if err := r.answer(ask, answers); err != nil {
				return fmt.Errorf("%s: %w", ask.Claim.Site, err)
			}
		}
		for id, a := range answers {
			r.registers[id] = a
		}
		r.result.RoundTrips += min(1, len(stage.Asks))
		r.free(stage.Free)
	}
	return nil
}

// open returns the values that a read stands for, as they are stored.
func (r *run) open(read plan.Read) (*array, error) {
	if read.Plain != nil {
		return vector(slices.Repeat(read.Plain, read.Dims.Rows/len(read.Plain))), nil
	}
	a, bits := r.registers[read.Register], read.Opening.Bits
	switch {
	case a == nil || a.primes < read.Primes || a.dims != read.Stored(read.Dims):
		return nil, errors.New("an operand is missing, or not as it is read")
	case bits > barrier.MostOpened || bits+barrier.Headroom > 50*read.Primes:
		return nil, fmt.Errorf("no mask fits on %d bits at %d primes", bits, read.Primes)
	case a.bits() > float64(bits)+0.01:
		return nil, fmt.Errorf("a value of %.2f bits is masked as one of %d", a.bits(), bits)
	}
	return a.times(exactly(scheme.NewScale(1).Over(read.Scale))), nil
}

func (r *run) answer(ask plan.Ask, answers map[plan.Register]*array) (err error) {
	var values *array
	switch ask.Op {
	case barrier.MayHalt:
	case barrier.Input:
		values = vector(r.inputs[ask.Input][ask.Offset:][:ask.Dims.Rows])
	case barrier.Refresh, barrier.Halt:
		if values, err = r.open(ask.Reads[0]); err != nil {
			return err
		}
	default:
		return fmt.Errorf("a pool is asked for %v", ask.Op)
	}
	if ask.Op == barrier.Halt {
		r.halt = values.slots[0].Cmp(number(0.5)) > 0
	}
	for i, form := range ask.Forms {
		a := values.times(exactly(form.Scale))
		if ask.Dims.Cols > 0 && form.Layout != ask.Reads[0].Layout {
			a = a.transposed()
		}
		if a.primes = form.Primes; a.bits() > barrier.MostOpened+0.01 {
			return fmt.Errorf("a refresh is to give %.2f bits", a.bits())
		}
		answers[ask.Outs[i]] = a.plus(r.noise.Fresh)
	}
	return nil
}

func (r *run) release(end plan.Ending) error {
	var failure error
	all := func(reads []plan.Read) (values []*big.Float) {
		for _, read := range reads {
			if a, err := r.open(read); err != nil {
				failure = fmt.Errorf("%w: %w", ErrPlan, err)
			} else {
				values = append(values, a.slots...)
			}
		}
		return values
	}
	for _, c := range end.Columns {
		column := Column{Name: c.Name, Values: all(c.Values), Finite: all(c.Finite), Whole: true}
		for _, read := range c.Values {
			column.Floods = append(column.Floods, slices.Repeat([]float64{read.Opening.Flood}, read.Dims.Rows)...)
			column.Whole = column.Whole && read.Claim.Whole
		}
		r.result.Columns = append(r.result.Columns, column)
	}
	for _, c := range end.Checks {
		if bit := all(c.Failures); len(bit) != 1 {
			failure = fmt.Errorf("%w: a check releases %d numbers", ErrPlan, len(bit))
		} else if bit[0].Cmp(number(0.5)) > 0 {
			r.result.Failed = append(r.result.Failed, c.Message)
		}
	}
	r.result.RoundTrips++
	return failure
}
