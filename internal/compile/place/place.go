// Package place is the planner's second pass. It gives each value a layout, primes
// and a scale, working back from the result, so that what nobody reads is dropped.
// A value that cannot be had in the form that its reader needs is refreshed.
//
// Three choices each enter in one place: the parameters as a budget, the way that
// the matrix is stored as a storage, and who holds the key as a keyHolder.
package place

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/algebra"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/compile/schedule"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A storage is a way of keeping the graph's planes. It decides how a node is
// computed, and so how it comes before whoever holds the key.
type storage interface {
	// read prepares n for the key holder, and returns its register, if it has one.
	read(n *node) (plan.Read, []*schedule.Register)
	// check holds n to its promise, unless that is done anyway.
	check(n *node)
	// settle computes n now.
	settle(n *node)
}

// A keyHolder does what the cloud cannot.
type keyHolder interface {
	// plane returns the past of a stored matrix.
	plane(n *node, scale scheme.Scale) *past
	// encrypt returns n in any form: an input, an Ask, or another node refreshed.
	encrypt(n *node, form barrier.Form) *cipher
	// offer makes n flexible, if that takes no round trip that it would not take anyway.
	offer(n *node) bool
	// check and read are those of a storage, for a node that is a ciphertext.
	check(n *node)
	read(n *node) (plan.Read, []*schedule.Register)
	// request books a request, as yet without forms.
	request(r barrier.Request, step int, operands ...*node) *schedule.Task
}

// A node is one of the algebra, with what has been placed of it.
type node struct {
	*algebra.Node
	args    []*node
	depth   int // of products, since the last sum over vertices or answer
	readers int // among nodes and the roots of segments, or more
	forms   []*cipher
	request *schedule.Task // that gives more forms at no further round trip
	checked bool           // the owner holds it to its range
	renewed bool           // computed forms are for the owner to read, and no more
	// weighted is set if it stems from the weights, and divisor if its reciprocal is taken.
	weighted, divisor bool
	// compared is set if it stems from a decision that noise may make, and private if from an input.
	compared, private bool
	// In a pool, answered is the past of what its request gives, and chain its polynomial.
	answered *past
	chain    *chain
}

func newNode(of *algebra.Node, args []*node) *node {
	n := &node{Node: of, args: args}
	if n.Kind == algebra.Add || n.Kind == algebra.Scale || n.Kind == algebra.Mul {
		n.depth = max(args[0].depth, args[len(args)-1].depth)
	}
	if n.Kind == algebra.Mul {
		n.depth++
	}
	n.weighted = n.Kind == algebra.Plane && n.Plane == shape.Weights
	n.private = n.Kind == algebra.Input
	for _, a := range args {
		n.private = n.private || a.private
		n.weighted = n.weighted || a.weighted && !n.Span.Whole
		n.compared = n.compared || a.compared || n.decides() && !a.Span.Whole
		a.divisor = a.divisor || n.Op == barrier.Reciprocal
	}
	return n
}

// decides reports whether n is a choice that the noise of its operands may make.
func (n *node) decides() bool {
	return n.Op == barrier.Less && !n.Certain || n.Op == barrier.Round || n.Op == barrier.Equal || n.Op == barrier.LargestPlace
}

// constant returns a public vector of so many x, on n's line.
func (n *node) constant(x float64, size int) *node {
	return newNode(&algebra.Node{
		Kind: algebra.Public, Dims: tile.Dims{Rows: size}, Plain: []float64{x}, Span: interval.Of(x), Step: n.Step, Site: n.Site,
	}, nil)
}

// noise has the noise of each operation in a slot: its deviation for a single owner,
// who follows errors as they are, and for a pool a bound.
type noise struct {
	scheme.Noise
	relinearise float64
}

// A Placer places the segments of one run in turn.
type Placer struct {
	packing          shape.Packing
	parameters       *scheme.Parameters
	noise            noise
	maxPrimes, slots int
	budget
	storage storage
	holder  keyHolder

	nodes            map[*algebra.Node]*node
	lines            map[record.Site]string
	askedFor         map[barrier.Op]bool
	writers          map[int]*schedule.Task // of the notes of the segment in hand
	needs            shape.Needs
	registers, notes int
	out              *schedule.Work // of the segment in hand
	results          int            // how many vectors its columns have
}

// New returns the placer for graphs of one packing.
func New(packing shape.Packing) *Placer {
	parameters := packing.Geometry.Parameters()
	p := &Placer{
		packing: packing, parameters: parameters, budget: budgets[packing.Geometry.Set],
		noise: noise{parameters.Noise(), parameters.Noise().Switch}, maxPrimes: parameters.MaxPrimes(), slots: parameters.Slots(),
		nodes: map[*algebra.Node]*node{}, lines: map[record.Site]string{}, askedFor: map[barrier.Op]bool{},
		registers: int(shape.NumPlanes), notes: int(shape.NumPlanes),
	}
	p.storage, p.holder = dense{p}, singleOwner{p}
	if packing.Sparse() {
		p.storage = sparse{p}
	}
	if packing.Pooled() {
		p.budget, p.noise, p.holder = poolBudget, poolNoise(parameters.Noise(), packing.Members), newPool(p)
	}
	return p
}

