//go:build temporal && unix

package cluster_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// readOnly returns the flag of a store that takes no write while shut is set.
func (s *site) readOnly(shut *atomic.Bool) string {
	return s.through(func(r *http.Request) {
		if shut.Load() && r.Method == http.MethodPut {
			panic(http.ErrAbortHandler)
		}
	})
}

func TestWorkerProvesItsStore(t *testing.T) {
	t.Parallel()
	s := newSite(t, "s3")
	s.serve()
	var shut atomic.Bool
	shut.Store(true)
	for flag, want := range map[string]string{"--blobs=" + t.TempDir(): "check that the folder is mounted", s.readOnly(&shut): "can be written to"} {
		p := start(t, nil, "cryptgraph", s.flags("worker", flag)...).await(t, want)
		<-p.exited
		assert.Equal(t, 1, p.ProcessState.ExitCode())
		assert.NotContains(t, p.text(), "worker ready")
	}
	assert.Empty(t, s.stored())
}

func TestFailingWorkersLeave(t *testing.T) {
	t.Parallel()
	s := newSite(t, "s3")
	var shut atomic.Bool
	// With no server yet, nothing shows that the first has the wrong folder.
	misplaced, unlucky := s.worker("--blobs", t.TempDir()), s.worker(s.readOnly(&shut))
	s.worker()
	server := s.serve()
	job, run := s.pageRank(nineTiles(), 8)
	job.Observe = at(3, func() { shut.Store(true) })
	require.NoError(t, run(t.Context()))
	assert.Equal(t, 2, strings.Count(server.text(), "workers failed"), "each holds the run up once")
	misplaced.await(t, "check that the folder is mounted")
	unlucky.await(t, "off the list")

	shut.Store(false)
	before := len(unlucky.reports())
	eventually(t, "a share for the mended worker", func() bool {
		job.Observe = nil
		require.NoError(t, run(t.Context()))
		return len(unlucky.reports()) > before
	})
	assert.Equal(t, 1, strings.Count(misplaced.text(), "worker ready"))
}

func TestHungFolder(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	s.worker("--memory=1MiB") // it reads its tiles in every superstep
	server := s.serve()
	job, run := s.pageRank(nineTiles(), 30)
	job.Observe = at(3, func() {
		// A named pipe blocks in the kernel, as a file on a dead mount does.
		tiles, err := filepath.Glob(strings.TrimPrefix(s.blobs, "file://") + "/*-tile-*")
		require.NoError(t, err)
		pipe := filepath.Join(t.TempDir(), "pipe")
		require.NoError(t, syscall.Mkfifo(pipe, 0o600))
		require.NoError(t, os.Rename(pipe, tiles[0]))
	})
	err := run(t.Context())
	require.ErrorContains(t, err, "blob store")
	require.ErrorContains(t, err, "resumes the run")
	require.NoError(t, run(t.Context()))
	assert.Contains(t, server.text(), "run resumed")
}
