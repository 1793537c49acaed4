package cmd_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
)

// A site is a folder with a key, in which real processes play owner and cloud.
type site struct {
	t      *testing.T
	dir    string
	server *process
}

const (
	siteAccess = "cloud/access.json"
	onSite     = " --server " + siteAccess
	siteStored = "cloud/graphs/67.cgraph" // the graph g
)

func newSite(t *testing.T) *site {
	s := &site{t: t, dir: t.TempDir()}
	s.run("keygen --out key")
	return s
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) remove(name string) error { return os.RemoveAll(s.path(name)) }

func (s *site) read(name string) []byte {
	s.t.Helper()
	content, err := os.ReadFile(s.path(name))
	s.check(err)
	return content
}

// size is 0 for a file that is not there.
func (s *site) size(name string) int64 {
	info, err := os.Stat(s.path(name))
	if err != nil {
		return 0
	}
	return info.Size()
}

// flip changes a bit so far through a file.
func (s *site) flip(name string, share float64) {
	s.t.Helper()
	content := s.read(name)
	content[int(share*float64(len(content)))] ^= 4
	s.check(os.WriteFile(s.path(name), content, 0o600))
}

// shared holds a key, and siteGraph as it encrypted it.
var shared struct {
	sync.Mutex
	files map[string][]byte
}

// copyGraph gives the site g.cgraph and its key, which are made once for all tests.
func (s *site) copyGraph() {
	shared.Lock()
	defer shared.Unlock()
	if shared.files == nil {
		s.encrypt("g", siteGraph, "v")
		shared.files = map[string][]byte{"key": s.read("key"), "g.cgraph": s.read("g.cgraph")}
	}
	for name, content := range shared.files {
		s.check(os.WriteFile(s.path(name), content, 0o600))
	}
}

// servedSite has g.cgraph, and a server without graphs.
func servedSite(t *testing.T, flags ...string) *site {
	s := newSite(t)
	s.copyGraph()
	s.serve(flags...)
	return s
}

func (s *site) proxy() *proxy.Proxy { return proxy.New(s.t, s.path(siteAccess), proxy.Link{}) }

// A transcript can be read while its process writes.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(b)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

func (t *transcript) Bytes() []byte { return []byte(t.String()) }

type process struct {
	*exec.Cmd
	stdout, stderr transcript
	ended          chan struct{}
}

// start starts cryptgraph with the words of a line.
func (s *site) start(line string) *process {
	p := &process{Cmd: exec.Command("cryptgraph", strings.Fields(line)...), ended: make(chan struct{})}
	p.Dir, p.Stdout, p.Stderr = s.dir, &p.stdout, &p.stderr
	s.check(p.Start())
	go func() {
		defer close(p.ended)
		_ = p.Wait() // status has the outcome
	}()
	s.t.Cleanup(p.kill)
	return p
}

func (p *process) status() int {
	<-p.ended
	return p.ProcessState.ExitCode()
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func (p *process) kill() {
	_ = p.Process.Kill() // it may have ended
	<-p.ended
}

// output waits for a process that must succeed.
func (s *site) output(p *process) string {
	s.t.Helper()
	if p.status() != 0 {
		s.t.Fatalf("%v: %v\n%s", p.Args, p.ProcessState, &p.stderr)
	}
	return p.stdout.String()
}

func (s *site) run(line string) string {
	s.t.Helper()
	return s.output(s.start(line))
}

// fails runs a line that must fail for a reason, and returns all that it says.
func (s *site) fails(line, want string) string {
	s.t.Helper()
	p := s.start(line)
	if p.status() != 1 || !strings.Contains(p.stderr.String(), want) {
		s.t.Fatalf("%s: want status 1 and %q, got %d and: %s", line, want, p.status(), &p.stderr)
	}
	return p.stderr.String()
}

// await waits until something holds, and fails if a process ends first.
func (s *site) await(p *process, what string, holds func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(2 * time.Millisecond) {
		if hopeless := !p.running() || time.Now().After(deadline); holds() {
			return
		} else if hopeless {
			s.t.Fatalf("waited in vain until %s; %v says:\n%s", what, p.Args, &p.stderr)
		}
	}
}

func (s *site) awaitLog(p *process, pattern string) {
	s.t.Helper()
	want := regexp.MustCompile(pattern)
	s.await(p, "it says "+pattern, func() bool { return want.MatchString(p.stderr.String()) })
}

// reach waits until a client's link has stalled.
func (s *site) reach(stalled <-chan struct{}, client *process) {
	s.t.Helper()
	select {
	case <-stalled:
	case <-client.ended:
		s.t.Fatalf("%v ended before its link stalled:\n%s", client.Args, &client.stderr)
	}
}

// serve starts a server, and waits until it has written its access file.
func (s *site) serve(flags ...string) {
	s.check(s.remove(siteAccess))
	s.server = s.start("serve --data cloud --listen 127.0.0.1:0 --verbose " + strings.Join(flags, " "))
	for ; s.server.running(); time.Sleep(5 * time.Millisecond) {
		if _, err := os.Stat(s.path(siteAccess)); err == nil {
			return
		}
	}
	s.t.Fatalf("the server ended: %s", &s.server.stderr)
}

// encrypt writes g to NAME.cgraph, with a prefix before each identifier.
func (s *site) encrypt(name string, g *graph.Graph, prefix string, flags ...string) {
	var vertices, edges bytes.Buffer
	for i := range g.NumVertices() {
		fmt.Fprintf(&vertices, "%s%03d\n", prefix, i)
	}
	for e := range g.Edges() {
		fmt.Fprintf(&edges, "%s%03d %s%03d %g\n", prefix, e.From, prefix, e.To, e.Weight)
	}
	s.check(os.WriteFile(s.path("vertices.txt"), vertices.Bytes(), 0o600))
	s.check(os.WriteFile(s.path("edges.txt"), edges.Bytes(), 0o600))
	s.run("encrypt edges.txt --vertices vertices.txt --directed --weighted --key key --out " + name + ".cgraph " + strings.Join(flags, " "))
}

// wantColumn checks the last column of a result.
func (s *site) wantColumn(output string, want []float64) {
	s.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(output)).ReadAll()
	if err != nil || len(rows) != 1+len(want) {
		s.t.Fatalf("want %d rows, got: %v\n%s", len(want), err, output)
	}
	for i, row := range rows[1:] {
		if got, err := strconv.ParseFloat(row[len(row)-1], 64); err != nil || got != want[i] && !(math.Abs(got/want[i]-1) < 1e-4) {
			s.t.Fatalf("got %v, want %v", row, want[i])
		}
	}
}
