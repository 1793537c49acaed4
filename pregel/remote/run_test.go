package remote_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

func TestConformance(t *testing.T) {
	c, names := newCloud(t, remote.Config{}), map[*graph.Graph]string{}
	conformance.Run(t, func(t *testing.T, g *graph.Graph, job conformance.Job) (*enc.Result, error) {
		if names[g] == "" {
			names[g] = fmt.Sprint("g", len(names))
			c.add(names[g], g)
		}
		return c.Run(t.Context(), key(), jobOf(names[g], job))
	})
	c.awaitRuns()
}

func TestAbandonedRunResumesOnlyWithItsOwnInputs(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	c.abandon(job(ranking+" --seeds=1"), 6)
	c.awaitRuns("waiting")
	if _, metrics := c.get("/metrics", c.token()); !strings.Contains(metrics, "\ncryptgraph_admitted_bytes 0\n") {
		t.Errorf("a waiting run holds memory:\n%s", metrics)
	}

	_, result, err := c.firstSuperstep(job(ranking + " --seeds=2"))
	wantRanks(t, result, err, 2)
	c.awaitRuns("waiting")

	again, notes := job(ranking+" --seeds=1"), ""
	again.Notify = func(event string) { notes += event }
	result, err = c.Run(t.Context(), key(), again)
	wantRanks(t, result, err, 1)
	if !strings.Contains(notes, "resumes") {
		t.Error("the run started over")
	}
	c.awaitRuns()
	if left := must(os.ReadDir(filepath.Join(c.config.Dir, "runs"))); len(left) > 0 {
		t.Errorf("finished runs left %v", left)
	}
}

func TestOpenEndedRunResumes(t *testing.T) {
	path := awkward.Make(graph.Kind{Directed: true}, 7, func(i, j int) bool { return j == i+1 })
	c := newCloud(t, remote.Config{}).add("g", path)
	const line = "bfs --source=0 --until-done"
	// Each visit saves at its first barrier, so the run is taken up at many stages.
	for superstep := range 5 {
		c.abandon(job(line), superstep+1)
		c.awaitRuns("waiting")
	}
	first, result, err := c.firstSuperstep(job(line))
	check(t, conformance.Case{Want: conformance.Distances(path, 0, false)}.Check(result, err))
	if first == 0 {
		t.Error("the run started over")
	}
}

func TestRunOutlivesItsServer(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	j, restarted, notes := job(ranking), make(chan struct{}), ""
	restart := sync.OnceFunc(func() {
		go func() {
			defer close(restarted)
			c.stop()
			c.start() // on another port
		}()
	})
	j.Observe = func(s pregel.Step) {
		if s.Superstep == 5 {
			restart()
			<-restarted
		}
	}
	j.Notify = func(event string) { notes += event }
	result, err := c.Run(t.Context(), key(), j)
	wantRanks(t, result, err)
	if !strings.Contains(notes, "resumes from a checkpoint") {
		t.Errorf("the client was told: %q", notes)
	}
}

func TestClientGivesUp(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	j := job(ranking)
	j.Patience, j.Observe = 100*time.Millisecond, func(pregel.Step) { c.stop() }
	_, err := c.Run(t.Context(), key(), j)
	wantError(t, err, "the same command resumes the run")
}

func TestUnusableCheckpointIsDiscarded(t *testing.T) {
	var damping atomic.Value // stands for whatever a program reads beside its flags
	changing := pregel.Definition{Name: "changing", New: func(pregel.Flags) vertex.Program {
		return programs.PageRank{Iterations: 12, Damping: damping.Load().(float64)}
	}}
	c := newCloud(t, remote.Config{Programs: []pregel.Definition{changing}}).add("g", small)
	rewrite := func(change func(content []byte) []byte) {
		path := must(filepath.Glob(filepath.Join(c.config.Dir, "runs", "*.checkpoint")))[0]
		check(t, os.WriteFile(path, change(must(os.ReadFile(path))), 0o600))
	}
	for name, spoil := range map[string]func(){
		"another plan": func() { damping.Store(0.99) },
		"cut":          func() { rewrite(func(b []byte) []byte { return b[:len(b)-1] }) },
		"flipped bit":  func() { rewrite(func(b []byte) []byte { b[len(b)/2] ^= 1; return b }) },
		"another build": func() {
			rewrite(func(b []byte) []byte {
				format := container.Format{Magic: container.Checkpoint, Version: 1}
				content, file := must(format.ReadAll(bytes.NewReader(b), 1<<30)), new(bytes.Buffer)
				content[0] ^= 1
				check(t, format.WriteAll(file, content))
				return file.Bytes()
			})
		},
	} {
		if damping.Store(0.99); name == "another plan" {
			damping.Store(0.5)
		}
		j := remote.Job{Graph: "g", Program: "changing"}
		for superstep := range 3 {
			c.abandon(j, 3*superstep+2)
			c.awaitRuns("waiting")
		}
		spoil()
		notes := ""
		j.Notify = func(event string) { notes += event }
		first, result, err := c.firstSuperstep(j)
		if wantRanks(t, result, err); first != 0 || name != "another plan" && !strings.Contains(notes, "starts over") {
			t.Errorf("%s: the run went on from superstep %d, and the client was told %q", name, first, notes)
		}
	}
}

