package enc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// EncryptFile is like [Key.Encrypt], but writes the encrypted graph to a file,
// by convention NAME.cgraph. It holds the evaluation keys and a few tiles in
// memory, whatever the graph's size, and the routes of a sparse graph's edges; with [Memory] it fails if those need more.
//
// The file appears whole or not at all. It replaces an encrypted graph at path,
// and no other file.
func (k *Key) EncryptFile(ctx context.Context, path string, g *graph.Graph, opts ...Option) error {
	s := apply(opts)
	if info, err := os.Stat(path); err == nil && info.Size() > 0 && !cgraph.Format.Matches(path) {
		return fmt.Errorf("%s exists and is not an encrypted graph: choose another name, or remove it", path)
	}
	e, err := k.newEncryption(g, s)
	if err != nil {
		return err
	}
	if need := e.streamingBytes(); s.memory > 0 && need > s.memory {
		return fmt.Errorf("encrypting this graph needs %s of memory, and has %s: raise --memory", host.Enough(need), host.Bytes(s.memory))
	}
	if err := host.CheckDisk(filepath.Dir(path), cgraph.Size(e.hidden)+e.rosterBytes()); err != nil {
		return fmt.Errorf("%w: choose another place for it", err)
	}
	if err := e.lay(ctx); err != nil {
		return err
	}
	if err := e.makeKeys(ctx); err != nil {
		return err
	}
	return atomicfile.Write(path, 0o666, func(w io.Writer) error {
		return cgraph.Write(w, e.hidden, func(w io.Writer) error {
			for _, a := range e.arrays {
				if err := a.encryptTo(ctx, w); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// streamingBytes returns the memory of a process that encrypts to a file.
func (e *encryption) streamingBytes() int64 {
	const process = 96 << 20 // code, tables, the plain graph and the collector's slack
	h := e.hidden
	keys, _ := h.Geometry.KeyBytes(h.Has.Products)
	var tiles int64
	for _, a := range h.Arrays(h.Has) {
		tiles = max(tiles, h.Geometry.EncryptBytes(a.Dims, a.Primes))
	}
	sealed := e.rosterBytes()
	if h.Has.EdgeList {
		sealed += int64(h.EdgeListBytes())
	}
	return process + keys + 2*sealed + tiles + h.LayingBytes()
}

// rosterBytes returns about the size that the sealed names will have.
func (e *encryption) rosterBytes() int64 {
	return int64(e.nameBytes*e.hidden.Vertices + trailerBytes(e.hidden.Packing))
}

// OpenFile opens an encrypted graph that [Key.EncryptFile] wrote, and checks all
// its checksums. Tiles are read as runs use them, and stay in memory within the
// bound of [Memory], all of which [Only] gives to one program's matrices. Other
// options have no effect. Close the graph after use.
func OpenFile(ctx context.Context, path string, opts ...Option) (*Graph, error) {
	s := apply(opts)
	file, err := cgraph.Open(path, path)
	if err != nil {
		return nil, err
	}
	if err := file.Verify(ctx); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	needs := file.Head.Has
	if s.only != nil {
		needs = *s.only
	}
	hidden, err := file.Load(needs, s.memory)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return opaque.Wrap[Graph](hidden), nil
}
