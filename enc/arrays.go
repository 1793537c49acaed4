package enc

import (
	"context"
	"io"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// An array is one of an encrypted graph's, ready to be encrypted.
type array struct {
	shape.Array
	encrypt   func(context.Context) (*tile.Array, error)
	encryptTo func(context.Context, io.Writer) error
}

// counter returns a function to call for each of so many steps, from any goroutine.
func counter(total int, progress func(done, total int)) func() {
	var (
		mu   sync.Mutex
		done int
	)
	return func() {
		mu.Lock()
		defer mu.Unlock()
		done++
		progress(min(done, total), total)
	}
}
