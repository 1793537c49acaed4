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
	pool   // from version 3
}

type method struct {
	Set scheme.Set
	// Storage is how the matrices are stored. The only way is 0, with every tile.
	Storage uint8
}

type pool struct {
	Members     uint8
	LeastWeight float64
}

func variantOf(g *encrypted.Graph) variant {
	v := variant{method: method{Set: g.Geometry.Set}}
	if g.Pooled() {
		v.pool = pool{uint8(g.Members), g.LeastWeight}
	}
	return v
}

func (v variant) format() container.Format {
	f := Format
	if v.Members == 0 {
		if f.Version = 2; v.method == (method{}) {
			f.Version = 1
		}
	}
	return f
}

func (v variant) bytes() (b []byte) {
	if v.format().Version >= 2 {
		b = []byte{byte(v.Set), v.Storage}
	}
	if v.format().Version >= 3 {
		b, _ = binary.Append(b, binary.LittleEndian, v.pool) // it has a fixed size
	}
	return b
}

func readVariant(in *container.Reader) (v variant, err error) {
	if in.Version() >= 2 {
		v.method, err = container.Decode[method](in)
	}
	if in.Version() >= 3 && err == nil {
		v.pool, err = container.Decode[pool](in)
	}
	switch {
	case err != nil:
		return v, err
	case !v.Set.Valid():
		return v, container.Unknown("set of parameters %d", v.Set)
	case v.Storage != 0:
		return v, container.Unknown("way %d of storing a matrix", v.Storage)
	case v.format().Version != in.Version():
		return v, container.Damaged("its header does not fit its version")
	}
	return v, nil
}