func TestRunsExpire(t *testing.T) {
	c := newCloud(t, remote.Config{Expire: 20 * time.Millisecond}).add("g", small)
	c.abandon(job(ranking), 2)
	c.awaitRuns()
	_, metrics := c.get("/metrics", c.token())
	if left := must(os.ReadDir(filepath.Join(c.config.Dir, "runs"))); len(left) > 0 || !strings.Contains(metrics, `{outcome="expired"} 1`) {
		t.Errorf("left %v, with metrics:\n%s", left, metrics)
	}
}

func TestSilentOwnerIsDropped(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	c.stop()
	c.config.Idle = 300 * time.Millisecond
	c.start()
	c.Client = must(remote.Dial(c.accessFile))
	j, stall := job(ranking), sync.OnceFunc(func() { c.awaitRuns("waiting") })
	j.Observe = func(pregel.Step) { stall() }
	result, err := c.Run(t.Context(), key(), j)
	wantRanks(t, result, err)
}

func TestCancelAndDelete(t *testing.T) {
	c := newCloud(t, remote.Config{MaxRuns: 1}).add("g", small)
	c.abandon(job(ranking), 1)
	waiting := c.awaitRuns("waiting")[0]
	_, err := c.Run(t.Context(), key(), job("degree"))
	wantError(t, err, "--max-runs")
	check(t, c.Cancel(t.Context(), waiting.ID))
	wantError(t, c.Cancel(t.Context(), waiting.ID), "no run")

	during := func(act func() error) error {
		j, once := job(ranking), sync.OnceValue(act)
		j.Observe = func(pregel.Step) { check(t, once()) }
		_, err := c.Run(t.Context(), key(), j)
		c.awaitRuns()
		return err
	}
	wantError(t, during(func() error { return c.Cancel(t.Context(), c.awaitRuns("running")[0].ID) }), "cancelled")
	wantError(t, during(func() error { return c.Delete(t.Context(), "g") }), "deleted")
}

// memoryOf returns what the server reserves for ranking on small.
func memoryOf(t *testing.T) (working, matrix int64) {
	cost := must(pregel.Estimate(t.Context(), enc.ShapeOf(small), must(conformance.Parse(ranking)).Program))
	file := must(cgraph.Open(encrypt(t, small), "g"))
	defer file.Close()
	return cost.Memory - cost.MatrixBytes + file.SpareBytes(*opaque.Open(&cost.Needs)), cost.MatrixBytes
}

func TestRunsQueueForMemory(t *testing.T) {
	working, matrix := memoryOf(t)
	// One run fits, and only with half of its matrix on disk.
	c := newCloud(t, remote.Config{Memory: working + matrix/2}).add("g", small)
	var (
		others       sync.WaitGroup
		queued, told atomic.Int32
	)
	first, once := job(ranking), sync.OnceFunc(func() {
		for range 2 {
			others.Go(func() {
				j := job(ranking)
				j.Notify = func(event string) {
					queued.Add(int32(strings.Count(event, "is queued")))
					told.Add(int32(strings.Count(event, "another client follows")))
				}
				result, err := c.Run(t.Context(), key(), j)
				wantRanks(t, result, err)
			})
		}
		c.awaitRuns("queued", "queued", "running")
	})
	first.Observe = func(pregel.Step) { once() }
	result, err := c.Run(t.Context(), key(), first)
	wantRanks(t, result, err)
	if others.Wait(); queued.Load() != 2 || told.Load() != 2 {
		t.Errorf("%d clients were told that they queue, and %d of the equal run; want 2", queued.Load(), told.Load())
	}

	_, err = newCloud(t, remote.Config{Memory: working / 2}).add("g", small).Run(t.Context(), key(), job(ranking))
	wantError(t, err, "raise its --memory")
}

