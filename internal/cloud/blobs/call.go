package blobs

import (
	"context"
	"io"
	"sync"
)

// maxCalls bounds the threads that a hung folder can hold.
const maxCalls = 1024

// call returns what f does, or abandons it when ctx ends. A call on a folder heeds
// no context, and blocks for as long as its mount is dead. So f must touch nothing
// that its caller goes on to use, and payloads reach it through a pipe.
func call[T any](ctx context.Context, s *Store, f func() (T, error)) (none T, _ error) {
	select {
	case s.calls <- struct{}{}:
	case <-ctx.Done():
		return none, ctx.Err()
	}
	var value T
	done := make(chan error, 1)
	go func() {
		defer func() { <-s.calls }()
		var err error
		value, err = f()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// do is call for a function without a result.
func (s *Store) do(ctx context.Context, f func() error) error {
	_, err := call(ctx, s, func() (struct{}, error) { return struct{}{}, f() })
	return err
}

type buffer [512 << 10]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// copy is io.Copy in large pieces, which count as progress.
func (s *Store) copy(to io.Writer, from io.Reader) error {
	b := buffers.Get().(*buffer)
	defer buffers.Put(b)
	_, err := io.CopyBuffer(counted{to, s}, struct{ io.Reader }{from}, b[:])
	return err
}

type counted struct {
	to    io.Writer
	store *Store
}

func (c counted) Write(b []byte) (int, error) {
	n, err := c.to.Write(b)
	c.store.moved.Add(int64(n))
	return n, err
}
