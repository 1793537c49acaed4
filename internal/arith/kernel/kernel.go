// Package kernel is the modular arithmetic under every encrypted operation:
// transforms, products and permutations of residues modulo primes just under
// 2^50.
//
// Each kernel exists three times: in AVX-512 and in AVX2 assembly, both generated
// by the module in _gen, and in portable Go. All give the same bits, and the
// processor decides which runs. The purego build tag leaves the assembly out.
//
// Unless a comment says otherwise, inputs and outputs are fully reduced, and an
// output may be one of the inputs. A wrong length is a bug in the caller and
// panics before any assembly runs.
package kernel

//go:generate go run -C _gen . -out ../avx512_amd64.s -stubs ../avx512_amd64.go -pkg kernel
//go:generate go run -C _gen . -avx2 -out ../avx2_amd64.s -stubs ../avx2_amd64.go -pkg kernel

const (
	// Bits is the width of a residue.
	Bits = 50
	// ChunkWords is the length of a Chunk.
	ChunkWords = 64

	lanes       = 8 // words in the widest vector register
	residueMask = 1<<Bits - 1
)

// A Limb is a polynomial modulo one prime: as many words as its Ring's degree.
type Limb []uint64

// A Chunk is the part of a Limb that a product works on at a time: small enough
// that the same chunk of many ciphertexts stays in cache.
type Chunk [ChunkWords]uint64

// Chunks returns the number of chunks in l.
func (l Limb) Chunks() int { return len(l) / ChunkWords }

// Chunk returns chunk c of l.
func (l Limb) Chunk(c int) *Chunk { return (*Chunk)(l[c*ChunkWords:]) }

// checkLengths panics unless the lengths are equal and fill whole registers.
func checkLengths(out, a, b []uint64) {
	if len(a) != len(out) || len(b) != len(out) || len(out)%lanes != 0 {
		panic("kernel: operands differ in length or do not fill whole registers")
	}
}
