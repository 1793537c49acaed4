// Package plan is what the planner writes and the engine runs: instructions on
// ciphertexts and requests of the owner, in stages.
package plan

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Register holds one encrypted array, and is written once. The first
// registers hold the graph's planes, and the first notes describe them.
type Register int

// An Opcode names the method of tile.Machine that runs an instruction.
type Opcode uint8

// The opcodes.
const (
	Public Opcode = iota
	Combine
	Rescale
	Mul
	Total
	Broadcast
	ColSums
	RowSums
	Product
	ProductSums
	Relay
)

// An Instr is one operation of the cloud.
type Instr struct {
	Op     Opcode
	Out    Register
	In     []Register
	Dims   tile.Dims // of the result, as stored
	Primes int       // at which the operands are read
	Layout tile.Layout
	// FirstTimes and SecondTimes are the whole numbers by which Combine multiplies
	// its operands, and Rescale its one.
	FirstTimes, SecondTimes scheme.Scale
	// Scale is that at which Public encodes Plain, or a matrix product its masks.
	Scale scheme.Scale
	Plain []float64
	// Operand is the size of the first operand, as stored.
	Operand tile.Dims
	// Symmetric is the promise of tile.Machine.Symmetric, for ProductSums.
	Symmetric bool
	// Way is that of a Relay, whose operands are a plane and a hand. ByReceiver has it
	// take the copy of the weights that is scaled for each receiver.
	Way        mesh.Way
	ByReceiver bool
	// Site is the line of the program that it computes.
	Site string
}

// A Read is an operand for the owner, short of its ciphertext and its notes.
type Read struct {
	barrier.Operand
	Register Register
	Seeded   bool // as all that the owner made is
	NoteIDs  []int
}

// An Ask is a request, short of its operands.
type Ask struct {
	barrier.Request
	Reads  []Read
	Outs   []Register // for each of Forms
	NoteID int
}

// Unused lists what a run can forget.
type Unused struct {
	Registers []Register
	Notes     []int
}

// A Stage is work that needs no word from the owner, and the batch that follows it.
type Stage struct {
	Superstep int
	Instrs    []Instr // each after those that it reads
	Asks      []Ask
	Free      Unused // after the batch
	// Bytes is the memory of the registers that are alive during the stage.
	Bytes int64
}

// A Column is an output, with a Read for each part of the graph, or for each two if it has pairs of vertices.
type Column struct {
	Name               string
	IsVertex, IsScalar bool
	Values, Finite     []Read
}

// A Check fails with its message unless its Reads are all 0.
type Check struct {
	Message  string
	Failures []Read
}

// An Ending says how a segment ends. The run ends there if Final is set or the
// owner says Halt, and its result is then Columns and Checks.
type Ending struct {
	Final, MayHalt bool
	Columns        []Column
	Checks         []Check
	// Compared is set if a column stems from a Less or Round of fractions.
	Compared bool
}

// A Segment is the plan of a record.Segment.
type Segment struct {
	Stages []Stage
	Ending
	Free Unused // if the run goes on
}
