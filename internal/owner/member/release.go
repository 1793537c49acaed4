package member

import (
	"context"
	"crypto/cipher"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/arith/joint"
	"github.com/cryptgraph/cryptgraph/internal/owner/share"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// A release is the two rounds that give the members some numbers.
type release struct {
	*Member
	share    *share.Share
	operands []barrier.Operand
	// withheld, if set, reports whether a row of an operand is kept from a recipient.
	withheld func(operand, row, recipient int) bool

	common pact.ID // of the first round
	// numbers has, after the second, the cloud's part of each operand and every member's.
	numbers [][][]byte
}

func (r *release) box(from, to int) (cipher.AEAD, error) {
	other := r.pool.Cards[from+to-r.Seat]
	box, err := r.id.box(other.Keys, pact.Hash("release", r.common[:], []byte{byte(from), byte(to)}))
	if err != nil {
		return nil, &Refusal{pact.Declined, fmt.Errorf("the card of %s has no usable key: make the pool again with a new one", other.Name)}
	}
	return box, nil
}

// open answers the first round. All recipients get the same flooding, or those who
// compare could average it away. What is withheld is zeros, so that all get as many bytes.
func (r *release) open(ctx context.Context, t *turn) ([][]byte, error) {
	if err := t.expect(pact.Release, len(r.operands)); err != nil {
		return nil, err
	}
	if r.common = t.seeds.Common; t.mute {
		return nil, nil
	}
	var answer, parts [][]byte
	for i, o := range r.operands {
		opened, part, err := r.share.Release(ctx, o, t.Parts[i], t.seeds.For(i))
		if err != nil {
			return nil, blame(ctx, err)
		}
		answer, parts = append(answer, opened), append(parts, part)
	}
	for to := range r.pool.Cards {
		box, err := r.box(r.Seat, to)
		if err != nil {
			return nil, err
		}
		answer = append(answer, box.Seal(nil, make([]byte, box.NonceSize()), r.partsFor(to, parts), nil))
	}
	return answer, nil
}

func (r *release) partsFor(recipient int, parts [][]byte) (plain []byte) {
	for i, part := range parts {
		for row := range r.operands[i].Dims.Rows {
			if plain = append(plain, part[row*joint.NumberBytes:][:joint.NumberBytes]...); r.withheld != nil && r.withheld(i, row, recipient) {
				clear(plain[len(plain)-joint.NumberBytes:])
			}
		}
	}
	return plain
}

// receive takes the second round, in steps that do not depend on the numbers.
func (r *release) receive(t *turn) error {
	members, size := len(r.pool.Cards), 0
	if err := t.expect(pact.Deliver, len(r.operands)+members*members); err != nil {
		return err
	}
	for i, o := range r.operands {
		if len(t.Parts[i]) != o.Dims.Rows*joint.NumberBytes {
			return Cheated("%w", pact.ErrMalformed)
		}
		r.numbers, size = append(r.numbers, [][]byte{t.Parts[i]}), size+len(t.Parts[i])
	}
	for from, sealed := range t.Parts[len(r.operands)+r.Seat*members:][:members] {
		box, err := r.box(from, r.Seat)
		if err != nil {
			return err
		}
		plain, err := box.Open(nil, make([]byte, box.NonceSize()), sealed, nil)
		if err != nil || len(plain) != size {
			return Cheated("the part of the result from %s is not what that member sealed", r.pool.Cards[from].Name)
		}
		for i := range r.operands {
			r.numbers[i], plain = append(r.numbers[i], plain[:len(t.Parts[i])]), plain[len(t.Parts[i]):]
		}
	}
	return nil
}

// reveal returns the flooded numbers of an operand. Those that are withheld are garbage.
func (r *release) reveal(operand int) ([]float64, error) {
	return joint.Reveal(r.operands[operand].Scale, r.numbers[operand]...)
}
