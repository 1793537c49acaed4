//go:build temporal && unix

package cluster_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gocloud.dev/blob"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
	"github.com/cryptgraph/cryptgraph/pregel/cluster"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// bin is the folder of the programs that these tests start.
var bin string

func TestMain(m *testing.M) {
	if err := prepare(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(bin)
	m.Run()
}

func prepare() (err error) {
	// The S3 client must look for credentials nowhere, and a missing data set
	// must fail its test.
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull, "AWS_PROFILE": "", "AWS_SESSION_TOKEN": "", "CI": "true",
	} {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	if bin, err = os.MkdirTemp("", "cluster"); err != nil {
		return err
	}
	for _, dir := range []string{"../../cmd/cryptgraph", "../../examples/cluster/engine"} {
		if out, err := exec.Command("go", "-C", dir, "build", "-ldflags=-w", "-o", filepath.Join(bin, filepath.Base(dir)), ".").CombinedOutput(); err != nil {
			return fmt.Errorf("building %s: %w\n%s", dir, err, out)
		}
	}
	return nil
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "waited in vain for %s", what)
	}
}

// A process is a running program, with all that it has printed.
type process struct {
	*exec.Cmd
	exited chan struct{}
	mu     sync.Mutex
	output bytes.Buffer
}

func start(t testing.TB, env []string, program string, args ...string) *process {
	p := &process{Cmd: exec.Command(filepath.Join(bin, program), args...), exited: make(chan struct{})}
	p.Env, p.Stdout, p.Stderr = append(os.Environ(), env...), p, p
	require.NoError(t, p.Start())
	go func() {
		defer close(p.exited)
		_ = p.Wait()
	}()
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			text := p.text()
			t.Logf("%s %v:\n%s", program, args, text[max(0, len(text)-2000):])
		}
	})
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *process) text() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func (p *process) await(t testing.TB, text string) *process {
	t.Helper()
	eventually(t, text, func() bool { return strings.Contains(p.text(), text) })
	return p
}

func (p *process) signal(s syscall.Signal) { _ = p.Process.Signal(s) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// A report is a worker's account of a share.
type report struct {
	Message, Method string
	Share, Of       int
	Took            float64 // in milliseconds
	TilesRead       int     `json:"tiles_read"`
	BytesHeld       int64   `json:"bytes_held"`
}

func (p *process) reports() (all []report) {
	for line := range strings.Lines(p.text()) {
		if r := (report{}); json.Unmarshal([]byte(line), &r) == nil && r.Message == "share done" {
			all = append(all, r)
		}
	}
	return all
}

// A site is a Temporal server and a store, with an owner to use them.
type site struct {
	t                         testing.TB
	temporal, s3              *process
	address, namespace, blobs string
	endpoint                  string // of the S3 server
	dir                       string
	key                       *enc.Key
	client                    *remote.Client
	names                     map[*graph.Graph]string
}

func newSite(t testing.TB, store string) *site {
	key, err := enc.GenerateKey()
	require.NoError(t, err)
	s := &site{t: t, key: key, dir: t.TempDir(), blobs: "file://" + t.TempDir(), names: map[*graph.Graph]string{}}
	s.temporal = start(t, nil, "engine").await(t, "\n")
	_, err = fmt.Sscan(s.temporal.text(), &s.address, &s.namespace)
	require.NoError(t, err)
	if store == "s3" {
		s.s3 = start(t, nil, "engine", "-s3").await(t, "\n")
		s.endpoint = "http://" + strings.Fields(s.s3.text())[0]
		s.blobs = bucketAt(s.endpoint)
	}
	return s
}

func bucketAt(endpoint string) string {
	return "s3://cryptgraph?region=test&use_path_style=true&endpoint=" + endpoint
}

// through returns the flag that sends a process's requests past watch on their way to the S3 server.
func (s *site) through(watch func(*http.Request)) string {
	target, err := url.Parse(s.endpoint)
	require.NoError(s.t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		watch(r)
		proxy.ServeHTTP(w, r)
	}))
	s.t.Cleanup(server.Close)
	return "--blobs=" + bucketAt(server.URL)
}

// flags returns the site's flags, and then others, which override them.
func (s *site) flags(command string, others ...string) []string {
	return slices.Concat([]string{command, "--temporal", s.address, "--temporal-namespace", s.namespace, "--blobs", s.blobs}, others)
}

