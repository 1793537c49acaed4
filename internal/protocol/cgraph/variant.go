package cgraph

import (
	"encoding/binary"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// A variant says how to read the rest of a file, and starts its content. Each version
// has added a part, and is used only if that part is not zero.
type variant struct {
	method // from version 2
	pool   // in version 3
	sparse // in version 4
}

type method struct {
	Set scheme.Set
	// Storage is how the matrices are stored.
	Storage uint8
}

// The ways of storing a matrix.
const (
	everyTile = iota
	onMesh
)

type pool struct {
	Members     uint8
	LeastWeight float64
}

func variantOf(g *encrypted.Graph) variant {
	v := variant{method: method{Set: g.Geometry.Set}}
	if g.Pooled() {
		v.pool = pool{uint8(g.Members), g.LeastWeight}
	}
	if g.Sparse() {
		v.Storage, v.sparse = onMesh, sparseOf(g)
	}
	return v
}

func (v variant) format() container.Format {
	f := Format
	switch {
	case v.Storage == onMesh:
		f.Version = 4
	case v.Members != 0:
		f.Version = 3
	case v.method != method{}:
		f.Version = 2
	default:
		f.Version = 1
	}
	return f
}

func (v variant) bytes() (b []byte) {
	if v.format().Version >= 2 {
		b = []byte{byte(v.Set), v.Storage}
	}
	switch v.format().Version { // Append cannot fail: the parts have fixed sizes
	case 3:
		b, _ = binary.Append(b, binary.LittleEndian, v.pool)
	case 4:
		b, _ = binary.Append(b, binary.LittleEndian, v.sparse)
	}
	return b
}

func readVariant(in *container.Reader) (v variant, err error) {
	if in.Version() >= 2 {
		v.method, err = container.Decode[method](in)
	}
	if in.Version() == 3 && err == nil {
		v.pool, err = container.Decode[pool](in)
	}
	if in.Version() == 4 && err == nil {
		v.sparse, err = container.Decode[sparse](in)
	}
	switch {
	case err != nil:
		return v, err
	case !v.Set.Valid():
		return v, container.Unknown("set of parameters %d", v.Set)
	case v.Storage > onMesh:
		return v, container.Unknown("way %d of storing a matrix", v.Storage)
	case v.format().Version != in.Version():
		return v, container.Damaged("its header does not fit its version")
	}
	return v, nil
}
