//go:build unix

package blobs

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// A named pipe blocks in the kernel, as a file on a dead mount does.
func TestHungFolder(t *testing.T) {
	for _, hangs := range []string{"open", "read"} {
		t.Run(hangs, func(t *testing.T) {
			s, dir := open(t)
			name := Name{"run", "a"}
			path := filepath.Join(dir, name.String())
			require.NoError(t, syscall.Mkfifo(path, 0o600))
			if hangs == "read" {
				writer, err := os.OpenFile(path, os.O_RDWR, 0)
				require.NoError(t, err)
				defer writer.Close()
			} else {
				defer func() { _ = os.WriteFile(path, nil, 0o600) }()
			}
			ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
			defer cancel()
			done := make(chan error, 1)
			go func() { done <- s.Get(ctx, name, 1, func(io.Reader) error { return nil }) }()
			select {
			case err := <-done:
				require.ErrorIs(t, err, context.DeadlineExceeded)
				require.ErrorContains(t, err, "the blob store failed")
			case <-time.After(10 * time.Second):
				t.Fatal("the read outlives its context")
			}
		})
	}
}
