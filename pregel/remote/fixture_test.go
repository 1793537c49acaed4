package remote_test

import (
	"cmp"
	"context"
	"io"
	"math"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	key   = sync.OnceValue(func() *enc.Key { return must(enc.GenerateKey()) })
	small = awkward.Random(graph.Kind{Directed: true}, 12, 0.25, 1)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("want an error with %q, got: %v", part, err)
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// A cloud is a server on loopback, and a client of it.
type cloud struct {
	*remote.Client
	t          testing.TB
	config     remote.Config
	accessFile string
	stop       func()
}

func newCloud(t testing.TB, config remote.Config) *cloud {
	config.Dir, config.Listen = t.TempDir(), "127.0.0.1:0"
	config.Programs = append(config.Programs, shipped.Programs()...)
	c := &cloud{t: t, config: config}
	c.start()
	c.Client = must(remote.Dial(c.accessFile))
	t.Cleanup(func() {
		c.Close()
		c.stop()
	})
	return c
}

func (c *cloud) start() {
	server, err := remote.NewServer(c.config)
	check(c.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx) }()
	c.accessFile, c.stop = server.AccessFile(), sync.OnceFunc(func() {
		cancel()
		if err := <-served; err != nil {
			c.t.Error(err)
		}
	})
}

func encrypt(t testing.TB, g *graph.Graph, opts ...enc.Option) string {
	path := filepath.Join(t.TempDir(), "g.cgraph")
	check(t, key().EncryptFile(t.Context(), path, g, opts...))
	return path
}

func (c *cloud) add(name string, g *graph.Graph, opts ...enc.Option) *cloud {
	check(c.t, c.Upload(c.t.Context(), encrypt(c.t, g, opts...), name))
	return c
}

func (c *cloud) awaitRuns(states ...string) (runs []remote.Status) {
	c.t.Helper()
	eventually(c.t, "the runs are: "+strings.Join(states, ", "), func() bool {
		runs = must(c.Runs(c.t.Context()))
		var got []string
		for _, r := range runs {
			got = append(got, r.State)
		}
		slices.Sort(got)
		return slices.Equal(got, states)
	})
	return runs
}

// http returns a plain client that trusts the server and sends a token, if there is one.
func (c *cloud) http(token string) (client *http.Client, url string) {
	file := must(access.Read(c.accessFile))
	transport := &http.Transport{TLSClientConfig: file.TLS(), ForceAttemptHTTP2: true}
	c.t.Cleanup(transport.CloseIdleConnections)
	return &http.Client{Transport: bearer{transport, token}}, "https://" + file.Address
}

func (c *cloud) token() string { return must(access.Read(c.accessFile)).Token }

type bearer struct {
	*http.Transport
	token string
}

func (b bearer) RoundTrip(r *http.Request) (*http.Response, error) {
	if b.token != "" {
		r.Header.Set("Authorization", "Bearer "+b.token)
	}
	return b.Transport.RoundTrip(r)
}

func (c *cloud) get(path, token string) (status int, body string) {
	client, url := c.http(token)
	response, err := client.Get(url + path)
	check(c.t, err)
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

// jobOf keeps the private flags of a parsed command line out of the public ones.
func jobOf(name string, parsed conformance.Job) remote.Job {
	job := remote.Job{Graph: name, Program: parsed.Name, Inputs: parsed.Inputs}
	for _, arg := range parsed.Args {
		flagName, value, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
		if !slices.ContainsFunc(opaque.OpenAll(parsed.Inputs), func(in roster.Input) bool { return in.Name == flagName }) {
			job.Flags = append(job.Flags, flagName+"="+cmp.Or(value, "true"))
		}
	}
	if parsed.UntilDone {
		job.Policy = []outsource.Option{outsource.AllowHalt()}
	}
	return job
}

// job is a command line on the graph "g".
func job(line string) remote.Job { return jobOf("g", must(conformance.Parse(line))) }

// ranking is a run that is long enough to interrupt, and its result on small.
const ranking = "pagerank --iterations=12 --damping=0.99"

func wantRanks(t testing.TB, result *enc.Result, err error, seeds ...int) {
	t.Helper()
	want := conformance.PageRank(small, conformance.Ranking{Iterations: 12, Damping: 0.99, Seeds: seeds})
	if err := (conformance.Case{Line: "pagerank --seeds", Want: want}).Check(result, err); err != nil {
		t.Error(err)
	}
}

// abandon starts a job and leaves it after a superstep, as a killed client would.
func (c *cloud) abandon(j remote.Job, superstep int) {
	c.t.Helper()
	ctx, cancel := context.WithCancel(c.t.Context())
	defer cancel()
	j.Observe = func(s pregel.Step) {
		if s.Superstep == superstep {
			cancel()
		}
	}
	_, err := c.Run(ctx, key(), j)
	wantError(c.t, err, "canceled")
}

// firstSuperstep runs a job and reports the superstep at which the server began.
func (c *cloud) firstSuperstep(j remote.Job) (first int, result *enc.Result, err error) {
	first = math.MaxInt
	j.Observe = func(s pregel.Step) { first = min(first, s.Superstep) }
	result, err = c.Run(c.t.Context(), key(), j)
	return first, result, err
}
