package cost

import (
	"math"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

const (
	placeEdge     = 1.5e-6 // dealing and routing one
	listEntry     = 1.8e-6 // shuffling, sorting and sealing one
	formulaNumber = 10e-9  // one step of a formula, for one vertex or entry
	combineEntry  = 30e-9  // taking one to its receiver
	sortEntry     = 0.4e-9 // for each stage of the network that sorts for Mode
)

func relaySeconds(g tile.Geometry, in plan.Instr) float64 {
	t, w := times(g), g.RelayWork(in.Way)
	return float64(w.Products*in.Primes)*t.stream + (float64(w.Switches)+0.6*float64(w.Hoisted))*t.keySwitch(in.Primes)
}

// layingSeconds is the time that a sparse graph takes before any of it is encrypted.
func layingSeconds(p shape.Packing, needs shape.Needs) float64 {
	seconds := float64(p.MaxEdges) * placeEdge
	if needs.EdgeList {
		seconds += float64(p.ListEntries()) * listEntry
	}
	return seconds
}

// formulaSeconds is the owner's time for what has no ciphertext.
func formulaSeconds(p shape.Packing, asks []plan.Ask) (seconds float64) {
	entries := float64(p.ListEntries())
	for _, ask := range asks {
		for _, read := range ask.Reads {
			if !read.IsFormula() {
				continue
			}
			seconds += float64(len(read.History)) * float64(read.Dims.Rows) * formulaNumber
		}
		if !readsEdges(ask) {
			continue
		}
		messages := entries * float64(len(ask.Reads)/2)
		if seconds += messages * combineEntry; ask.Op == barrier.Commonest {
			seconds += messages * math.Pow(math.Log2(messages), 2) * sortEntry
		}
	}
	return seconds
}

func readsEdges(ask plan.Ask) bool {
	r := ask.Request
	for _, read := range ask.Reads {
		r.Operands = append(r.Operands, read.Operand)
	}
	return r.ReadsEdges()
}

// sealedBytes returns the memory of a sparse graph's names, degrees, places and list of
// edges, which are held both sealed and open, and room for the garbage of the owner's formulas.
func sealedBytes(p shape.Packing, needs shape.Needs) int64 {
	if !p.Sparse() {
		return 0
	}
	const vertex = 400 // with its name in the plain graph and its result
	places, _ := p.Geometry.Mesh.Places(mesh.Both)
	bytes := vertex*int64(p.Vertices) + 2*8*int64(places) + min(p.MatrixBytes(needs)/8, 128<<20)
	if needs.EdgeList {
		bytes += 2 * int64(p.EdgeListBytes())
	}
	return bytes
}

// notes has the size of each sealed note that a run on a sparse graph holds.
type notes map[int]int64

// stageBytes returns the memory of the notes during a stage, and of the owner's work on them.
func (held notes) stageBytes(p shape.Packing, stage plan.Stage) (bytes int64) {
	if !p.Sparse() {
		return 0
	}
	var working int64
	for _, ask := range stage.Asks {
		switch vertices := int64(ask.Dims.Rows); {
		case ask.Op == barrier.Deal:
		case ask.Claim.IsBit():
			held[ask.NoteID] = vertices
		case ask.Claim.Whole:
			held[ask.NoteID] = 8 * vertices
		default:
			held[ask.NoteID] = 48 * vertices // with the most terms of error that one carries
		}
		var numbers int64
		for _, read := range ask.Reads {
			numbers += 2 * int64(read.Dims.Rows)
			working = max(working, numbers+read.History.WorkingNumbers(p.Vertices, p.ListEntries()))
		}
	}
	for _, size := range held {
		bytes += size
	}
	held.free(stage.Free)
	return 2*bytes + 8*working
}

func (held notes) free(unused plan.Unused) {
	for _, id := range unused.Notes {
		delete(held, id)
	}
}