func TestOwnersErrorsStayWithTheOwner(t *testing.T) {
	b := graph.NewBuilder(graph.Kind{Directed: true, Weighted: true})
	b.AddWeightedEdge("quince", "medlar", -7.25)
	var log bytes.Buffer
	c := newCloud(t, remote.Config{Log: zerolog.New(zerolog.SyncWriter(&log))}).add("g", must(b.Build()))

	_, err := c.Run(t.Context(), key(), job("bfs --source=loquat"))
	wantError(t, err, `no vertex "loquat"`)
	_, err = c.Run(t.Context(), must(enc.GenerateKey()), job("degree"))
	wantError(t, err, "another key")
	_, err = c.Run(t.Context(), key(), remote.Job{Graph: "g", Program: "pagerank", Flags: []string{"seeds=quince"}})
	wantError(t, err, "Job.Inputs")
	_, err = c.Run(t.Context(), key(), job("sssp --source=quince"))
	wantError(t, err, "-7.25")
	c.awaitRuns()
	c.Close()
	c.stop()
	text := log.String()
	if strings.Count(text, "owner connected") != 1 || !strings.Contains(text, `"outcome":"refused"`) {
		t.Errorf("only the last job should have started, and been refused:\n%s", text)
	}
	for _, secret := range []string{"quince", "medlar", "loquat", "7.25"} {
		if strings.Contains(text, secret) {
			t.Errorf("the server's log has %q:\n%s", secret, text)
		}
	}
}

func TestPolicyAndUsage(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	for want, change := range map[string]func(*remote.Job){
		"--until-done":   func(j *remote.Job) { j.Flags = []string{"until-done=true"} },
		"--max-requests": func(j *remote.Job) { j.Policy = []outsource.Option{outsource.MaxRequests(3)} },
		"raise --memory": func(j *remote.Job) { j.Memory = 1000 },
		`no graph "h"`:   func(j *remote.Job) { j.Graph = "h" },
		"did not halt":   func(j *remote.Job) { j.MaxSupersteps = 2 },
	} {
		j := job("bfs --source=0")
		change(&j)
		_, err := c.Run(t.Context(), key(), j)
		if wantError(t, err, want); errors.Is(err, remote.ErrUsage) {
			t.Errorf("%v counts as wrong usage", err)
		}
		if strings.Contains(err.Error(), "then resumes the run") {
			check(t, c.Cancel(t.Context(), c.awaitRuns("waiting")[0].ID))
		}
	}
	for want, change := range map[string]func(*remote.Job){
		"no program":       func(j *remote.Job) { j.Program = "dfs" },
		"no public flag":   func(j *remote.Job) { j.Flags = []string{"depth=1"} },
		"NAME=VALUE":       func(j *remote.Job) { j.Flags = []string{"hops"} },
		"invalid argument": func(j *remote.Job) { j.Flags = []string{"hops=many"} },
		"--hops":           func(j *remote.Job) { j.Flags = []string{"hops=-1"} },
		"private input":    func(j *remote.Job) { j.Inputs = nil },
		"no name":          func(j *remote.Job) { j.Graph = "../g" },
		"--max-supersteps": func(j *remote.Job) { j.MaxSupersteps = 1 << 30 },
	} {
		j := job("bfs --source=0")
		change(&j)
		_, err := c.Run(t.Context(), key(), j)
		if wantError(t, err, want); !errors.Is(err, remote.ErrUsage) {
			t.Errorf("%v does not count as wrong usage", err)
		}
	}
	c.awaitRuns()
}

// The server's end of a dropped connection can stay open, as behind a NAT.
func TestClientTakesOverFromItsDeadConnection(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	relay, server := must(net.Listen("tcp", "127.0.0.1:0")), must(access.Read(c.accessFile)).Address
	defer relay.Close()
	accepted := make(chan net.Conn, 16)
	go func() {
		for near, err := relay.Accept(); err == nil; near, err = relay.Accept() {
			far := must(net.Dial("tcp", server))
			defer far.Close()
			defer near.Close()
			go func() { _, _ = io.Copy(far, near) }()
			go func() { _, _ = io.Copy(near, far) }()
			accepted <- near
		}
	}()
	j, notes, drop := job(ranking), "", sync.OnceFunc(func() { (<-accepted).Close() })
	j.Notify = func(event string) { notes += event }
	j.Observe = func(s pregel.Step) {
		if s.Superstep == 5 {
			drop()
		}
	}
	result, err := c.dialWith(func(f *access.File) { f.Address = relay.Addr().String() }).Run(t.Context(), key(), j)
	if wantRanks(t, result, err); !strings.Contains(notes, "resumes from a checkpoint") {
		t.Errorf("the client was told: %q", notes)
	}
	c.awaitRuns()
}