// Needs returns what the segments so far use of the encrypted graph.
func (p *Placer) Needs() shape.Needs { return p.needs }

// Place places the next segment. It throws a record.Refusal.
func (p *Placer) Place(seg *algebra.Segment) *schedule.Work {
	p.out = &schedule.Work{First: seg.First, Last: seg.Last, Ending: plan.Ending{Final: seg.Final, MayHalt: seg.Halt != nil}}
	promises, carried := p.wrap(seg.Promises), p.wrap(seg.Carried)
	for _, n := range promises {
		n.checked = false
	}
	p.results, p.writers = 0, map[int]*schedule.Task{}
	for _, c := range seg.Columns {
		p.results += len(p.wrap(c.Values))
		p.wrap(c.Finite)
	}
	for _, c := range seg.Checks { // all readers are counted before anything is placed
		p.wrap(c.Failures)
	}
	if seg.NoNegativeWeights != 0 {
		p.askOnce(barrier.NoNegativeWeights, seg.NoNegativeWeights)
	}
	if seg.Halt != nil {
		p.askOnce(barrier.MayHalt, seg.HaltSite)
		p.holder.request(barrier.Request{Op: barrier.Halt, Claim: barrier.Claim{Site: p.line(seg.HaltSite)}}, seg.Last, p.wrap(seg.Halt)...)
	}
	p.result(seg)
	if seg.Settle {
		p.settle(carried)
	}
	for _, n := range promises {
		p.storage.check(n)
	}
	p.keep(carried)
	return p.out
}

func (p *Placer) wrap(nodes []*algebra.Node) []*node {
	wrapped := make([]*node, len(nodes))
	for i, n := range nodes {
		if p.nodes[n] == nil {
			p.nodes[n] = newNode(n, p.wrap(n.Args))
		}
		wrapped[i] = p.nodes[n]
		wrapped[i].readers++
	}
	return wrapped
}

// line returns a site as text, which is slow to find.
func (p *Placer) line(site record.Site) string {
	if _, ok := p.lines[site]; !ok {
		p.lines[site] = site.String()
	}
	return p.lines[site]
}

// askOnce puts a request without operands first in the run's next batch.
func (p *Placer) askOnce(op barrier.Op, site record.Site) {
	if !p.askedFor[op] {
		p.askedFor[op] = true
		p.holder.request(barrier.Request{Op: op, Claim: barrier.Claim{Site: p.line(site)}}, 0)
	}
}

// result places the segment's columns and checks.
func (p *Placer) result(seg *algebra.Segment) {
	reads := func(parts []*algebra.Node) (all []plan.Read) {
		for _, part := range p.wrap(parts) {
			read, registers := p.storage.read(part)
			// The owner sees a result only if the run ends here.
			part.checked = part.checked || seg.Final
			all, p.out.Result = append(all, read), append(p.out.Result, registers...)
		}
		return all
	}
	for _, c := range seg.Columns {
		p.out.Compared = p.out.Compared || slices.ContainsFunc(p.wrap(slices.Concat(c.Values, c.Finite)), func(n *node) bool { return n.compared })
		p.out.Columns = append(p.out.Columns, plan.Column{Name: c.Name, IsVertex: c.IsVertex, IsScalar: c.IsScalar, Values: reads(c.Values), Finite: reads(c.Finite)})
	}
	for _, c := range seg.Checks {
		p.out.Checks = append(p.out.Checks, plan.Check{Message: c.Message, Failures: reads(c.Failures)})
	}
}

func (p *Placer) newRegister(maker *schedule.Task, dims tile.Dims, primes int, seeded bool) *schedule.Register {
	r := &schedule.Register{
		ID: plan.Register(p.registers), Dims: dims, Seeded: seeded, Maker: maker,
		Bytes: p.packing.Geometry.MemoryBytes(dims, primes, seeded),
	}
	p.registers++
	p.out.Registers = append(p.out.Registers, r)
	return r
}

// use notes that a register is read at so many primes.
func (p *Placer) use(r *schedule.Register, primes int) {
	if r.ID.Stored() {
		p.needs.Primes[r.ID] = max(p.needs.Primes[r.ID], primes)
	}
}

// emit books the instruction that computes c, a form of n, and returns c.
func (p *Placer) emit(n *node, c *cipher, instr plan.Instr, operands ...*cipher) *cipher {
	return p.emitOf(n, c.Stored(n.Dims), c, instr, operands...)
}

// emitOf is emit for a result that is stored with the size d.
func (p *Placer) emitOf(n *node, d tile.Dims, c *cipher, instr plan.Instr, operands ...*cipher) *cipher {
	t := &schedule.Task{Instr: &instr, Step: n.Step}
	for _, o := range operands {
		p.use(o.reg, instr.Primes)
		t.In, instr.In = append(t.In, o.reg), append(instr.In, o.reg.ID)
	}
	if len(operands) > 0 {
		instr.Operand = operands[0].reg.Dims
	}
	instr.Dims, instr.Site = d, p.line(n.Site)
	c.reg = p.newRegister(t, instr.Dims, c.Primes, false)
	instr.Out = c.reg.ID
	p.out.Tasks = append(p.out.Tasks, t)
	return c
}
