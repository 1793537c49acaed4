package tile

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

// Keys are the evaluation keys for one geometry. They hold no secret.
type Keys struct {
	geometry  Geometry
	products  bool
	keys      []*scheme.SwitchKey // relinearisation, then one for each of keySteps
	evaluator *scheme.Evaluator
	turns     [2][]int // of the mesh, if there is one
}

// keySteps returns the rotations that have their own key, in order. Any other is
// a chain of these. The list is part of the stored form.
func (g Geometry) keySteps(products bool) []int {
	if g.IsSparse() {
		return g.Mesh.Keys(g.Set)
	}
	params := g.Parameters()
	var steps []int
	for step := 1; step < params.Slots(); step *= 2 {
		steps = append(steps, step)
	}
	lanes := g.lanes()
	for a := 1; a < g.Baby; a++ {
		steps = append(steps, params.Step(-a*lanes))
	}
	for giant := 1; giant < g.giant(); giant++ {
		steps = append(steps, params.Step(-giant*g.Baby*lanes))
		if products && g.giant() <= 16 {
			steps = append(steps, giant*g.Baby*lanes)
		}
	}
	// These halve the fold of ColSums. Small graphs would rather have fewer keys.
	for step := g.Block; lanes <= 16 && 4*step <= params.Slots(); step *= 4 {
		steps = append(steps, 3*step)
	}
	// A product rotates by every number of lanes and of blocks. Where those are
	// many, a key for each octal digit keeps the chains at two.
	for i := 1; products && i < lanes; i++ {
		if lanes <= 16 || i < 8 || i%8 == 0 {
			steps = append(steps, i, i*g.Block)
		}
	}
	slices.Sort(steps)
	return slices.Compact(steps)
}

func newKeys(g Geometry, products bool, keys []*scheme.SwitchKey) *Keys {
	rotations := make(map[int]*scheme.SwitchKey)
	for i, step := range g.keySteps(products) {
		rotations[step] = keys[i+1]
	}
	k := &Keys{geometry: g, products: products, keys: keys, evaluator: g.Parameters().NewEvaluator(keys[0], rotations)}
	if g.IsSparse() {
		k.turns = g.Mesh.Turns()
	}
	return k
}

// keyBatchBytes bounds the keys that are made at once, whatever the number of
// workers: Lattigo needs more than a key's size again for each.
const keyBatchBytes = 64 << 20

// NewKeys generates evaluation keys; with products, also those that Product and
// ProductSums need.
func NewKeys(ctx context.Context, p *work.Pool, s *scheme.Secret, g Geometry, products bool) (*Keys, error) {
	if s == nil {
		return nil, errors.New("evaluation keys need a secret key")
	}
	if err := g.Validate(); err != nil {
		return nil, err
	}
	steps := g.keySteps(products)
	keys := make([]*scheme.SwitchKey, len(steps)+1)
	each, _ := g.Parameters().SwitchKeyBytes()
	for first, batch := 0, keyBatchBytes/each; first < len(keys); first += batch {
		err := p.Each(ctx, min(batch, len(keys)-first), func(task int) error {
			if i := first + task; i == 0 {
				keys[i] = s.RelinearizationKey(g.Parameters())
			} else {
				keys[i] = s.RotationKey(g.Parameters(), steps[i-1])
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return newKeys(g, products, keys), nil
}

// Geometry returns the geometry that k serves.
func (k *Keys) Geometry() Geometry { return k.geometry }

// Products reports whether k serves Product and ProductSums.
func (k *Keys) Products() bool { return k.products }

// Evaluator returns what computes with k on single ciphertexts.
func (k *Keys) Evaluator() *scheme.Evaluator { return k.evaluator }

// Rotations returns the steps that have keys, in the order of JointKeys.
func (g Geometry) Rotations(products bool) []int { return g.keySteps(products) }

// JointKeys returns the keys that a pool has made: that for relinearisation, which
// has no seed, and then one for each of Rotations.
func JointKeys(g Geometry, products bool, keys []*scheme.SwitchKey) *Keys {
	return newKeys(g, products, keys)
}

// Joint reports whether k are a pool's.
func (k *Keys) Joint() bool { return !k.keys[0].Seeded() }

// Encode writes k, with no header. StoredKeyBytes gives the size.
func (k *Keys) Encode(w io.Writer) error {
	for _, key := range k.keys {
		if err := key.Encode(w); err != nil {
			return err
		}
	}
	return nil
}

// DecodeKeys is DecodeStoredKeys for a single owner's.
func DecodeKeys(r io.Reader, g Geometry, products bool) (*Keys, error) {
	return DecodeStoredKeys(r, g, products, false)
}

// DecodeStoredKeys undoes Encode and reads nothing beyond it.
func DecodeStoredKeys(r io.Reader, g Geometry, products, joint bool) (*Keys, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	keys := make([]*scheme.SwitchKey, len(g.keySteps(products))+1)
	for i := range keys {
		decode := g.Parameters().DecodeSwitchKey
		if i == 0 && joint {
			decode = g.Parameters().DecodeUnseededKey
		}
		var err error
		if keys[i], err = decode(r); err != nil {
			return nil, readError("evaluation keys", err)
		}
	}
	return newKeys(g, products, keys), nil
}
