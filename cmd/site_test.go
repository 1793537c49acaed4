package cmd_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/graph"
)

// A site is a folder with a key, in which real processes play owner and cloud.
type site struct {
	t      *testing.T
	dir    string
	server *process
}

const siteAccess = "cloud/access.json"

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

type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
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

// serve starts a server, and waits until it has written its access file.
func (s *site) serve() {
	s.check(os.RemoveAll(s.path(siteAccess)))
	s.server = s.start("serve --data cloud --listen 127.0.0.1:0 --verbose")
	for ; s.server.running(); time.Sleep(5 * time.Millisecond) {
		if _, err := os.Stat(s.path(siteAccess)); err == nil {
			return
		}
	}
	s.t.Fatalf("the server ended: %s", &s.server.stderr)
}

// encrypt writes g to NAME.cgraph, with a prefix before each identifier.
func (s *site) encrypt(name string, g *graph.Graph, prefix string) {
	var vertices, edges bytes.Buffer
	for i := range g.NumVertices() {
		fmt.Fprintf(&vertices, "%s%03d\n", prefix, i)
	}
	for e := range g.Edges() {
		fmt.Fprintf(&edges, "%s%03d %s%03d %g\n", prefix, e.From, prefix, e.To, e.Weight)
	}
	s.check(os.WriteFile(s.path("vertices.txt"), vertices.Bytes(), 0o600))
	s.check(os.WriteFile(s.path("edges.txt"), edges.Bytes(), 0o600))
	s.run("encrypt edges.txt --vertices vertices.txt --directed --weighted --key key --out " + name + ".cgraph")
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
