package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
)

// maxHellosBytes bounds a record that holds a hello of each member, in base 64.
const maxHellosBytes = 2 * shape.MaxMembers * pact.MaxHelloBytes

// A Pool is the part of a store that belongs to the members of a pool, whatever their tokens.
type Pool struct {
	ID  pact.ID
	dir string
}

func (s *Store) pools() string { return filepath.Join(s.dir, "pools") }

// Pool returns the folder of a pool, which is made when it is first written to.
func (s *Store) Pool(id pact.ID) Pool { return Pool{id, filepath.Join(s.pools(), id.String())} }

// Pools returns those that have been written to.
func (s *Store) Pools() (pools []Pool, err error) {
	ids, err := idsIn(s.pools(), "")
	for _, id := range ids {
		pools = append(pools, s.Pool(id))
	}
	return pools, err
}

func idsIn(folder, suffix string) (ids []pact.ID, err error) {
	names, err := stems(folder, suffix)
	for _, name := range names {
		if id := (pact.ID{}); id.UnmarshalText([]byte(name)) == nil {
			ids = append(ids, id)
		}
	}
	return ids, err
}

func (p Pool) tokens() string              { return filepath.Join(p.dir, "tokens") }
func (p Pool) certificate() string         { return filepath.Join(p.dir, "certificate") }
func (p Pool) graphPath(id pact.ID) string { return filepath.Join(p.dir, id.String()+graphSuffix) }

// Admits reports whether the token of that name may use the pool. The operator's may.
func (p Pool) Admits(token string) bool {
	return token == wire.Operator || exists(pathOf(p.tokens(), token, ""))
}

// Admit lets the token of that name use the pool.
func (p Pool) Admit(token string) error {
	if p.Admits(token) {
		return nil
	}
	if err := atomicfile.MkdirAll(p.tokens(), 0o700); err != nil {
		return err
	}
	return atomicfile.Write(pathOf(p.tokens(), token, ""), 0o600, func(io.Writer) error { return nil })
}

// Dismiss undoes Admit.
func (p Pool) Dismiss(token string) error { return remove(pathOf(p.tokens(), token, "")) }

// Certificate returns that of the pool's graph. If there is none, its error matches [os.ErrNotExist].
func (p Pool) Certificate() ([]byte, error) {
	file, err := os.Open(p.certificate())
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return messageFormat.ReadAll(file, maxHellosBytes)
}

// AddGraph stores a graph under the identifier of its certificate. It is not yet the pool's.
func (p Pool) AddGraph(id pact.ID, write func(io.Writer) error) error {
	return atomicfile.Write(p.graphPath(id), 0o600, write)
}

// Certify makes the graph that a certificate is for the pool's.
func (p Pool) Certify(certificate []byte) error {
	return atomicfile.Write(p.certificate(), 0o600, func(w io.Writer) error { return messageFormat.WriteAll(w, certificate) })
}

// RemoveGraph removes a graph, if it is there.
func (p Pool) RemoveGraph(id pact.ID) error { return remove(p.graphPath(id)) }

// OpenGraph opens a graph. If there is none, its error matches [os.ErrNotExist].
func (p Pool) OpenGraph(id pact.ID) (*cgraph.File, error) {
	return cgraph.Open(p.graphPath(id), "the server's copy of the pool's graph")
}

// Tidy removes what a killed server left half written, and every graph but one.
// Nothing else may write to the pool meanwhile.
func (p Pool) Tidy(keep pact.ID) error {
	graphs, err := idsIn(p.dir, graphSuffix)
	for _, id := range graphs {
		if id != keep {
			err = errors.Join(err, p.RemoveGraph(id))
		}
	}
	return errors.Join(err, removeTemporary(p.dir), removeTemporary(p.tokens()), removeTemporary(p.sittings()))
}

// Bytes returns what the pool takes of the disk, less what cannot be read.
func (p Pool) Bytes() int64 {
	sum := bytesIn(p.dir) + bytesIn(p.sittings())
	sittings, _ := p.Sittings()
	for _, s := range sittings {
		sum += s.Bytes()
	}
	return sum
}

// Delete removes all that the pool holds.
func (p Pool) Delete() error { return removeFolder(p.dir) }
