package cmd_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A tap stands between the test's clients and its server, and sees what the
// server does inside TLS.
type tap struct {
	*httptest.Server
	mu    sync.Mutex
	flows []*flow
}

// A flow is one direction of one call.
type flow struct {
	io.ReadCloser
	tap      *tap
	name     string
	streamed bool
	seen     []byte
}

func (f *flow) Read(b []byte) (int, error) {
	n, err := f.ReadCloser.Read(b)
	f.tap.mu.Lock()
	defer f.tap.mu.Unlock()
	f.seen = append(f.seen, b[:n]...)
	return n, err
}

// sizes returns the size of each message.
func (f *flow) sizes() (sizes []int) {
	if !f.streamed {
		return []int{len(f.seen)}
	}
	for rest := f.seen; len(rest) > 0; rest = rest[5+sizes[len(sizes)-1]:] {
		sizes = append(sizes, int(binary.BigEndian.Uint32(rest[1:])))
	}
	return sizes
}

// newTap writes tap.json, an access file that leads through the tap.
func newTap(s *site) *tap {
	file, err := access.Read(s.path(siteAccess))
	s.check(err)
	tp := &tap{}
	watch := func(body *io.ReadCloser, name string, header http.Header) {
		tp.mu.Lock()
		defer tp.mu.Unlock()
		f := &flow{ReadCloser: *body, tap: tp, name: name, streamed: strings.HasPrefix(header.Get("Content-Type"), "application/connect")}
		*body, tp.flows = f, append(tp.flows, f)
	}
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "https", Host: file.Address})
	proxy.Transport, proxy.FlushInterval = &http.Transport{TLSClientConfig: file.TLS(), ForceAttemptHTTP2: true}, -1
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	proxy.ModifyResponse = func(r *http.Response) error {
		watch(&r.Body, "from "+r.Request.URL.Path, r.Header)
		return nil
	}
	tp.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		watch(&r.Body, "to "+r.URL.Path, r.Header)
		proxy.ServeHTTP(w, r)
	}))
	tp.EnableHTTP2 = true
	tp.StartTLS()
	s.t.Cleanup(tp.Close)
	through := file
	through.Address = tp.Listener.Addr().String()
	through.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: tp.Certificate().Raw}))
	text, err := json.Marshal(through)
	s.check(err)
	s.check(os.WriteFile(s.path("tap.json"), text, 0o600))
	return tp
}

// take returns the messages' sizes and their bytes since it was last called.
func (tp *tap) take() (sizes string, traffic []byte) {
	tp.mu.Lock()
	defer tp.mu.Unlock()
	for _, f := range tp.flows {
		sizes, traffic = sizes+fmt.Sprintln(f.name, f.sizes()), append(traffic, f.seen...)
	}
	tp.flows = nil
	return sizes, traffic
}

func TestCloudCannotTellGraphsApart(t *testing.T) {
	s, kind := newSite(t), graph.Kind{Directed: true, Weighted: true}
	prefixes := map[string]string{"a": "quince-tree", "b": "a-far-longer-name-for-a-medlar"}
	s.encrypt("a", awkward.Make(kind, 30, func(i, j int) bool { return i == 0 && j == 1 }), prefixes["a"])
	s.encrypt("b", awkward.Random(kind, 30, 0.9, 2), prefixes["b"])
	s.serve()
	tp := newTap(s)
	noNames := func(where string, content []byte) {
		for _, prefix := range prefixes {
			if bytes.Contains(content, []byte(prefix)) {
				t.Errorf("%s has the name %s", where, prefix)
			}
		}
	}
	noNamesOnDisk := func() {
		s.check(filepath.WalkDir(s.path("cloud"), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				var content []byte
				content, err = os.ReadFile(path)
				noNames(path, content)
			}
			return err
		}))
	}

	lines := []string{"upload GRAPH.cgraph", "run pagerank GRAPH --key key --iterations 2 --use-weights --seeds PREFIX000,PREFIX001"}
	for name, rows := range map[string]string{"a": "PREFIX000,1\n", "b": "vertex,score\nPREFIX003,0.5\nPREFIX007,0.25\n"} {
		s.check(os.WriteFile(s.path(prefixes[name]+".csv"), []byte(strings.ReplaceAll(rows, "PREFIX", prefixes[name])), 0o600))
	}
	settings := map[string]string{
		"pagerank": "--iterations 3", "communities": "--iterations 2", "components": "--hops 3",
		"bfs": "--hops 3 --source PREFIX000", "sssp": "--hops 1 --source PREFIX000",
		"risk":        "--iterations 1 --scores-file PREFIX.csv",
		"eigenvector": "--iterations 2", "cores": "--rounds 3", "strong-components": "--rounds 2",
		"harmonic": "--hops 1", "betweenness": "--hops 1 --sources PREFIX000",
	}
	for _, def := range shipped.Programs() {
		lines = append(lines, fmt.Sprintf("run %s GRAPH --key key %s", def.Name, settings[def.Name]))
	}
	// Nor does a measure that fails keep the next from running.
	lines = append(lines, "run sssp,degree GRAPH --key key "+settings["sssp"])
	for _, line := range lines {
		seen := map[string]string{}
		for name, prefix := range prefixes {
			p := s.start(strings.NewReplacer("GRAPH", name, "PREFIX", prefix).Replace(line) + " --server tap.json")
			// So few hops or rounds are too few for the dense graph, and even that must not show.
			if tooFew := name == "b" && (strings.Contains(line, "--hops 1") || strings.Contains(line, "--rounds")); (p.status() != 0) != tooFew {
				t.Fatalf("%v: status %d\n%s", p.Args, p.status(), &p.stderr)
			}
			sizes, traffic := tp.take()
			if noNames("the traffic of "+line, traffic); len(traffic) < 25_000 {
				t.Fatalf("%s: the tap saw no ciphertext:\n%s", line, sizes)
			}
			seen[name] = sizes
		}
		if seen["a"] != seen["b"] {
			t.Errorf("%s: the sparse graph gives\n%s\nand the dense one\n%s", line, seen["a"], seen["b"])
		}
	}

	// A run that is cut short leaves its record and its checkpoint to search.
	p := s.start("run bfs a --hops 29 --source " + prefixes["a"] + "000 --key key --server tap.json")
	for saved := []string(nil); len(saved) == 0 && p.running(); time.Sleep(time.Millisecond) {
		saved, _ = filepath.Glob(s.path("cloud/runs/*.checkpoint"))
	}
	s.server.kill()
	p.kill()
	noNamesOnDisk()
	noNames("the server's log", s.server.stderr.Bytes())
}

