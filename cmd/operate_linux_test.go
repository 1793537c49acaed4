package cmd_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
)

// heedHangUps keeps the test's processes from inheriting what nohup does to the test.
func heedHangUps() {
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
}

func TestHangUpStopsTheServerGracefully(t *testing.T) {
	t.Parallel()
	heedHangUps()
	s := newSite(t)
	s.serve()
	s.awaitLog(s.server, "listening")
	s.check(s.server.Process.Signal(syscall.SIGHUP))
	s.output(s.server)
	s.awaitLog(s.server, `"message":"stopped"`)
}

func TestSignalsLeaveNoTemporaryFile(t *testing.T) {
	t.Parallel()
	heedHangUps()
	s := newSite(t)
	var edges strings.Builder
	for i := range 3000 {
		fmt.Fprintln(&edges, i, i+1)
	}
	s.check(os.WriteFile(s.path("edges.txt"), []byte(edges.String()), 0o600))
	s.check(os.Mkdir(s.path("out"), 0o700))
	for sent, status := range map[syscall.Signal]int{syscall.SIGHUP: 1, syscall.SIGKILL: -1} {
		p := s.start("encrypt edges.txt --directed --key key --workers 1 --out out/g.cgraph")
		named := false
		s.await(p, "it writes", func() bool {
			open, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.Process.Pid))
			return slices.ContainsFunc(open, func(fd string) bool {
				path, _ := os.Readlink(fd)
				info, err := os.Stat(fd)
				named = strings.Contains(path, ".tmp-")
				return err == nil && info.Size() > 0 && filepath.Base(filepath.Dir(path)) == "out"
			})
		})
		if named && sent == syscall.SIGKILL {
			sent, status = syscall.SIGTERM, 1 // this file system has no files without a name
		}
		s.check(p.Process.Signal(sent))
		got := p.status()
		if left, _ := os.ReadDir(s.path("out")); got != status || len(left) > 0 {
			t.Errorf("%v gives status %d, and leaves %v", sent, got, left)
		}
	}
}

// terminal returns the two ends of a new one.
func (s *site) terminal() (screen, device *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		s.t.Skip(err)
	}
	s.check(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	s.check(err)
	device, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	s.check(err)
	s.t.Cleanup(func() { _, _ = device.Close(), screen.Close() })
	return screen, device
}

func TestUploadsBarMoves(t *testing.T) {
	t.Parallel()
	s := servedSite(t)
	link := proxy.New(t, s.path(siteAccess), proxy.Link{BytesPerSecond: float64(s.size("g.cgraph")) / 8})
	screen, device := s.terminal()
	client := exec.CommandContext(t.Context(), "cryptgraph", "upload", "g.cgraph", "--server", link.AccessFile)
	client.Dir, client.Stderr, client.Env = s.dir, device, append(os.Environ(), "TERM=xterm")
	s.check(client.Start())
	t.Cleanup(func() { _ = client.Wait() }) // the test's end kills it
	var shown transcript
	go func() { _, _ = io.Copy(&shown, screen) }()
	partWay := regexp.MustCompile(`uploading MiB \d+/\d+ +[1-8]\d%`)
	s.await(s.server, "the bar is part of the way", func() bool { return partWay.MatchString(shown.String()) })
}

func TestTrianglesResumeWithoutACluster(t *testing.T) {
	t.Parallel()
	s, g := newSite(t), awkward.Random(graph.Kind{}, 270, 0.1, 1)
	var edges strings.Builder
	for e := range g.Edges() {
		fmt.Fprintf(&edges, "v%03d v%03d\n", e.From, e.To)
	}
	s.check(os.WriteFile(s.path("edges.txt"), []byte(edges.String()), 0o600))
	s.run("encrypt edges.txt --undirected --key key --out g.cgraph")
	s.serve()
	s.run("upload g.cgraph" + onSite)
	// The product comes before the first barrier, which the run cannot pass without its owner.
	link := proxy.New(t, s.path(siteAccess), proxy.Link{Delay: 200 * time.Millisecond})
	client := s.start("run triangles g --key key --server " + link.AccessFile)
	s.awaitLog(s.server, "owner connected")
	s.check(client.Process.Signal(syscall.SIGSTOP))
	s.await(s.server, "the run is saved", func() bool {
		saved, _ := filepath.Glob(s.path("cloud/runs/*.checkpoint"))
		return len(saved) > 0
	})
	if s.server.kill(); strings.Contains(s.server.stderr.String(), `"round_trips":1`) {
		t.Fatalf("the run has passed a barrier:\n%s", &s.server.stderr)
	}
	s.serve()
	s.check(client.Process.Signal(syscall.SIGCONT))
	s.wantColumn(s.output(client), conformance.Triangles(g))
	s.awaitLog(s.server, "run resumed")
}

// TestFullDisk gives the server a small file system, which only the test's own processes see.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	private := func(script string) ([]byte, error) {
		c := exec.CommandContext(t.Context(), "unshare", "--map-root-user", "--mount", "sh", "-ec", "mount -t tmpfs -o size=96m tmpfs cloud\n"+script)
		c.Dir = s.dir
		return c.CombinedOutput()
	}
	s.check(os.Mkdir(s.path("cloud"), 0o700))
	if output, err := private(""); err != nil {
		t.Skipf("cannot have a file system of its own: %v: %s", err, output)
	}
	s.copyGraph()
	output, err := private(`
		serve() {
			: >log
			cryptgraph serve --data cloud --listen 127.0.0.1:0 2>>log &
			server=$!
			until grep -q listening log; do kill -0 $server; sleep 0.02; done
		}
		trap 'cat log; kill $server' EXIT
		on='--server cloud/access.json'
		serve
		cryptgraph upload g.cgraph $on
		cryptgraph token issue ann --out ann.json $on
		kill $server; wait $server
		cat /dev/zero >cloud/filler || true
		serve
		set -x
		cryptgraph upload g.cgraph --name h $on 2>&1 | grep 'no room'
		cryptgraph run degree g --key key $on 2>&1 | grep 'no room'
		cryptgraph token issue bob --out bob.json $on 2>&1 | grep 'no room'
		cryptgraph token revoke ann $on
		cryptgraph delete g $on
		cryptgraph upload g.cgraph --name h $on
	`)
	if err != nil {
		t.Fatalf("%v:\n%s", err, output)
	}
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("systemd-analyze"); err != nil {
		t.Skip(err)
	}
	s := &site{t: t, dir: t.TempDir()}
	unit, err := os.ReadFile("../examples/systemd/cryptgraph.service")
	s.check(err)
	// It insists that the command is installed.
	command, err := exec.LookPath("cryptgraph")
	s.check(err)
	s.check(os.WriteFile(s.path("cryptgraph.service"), []byte(strings.Replace(string(unit), "/usr/local/bin/cryptgraph", command, 1)), 0o644))
	// A setting that it does not understand is only a line of output.
	if output, err := exec.Command("systemd-analyze", "verify", s.path("cryptgraph.service")).CombinedOutput(); err != nil || strings.Contains(string(output), "cryptgraph.service") {
		t.Errorf("%v:\n%s", err, output)
	}
}
