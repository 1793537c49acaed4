package enc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// toScratch encrypts the planes into a temporary file, and lets them keep so
// many bytes in memory between them.
func (e *encryption) toScratch(ctx context.Context, memory int64) error {
	h := e.hidden
	var total int64
	for _, a := range h.Arrays(h.Has) {
		total += h.Geometry.WireBytes(a.Dims, a.Primes, true)
	}
	if err := host.CheckDisk(os.TempDir(), total); err != nil {
		return fmt.Errorf("%w: set TMPDIR to a folder with room", err)
	}
	if err := e.lay(ctx); err != nil {
		return err
	}
	file, err := os.CreateTemp("", "cryptgraph-*")
	if err != nil {
		return fmt.Errorf("cannot make a scratch file: %w: set TMPDIR to a folder that can be written", err)
	}
	// A file without a name cannot outlive the process, however that ends.
	// Windows keeps the name of an open file.
	named := os.Remove(file.Name()) != nil
	h.Close = sync.OnceValue(func() error {
		if err := file.Close(); named {
			return errors.Join(err, os.Remove(file.Name()))
		}
		return nil
	})

	var offset int64
	for _, a := range e.arrays {
		if err := a.encryptTo(ctx, file); err != nil {
			return err
		}
		size := h.Geometry.WireBytes(a.Dims, a.Primes, true)
		share := int64(float64(memory) * float64(size) / float64(total))
		h.Planes[a.Slot] = tile.Open(io.NewSectionReader(file, offset, size), h.Geometry, a.Dims, a.Primes, share)
		offset += size
	}
	return nil
}
