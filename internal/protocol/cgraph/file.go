package cgraph

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// A File is an open encrypted graph.
type File struct {
	// Head is the graph without its keys, planes and list of edges.
	Head    *encrypted.Graph
	name    string
	file    *os.File
	content io.ReaderAt
}

// Open opens the file at path and checks its head and its size. Errors
// about its content start with name.
func Open(path, name string) (*File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file, which an encrypted graph must be", name)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return Adopt(file, name)
}

// Adopt is like Open for a file that is open at its start. It closes the file if it fails.
func Adopt(file *os.File, name string) (*File, error) {
	f := &File{name: name, file: file}
	if err := f.readHead(); err != nil {
		return nil, errors.Join(f.named(err), file.Close())
	}
	return f, nil
}

func (f *File) readHead() error {
	in, err := Format.NewReader(f.file)
	if err != nil {
		return err
	}
	f.content = in.At(f.file)
	if f.Head, err = readHead(in); err != nil {
		return err
	}
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	return in.CheckSize(info.Size())
}

func (f *File) named(err error) error {
	if errors.Is(err, container.ErrInvalid) {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	return err
}

// Close closes the file, and so ends the use of what Load returned.
func (f *File) Close() error { return f.file.Close() }

// Bytes returns the whole file as it is stored.
func (f *File) Bytes() io.Reader { return io.NewSectionReader(f.file, 0, Size(f.Head)) }

// BytesFrom returns the file as it is stored, from an offset on.
func (f *File) BytesFrom(offset int64) io.Reader {
	return io.NewSectionReader(f.file, offset, Size(f.Head)-offset)
}

// HeadBytes returns as much of the file as [ReadHead] reads.
func (f *File) HeadBytes() io.Reader {
	return io.LimitReader(f.Bytes(), container.PrefixBytes(offsetsOf(f.Head).keys))
}

// Verify checks every checksum.
func (f *File) Verify(ctx context.Context) error {
	in, err := Format.NewReader(f.Bytes())
	if err == nil {
		err = in.Drain(ctx)
	}
	return f.named(err)
}

// SpareBytes returns the memory of the keys and the list of edges that Load reads and
// a program with these needs does not use.
func (f *File) SpareBytes(needs shape.Needs) int64 {
	has, _ := f.Head.Geometry.KeyBytes(f.Head.Has.Products)
	used, _ := f.Head.Geometry.KeyBytes(needs.Products)
	if !needs.EdgeList {
		has += edgeListBytes(f.Head)
	}
	return max(0, has-used)
}

// Load reads the keys and any list of edges, and returns the graph. Its planes are read as
// they are used. All of that stays in memory if cache is 0, and otherwise so many
// bytes, which are shared among the planes that needs names.
func (f *File) Load(needs shape.Needs, cache int64) (*encrypted.Graph, error) {
	g, at := *f.Head, offsetsOf(f.Head)
	from := func(offset int64) *io.SectionReader {
		return io.NewSectionReader(namedReader{f}, offset, at.end-offset)
	}
	var err error
	if g.Keys, err = tile.DecodeStoredKeys(from(at.keys), g.Geometry, g.Has.Products, g.Pooled()); err != nil {
		return nil, err
	}
	if g.Has.EdgeList {
		g.EdgeList = make([]byte, at.end-at.edges)
		if _, err := io.ReadFull(from(at.edges), g.EdgeList); err != nil {
			return nil, err
		}
	}
	var shares [shape.NumSlots]int64
	for _, a := range g.Arrays(needs) {
		shares[a.Slot] = int64(math.Ceil(float64(cache) * float64(g.Geometry.MemoryBytes(a.Dims, a.Primes, true)) / float64(g.MatrixBytes(needs))))
	}
	for _, a := range g.Arrays(g.Has) {
		if cache <= 0 || cache > math.MaxInt64/2 {
			shares[a.Slot] = math.MaxInt64
		}
		g.Planes[a.Slot] = tile.Open(from(at.arrays[a.Slot]), g.Geometry, a.Dims, a.Primes, shares[a.Slot])
	}
	g.Close = f.Close
	return &g, nil
}

// A namedReader reads a file's content, and names the file if it is damaged.
type namedReader struct{ *File }

func (r namedReader) ReadAt(b []byte, offset int64) (int, error) {
	n, err := r.content.ReadAt(b, offset)
	return n, r.named(err)
}