// worker starts a worker that has one core.
func (s *site) worker(flags ...string) *process {
	p := s.workerOf("cryptgraph", flags...)
	s.t.Cleanup(func() {
		p.kill()
		for line := range strings.Lines(p.text()) {
			require.True(s.t, json.Valid([]byte(line)), "a worker's log has the line %q", line)
		}
	})
	return p
}

func (s *site) workerOf(program string, flags ...string) *process {
	return start(s.t, []string{"GOMAXPROCS=1"}, program, s.flags("worker", append(flags, "-v")...)...).await(s.t, "worker ready")
}

// coordinator makes this process one.
func (s *site) coordinator() *cluster.Coordinator {
	c, err := cluster.Connect(s.t.Context(), cluster.Config{Temporal: s.address, Namespace: s.namespace, Blobs: s.blobs})
	require.NoError(s.t, err)
	s.t.Cleanup(c.Close)
	return c
}

func (s *site) serve(flags ...string) *process { return s.serverOf("cryptgraph", flags...) }

func (s *site) serverOf(program string, flags ...string) *process {
	p := start(s.t, nil, program, s.flags("serve", append(flags, "--data", s.dir, "--listen", "127.0.0.1:0")...)...).await(s.t, "listening")
	if s.client == nil {
		var err error
		s.client, err = remote.Dial(filepath.Join(s.dir, "access.json"))
		require.NoError(s.t, err)
		s.t.Cleanup(s.client.Close)
	}
	return p
}

// job uploads g if it is new, and returns the job of a parsed command line.
func (s *site) job(g *graph.Graph, parsed conformance.Job, opts ...enc.Option) remote.Job {
	if s.names[g] == "" {
		s.names[g] = fmt.Sprint("g", len(s.names))
		path := filepath.Join(s.dir, "upload.cgraph")
		require.NoError(s.t, s.key.EncryptFile(s.t.Context(), path, g, opts...))
		require.NoError(s.t, s.client.Upload(s.t.Context(), path, s.names[g]))
		require.NoError(s.t, os.Remove(path))
	}
	job := remote.Job{Graph: s.names[g], Program: parsed.Name, Inputs: parsed.Inputs, Policy: parsed.Policy()}
	for _, arg := range parsed.Args {
		name, value, hasValue := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
		if !hasValue {
			value = "true"
		}
		if !slices.ContainsFunc(opaque.OpenAll(parsed.Inputs), func(in roster.Input) bool { return in.Name == name }) {
			job.Flags = append(job.Flags, name+"="+value)
		}
	}
	return job
}

// pageRank returns a job, and a function that runs it and checks its result.
func (s *site) pageRank(g *graph.Graph, iterations int, opts ...enc.Option) (*remote.Job, func(context.Context) error) {
	c := conformance.Case{
		Line: fmt.Sprint("pagerank --iterations=", iterations),
		Want: conformance.PageRank(g, conformance.Ranking{Iterations: iterations, Damping: 0.85}),
	}
	parsed, err := conformance.Parse(c.Line)
	require.NoError(s.t, err)
	job := s.job(g, parsed, opts...)
	return &job, func(ctx context.Context) error { return c.Check(s.client.Run(ctx, s.key, job)) }
}

// stored returns the keys in the store.
func (s *site) stored() (keys []string) {
	bucket, err := blob.OpenBucket(s.t.Context(), s.blobs)
	require.NoError(s.t, err)
	defer bucket.Close()
	for list := bucket.List(nil); ; {
		object, err := list.Next(s.t.Context())
		if errors.Is(err, io.EOF) {
			return keys
		} else if errors.Is(err, fs.ErrNotExist) { // a file went while it was listed
			return s.stored()
		}
		require.NoError(s.t, err)
		keys = append(keys, object.Key)
	}
}

func (s *site) awaitEmptyStore() {
	s.t.Helper()
	eventually(s.t, "an empty store", func() bool { return len(s.stored()) == 0 })
}

func wikiVote(t testing.TB) *graph.Graph {
	g, err := graph.ReadFile(dataset.Path(t, "large", "wiki-Vote.txt.gz"))
	require.NoError(t, err)
	require.Equal(t, 7115, g.NumVertices())
	return g
}
