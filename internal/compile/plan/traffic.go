package plan

import (
	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// Traffic is the size of a batch and its reply. In a pool it is that of each member.
type Traffic struct {
	BytesToOwner, BytesFromOwner int64 // of ciphertexts
	Numbers                      int64 // that the owner decrypts and encrypts, or a member masks
}

// Add adds u to t.
func (t *Traffic) Add(u Traffic) {
	t.BytesToOwner, t.BytesFromOwner, t.Numbers = t.BytesToOwner+u.BytesToOwner, t.BytesFromOwner+u.BytesFromOwner, t.Numbers+u.Numbers
}

// Traffic returns the size of the stage's batch.
func (s Stage) Traffic(p shape.Packing) (t Traffic) {
	edges := false
	for _, ask := range s.Asks {
		request := ask.Request
		for _, read := range ask.Reads {
			request.Operands = append(request.Operands, read.Operand)
			t.Add(read.traffic(p))
		}
		for _, form := range ask.Forms {
			t.BytesFromOwner += p.Geometry.WireBytes(form.Stored(ask.Dims), form.Primes, true)
		}
		t.Numbers, edges = t.Numbers+request.Numbers(), edges || request.ReadsEdges()
	}
	if edges {
		t.BytesToOwner += int64(p.EdgeListBytes())
	}
	return t
}

func (r Read) traffic(p shape.Packing) Traffic {
	switch {
	case r.Plain != nil, r.IsFormula():
		return Traffic{}
	case !p.Pooled():
		if how, shorter := r.Abridgement(p, r.Seeded); shorter {
			return Traffic{BytesToOwner: p.Geometry.AbridgedBytes(r.Dims.Rows, how)}
		}
		return Traffic{BytesToOwner: p.Geometry.WireBytes(r.Stored(r.Dims), r.Primes, r.Seeded)}
	}
	// A member gets the half of a ciphertext that its key multiplies, and returns the masked product.
	half := p.Geometry.WireBytes(r.Stored(r.Dims), r.Primes, true) - kernel.SeedBytes
	return Traffic{BytesToOwner: half, BytesFromOwner: half}
}
