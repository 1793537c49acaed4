//go:build temporal && unix

package cluster_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// nineTiles has enough tiles for every worker here to hold some.
func nineTiles() *graph.Graph { return awkward.Random(graph.Kind{Directed: true}, 1490, 0.005, 1) }

// at returns an observer that calls do the first time that a superstep ends.
func at(superstep int, do func()) func(pregel.Step) {
	do = sync.OnceFunc(do)
	return func(s pregel.Step) {
		if s.Superstep == superstep {
			do()
		}
	}
}

func TestWorkerKilledInSuperstep(t *testing.T) {
	t.Parallel()
	s := newSite(t, "s3")
	// The victim dies with a task in hand, as it asks for that task's vector.
	var victim atomic.Pointer[process]
	victim.Store(s.worker(s.through(func(r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "-vector-4") {
			victim.Load().kill()
		}
	})))
	survivors := []*process{s.worker(), s.worker()}
	server := s.serve()
	_, run := s.pageRank(nineTiles(), 8)
	require.NoError(t, run(t.Context()))

	assert.Len(t, victim.Load().reports(), 3)
	assert.Contains(t, server.text(), "workers lost")
	for _, w := range survivors {
		var counts []int
		for _, r := range w.reports() {
			counts = append(counts, r.Of)
		}
		assert.Equal(t, []int{3, 6, 2}, slices.Compact(counts), "a third, then half of the victim's third, then half")
	}
	assert.Empty(t, s.stored())
}

func TestCoordinatorRestarted(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	s.worker()
	s.worker()
	server := s.serve()
	job, run := s.pageRank(nineTiles(), 12)
	job.Observe = at(6, func() {
		server.kill()
		require.NotEmpty(t, s.stored())
		server = s.serve()
	})
	require.NoError(t, run(t.Context()))
	assert.Contains(t, server.text(), "run resumed")
	s.awaitEmptyStore()
}

func TestWorkerSweepsForDeadCoordinator(t *testing.T) {
	t.Parallel()
	s := newSite(t, "s3")
	worker, server := s.worker(), s.serve()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job, run := s.pageRank(nineTiles(), 100)
	job.Observe = at(2, func() {
		server.kill()
		cancel()
	})
	require.ErrorIs(t, run(ctx), context.Canceled)
	require.NotEmpty(t, s.stored())
	s.awaitEmptyStore()
	worker.await(t, "run dropped")
}

func TestCancelledRun(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	worker := s.worker()
	s.serve()
	job, run := s.pageRank(nineTiles(), 100)
	job.Observe = at(20, func() {
		vectors := slices.DeleteFunc(s.stored(), func(key string) bool { return strings.Contains(key, "-tile-") })
		assert.Less(t, len(vectors), 10, "the store grows with the run")
		runs, err := s.client.Runs(t.Context())
		require.NoError(t, err)
		require.NoError(t, s.client.Cancel(t.Context(), runs[0].ID))
	})
	require.ErrorContains(t, run(t.Context()), "cancelled")
	worker.await(t, "run dropped")
	s.awaitEmptyStore()
}

func TestNoWorker(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	worker, server := s.worker(), s.serve()
	job, run := s.pageRank(nineTiles(), 8)
	job.Observe = at(3, func() { worker.signal(syscall.SIGTERM) })
	require.ErrorContains(t, run(t.Context()), "start 'cryptgraph worker'")
	<-worker.exited
	assert.True(t, worker.ProcessState.Success())
	assert.Empty(t, s.stored())

	s.worker()
	require.NoError(t, run(t.Context()))
	assert.Contains(t, server.text(), "run resumed")
}

func TestOutage(t *testing.T) {
	t.Parallel()
	for name, store := range map[string]string{"Temporal": "folder", "blob store": "s3"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, store)
			s.worker()
			s.serve()
			job, run := s.pageRank(nineTiles(), 8)
			// A process that is stopped keeps its connections, and answers nothing.
			down := map[string]*process{"folder": s.temporal, "s3": s.s3}[store]
			job.Observe = at(3, func() { down.signal(syscall.SIGSTOP) })
			err := run(t.Context())
			require.ErrorContains(t, err, name)
			require.ErrorContains(t, err, "resumes the run")

			down.signal(syscall.SIGCONT)
			require.NoError(t, run(t.Context()))
			s.awaitEmptyStore()
		})
	}
}

func TestSmallWorker(t *testing.T) {
	t.Parallel()
	g, s := nineTiles(), newSite(t, "folder")
	small := s.worker("--memory=14MiB")
	s.serve()
	_, run := s.pageRank(g, 3)
	require.NoError(t, run(t.Context()))
	reports := small.reports()
	for _, r := range reports[1:] {
		assert.LessOrEqual(t, r.BytesHeld, int64(14<<20))
		assert.True(t, 0 < r.TilesRead && r.TilesRead < reports[0].TilesRead, "it keeps some tiles, and reads the others again")
	}
	_, err := s.client.Run(t.Context(), s.key, s.job(g, conformance.Job{Name: "triangles"}))
	require.ErrorContains(t, err, "raise the worker's --memory")
	s.awaitEmptyStore()
}

func TestTLSAndBadSettings(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	address, certificate, key := s.behindTLS()
	for _, c := range []struct {
		flags []string
		want  string
	}{
		{[]string{"--temporal-namespace=none"}, "correct --temporal-namespace"},
		{[]string{"--temporal", address}, "cannot reach Temporal"},
		{[]string{"--temporal", address, "--temporal-tls-ca", certificate}, "cannot reach Temporal"},
		{[]string{"--temporal-tls-ca", key}, "holds no certificate"},
		{[]string{"--blobs", filepath.Join(s.dir, "none")}, "check --blobs"},
		{[]string{"--blobs", bucketAt("http://" + s.address)}, "check --blobs"},
	} {
		for _, args := range [][]string{s.flags("worker", c.flags...), append(s.flags("serve", c.flags...), "--data", s.dir, "--listen=127.0.0.1:0")} {
			p := start(t, nil, "cryptgraph", args...).await(t, c.want)
			<-p.exited
			assert.Equal(t, 1, p.ProcessState.ExitCode(), args)
		}
	}
	secure := []string{
		"--temporal", address, "--temporal-tls-ca", certificate, "--temporal-tls-server-name", "temporal.test",
		"--temporal-tls-cert", certificate, "--temporal-tls-key", key,
	}
	s.worker(secure...)
	s.serve(secure...)
	_, run := s.pageRank(nineTiles(), 2)
	require.NoError(t, run(t.Context()))
}

// behindTLS returns an address of Temporal that takes only mutual TLS, and the
// files of the one certificate that serves both ends.
func (s *site) behindTLS() (address, certificatePath, keyPath string) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(s.t, err)
	template := &x509.Certificate{DNSNames: []string{"temporal.test"}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(s.t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(s.t, err)
	certificatePath, keyPath = filepath.Join(s.dir, "certificate.pem"), filepath.Join(s.dir, "key.pem")
	require.NoError(s.t, os.WriteFile(certificatePath, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	require.NoError(s.t, os.WriteFile(keyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))

	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}},
		ClientAuth:   tls.RequireAnyClientCert, NextProtos: []string{"h2"},
	})
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			outer, err := listener.Accept()
			if err != nil {
				return
			}
			if inner, err := net.Dial("tcp", s.address); err == nil {
				go relay(inner, outer)
				go relay(outer, inner)
			}
		}
	}()
	return listener.Addr().String(), certificatePath, keyPath
}

func relay(to, from net.Conn) {
	defer to.Close()
	_, _ = io.Copy(to, from)
}