// relay is a program that the command does not have: each vertex gets the sum
// of the private scores of those that point to it, times a public factor.
type relay struct{ factor float64 }

func (r *relay) Compute(ctx *vertex.Context, v *vertex.Vertex, msgs vertex.Messages) error {
	if ctx.Superstep() == 0 {
		v.Send(v.Out(), v.InputScores("scores", 0, 10))
		return nil
	}
	v.Output("received", msgs.Sum().Scale(r.factor))
	v.VoteToHalt()
	return nil
}

func TestProgramsComeFromTheServer(t *testing.T) {
	s := newSite(t)
	s.encrypt("g", siteGraph, "v")
	var log bytes.Buffer
	server, err := remote.NewServer(remote.Config{Dir: s.path("cloud"), Listen: "127.0.0.1:0", Log: zerolog.New(zerolog.SyncWriter(&log)), Programs: []pregel.Definition{
		{Name: "relay", New: func(f pregel.Flags) vertex.Program {
			p := &relay{}
			f.Float64Var(&p.factor, "factor", 1, "")
			f.Scores(nil, "scores", "")
			return p
		}},
		// The command's own bfs has no --depth, and keeps --source private.
		{Name: "bfs", New: func(f pregel.Flags) vertex.Program {
			f.Int("depth", 0, "")
			f.String("source", "", "")
			f.String("source-file", "", "")
			return programs.Degree{Direction: "in"}
		}},
	}})
	s.check(err)
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- server.Serve(ctx) }()

	s.run("upload g.cgraph --server " + siteAccess)
	want, arcs := make([]float64, siteGraph.NumVertices()), slices.Collect(siteGraph.Edges())
	for _, e := range arcs {
		if e.From == arcs[0].From {
			want[e.To] = 7.5
		}
	}
	const owner = " --key key --server " + siteAccess
	s.wantColumn(s.run(fmt.Sprintf("run relay g --factor 3 --scores v%03d=2.5", arcs[0].From)+owner), want)
	s.wantColumn(s.run("run bfs g --depth 2"+owner), conformance.Degree(siteGraph, "in"))
	s.check(os.WriteFile(s.path("v0.csv"), fmt.Appendf(nil, "v%03d;2,5\n", arcs[0].From), 0o600))
	s.wantColumn(s.run("run relay g --factor 3 --scores-file v0.csv"+owner), want)
	for _, private := range []string{"--source v007", "--source-file v0.csv"} {
		if p := s.start("run bfs g " + private + owner); p.status() != 1 || !strings.Contains(p.stderr.String(), "keeps private") {
			t.Errorf("%s, which the server made public, gives status %d: %s", private, p.status(), &p.stderr)
		}
	}
	// The server's bfs makes --source public, and so must not have it from a flag that all share.
	if p := s.start("run relay,bfs g --scores v001=1 --source v007" + owner); p.status() != 2 || !strings.Contains(p.stderr.String(), "--source is private") {
		t.Errorf("a shared --source gives status %d: %s", p.status(), &p.stderr)
	}
	stop()
	if s.check(<-served); strings.Contains(log.String(), "v0") {
		t.Errorf("the server has seen a vertex:\n%s", &log)
	}
}
