// Package barrier is the language of cloud and owner: the batch of requests
// that the cloud makes at a barrier, and the owner's answers. Apart from the
// ciphertexts and sealed bytes, whose sizes are fixed, all of a batch follows
// from the program and the graph's shape.
package barrier

import (
	"cmp"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/interval"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Header names an encrypted graph and says how it is packed.
type Header struct {
	shape.Packing
	KeyID, GraphID [16]byte
}

// A Form says how numbers are encrypted. A matrix in layout ByCol is stored
// transposed.
type Form struct {
	Layout tile.Layout
	Primes int
	Scale  scheme.Scale
}

// Stored returns the size of the array that holds numbers of size d in this form.
func (f Form) Stored(d tile.Dims) tile.Dims {
	if d.Cols > 0 && f.Layout == tile.ByCol {
		return tile.Dims{Rows: d.Cols, Cols: d.Rows}
	}
	return d
}

// A Claim is the range that some numbers must be in.
type Claim struct {
	interval.Range
	// Site is the line of the program that computes them.
	Site string
	// Promise is the line of the Within on which the range rests, if any.
	Promise string
	Basis   Basis
	// Superstep is the one that they belong to.
	Superstep int
}

// A Basis says what a claimed range rests on.
type Basis uint8

// Numbers whose range is implied or stated may be outside it by any factor.
const (
	Derived Basis = iota // ranges that are certain, or are checked elsewhere
	Implied              // a promise about a sum that the numbers are part of
	Stated               // a promise about these very numbers
)

// UnknownSuperstep is that of a claim from a server of the first release.
const UnknownSuperstep = -1

// A Note is what the owner has sealed about an answer or a plane, for the cloud
// to hand back with whatever stems from it. Its size follows from the request.
type Note struct {
	Summary []byte
	Detail  []byte // of each vertex; may be empty
	// Earlier, unless it is 0, stands in for both: the note is that of an earlier
	// request of the same batch, counted from 1.
	Earlier int
}

// An Operand is a vector or a matrix for the owner to read.
type Operand struct {
	Dims tile.Dims
	// Plain stands in for all that follows if the numbers are public: one for
	// each vertex, or a single one for all.
	Plain []float64

	Form
	Claim   Claim
	History accuracy.History
	Notes   []Note // History counts them from 0
	Array   *tile.Array
	// Unfolded is set if only the mean of a vertex's copies is right. It does not travel.
	Unfolded bool
	// Abridged stands in for Array in a vector that has come over a link.
	Abridged *tile.Abridged

	// Opening is set in a pool, in place of History and Notes. It does not travel,
	// since each member plans the run itself.
	Opening Opening
}

// IsFormula reports whether o has no ciphertext, and the owner works its values out
// from its history and notes. On a sparse graph all but products are formulas.
//
// The formula of a combiner's matrix has a value for each entry of the list of edges.
// Its layout is ByCol if the messages go to the heads, and ByRow if to the tails.
func (o Operand) IsFormula() bool { return o.Plain == nil && o.Primes == 0 }

// RowLength returns the length of a matrix's rows, or that of a vector.
func (o Operand) RowLength() int { return cmp.Or(o.Dims.Cols, o.Dims.Rows) }

// An Opening says how the members of a pool open an operand.
type Opening struct {
	// Bits bounds log2 of every slot's magnitude times the scale, in the padding and
	// in leftovers too. It is at most MostOpened, and leaves Headroom in the primes.
	Bits int
	// AsIs is set if every slot may be kept as it is, so that a refresh in the same
	// layout need not rearrange any.
	AsIs bool
	// Flood is the deviation of the noise that each member adds to a released number.
	Flood float64
}

const (
	// MaskMargin is the bits by which a mask exceeds what it hides: 40, and 7 for the
	// number of coefficients.
	MaskMargin = 47
	// Headroom is the bits that an opened ciphertext must have free: the margin, and
	// room for the sum of 16 masks with its sign.
	Headroom = MaskMargin + 5
	// MostOpened is the most bits that a value has going into a refresh or coming out.
	MostOpened = 140
)

// Detailed reports whether the owner follows o vertex by vertex, and so needs the
// details of its notes. Whole numbers have no errors to follow, but a promise
// on them is checked that way.
func (o Operand) Detailed() bool {
	return o.IsFormula() || o.Dims.Cols == 0 && (!o.Claim.Whole || o.Claim.Basis != Derived)
}

// A Request asks for one operation, with its result in each of Forms.
type Request struct {
	Op       Op
	Operands []Operand
	Dims     tile.Dims
	Claim    Claim
	Forms    []Form
	// Certain makes a Less fail, where noise would decide a tie.
	Certain bool
	// Input is the name of a private input, Declared the range that the program
	// reads it with, and Offset the first vertex that is wanted.
	Input    string
	Declared interval.Range
	Offset   int
	// Over names the product of a Deal or a Collect.
	Over accuracy.Over
	// Keep asks for the note, though there are no forms.
	Keep bool
}

// ReadsEdges reports whether the owner must have the list of edges to answer r.
func (r Request) ReadsEdges() bool {
	return r.Op.Combines() && len(r.Operands) > 1 && r.Operands[1].IsFormula()
}

// Numbers returns how many numbers the owner decrypts and encrypts for r.
func (r Request) Numbers() int64 {
	count := func(d tile.Dims) int64 { return int64(d.Rows) * int64(max(d.Cols, 1)) }
	total := count(r.Dims) * int64(len(r.Forms))
	operands := r.Operands
	if r.ReadsEdges() { // all its matrices come from that one list
		operands = operands[:2]
	}
	for _, o := range operands {
		if o.Plain == nil {
			total += count(o.Dims)
		}
	}
	return total
}

// IsLater reports whether an owner of the first release cannot answer r on a dense graph.
func (r Request) IsLater() bool {
	return r.Op > NoNegativeWeights || r.Op.Arity() > 0 && r.Dims.Cols > 0 || FeatureOf(r.Input).Column > 0
}

// NeedsRoster reports whether the owner must know the vertices to answer r.
func (r Request) NeedsRoster() bool { return r.Op == Input || r.Op == NoNegativeWeights }

// A Batch is all that the cloud asks at one barrier.
type Batch struct {
	Header    Header
	Superstep int
	Requests  []Request
	// Roster is the graph's sealed vertex names and degrees.
	Roster []byte
	// EdgeList is a sparse graph's sealed list of edges, if a request reads it.
	EdgeList []byte
	// Ledger is that of the last reply, if there was one.
	Ledger []byte
	// Coarse is set if one side is of the first release, which has no details and no ledger.
	Coarse bool
	// Pool, if set, is where an owner in this process works, so that a run has
	// one bound on its goroutines. It does not travel.
	Pool *work.Pool
	// Plan is the digest of all that is planned so far, if the owners plan the run too.
	Plan [32]byte
}

// An Answer holds the result of a request, an array for each form.
type Answer struct {
	Arrays []*tile.Array
	Note   Note // if there are arrays, or the request keeps it
	Halt   bool
}

// A Reply has an answer for each request of a batch.
type Reply struct {
	Answers []Answer
	// Ledger is what the owner has noticed in the run so far, sealed.
	Ledger []byte
	// Merging is the time that the cloud took to add up a pool's answers. It does not travel.
	Merging time.Duration
}
