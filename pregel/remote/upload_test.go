package remote_test

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// send uploads as the command does.
func send(t testing.TB, accessFile string, u client.Upload) error {
	sender := must(client.Dial(accessFile))
	defer sender.Close()
	return sender.Upload(t.Context(), u)
}

func TestProgressStartsWhereTheUploadStopped(t *testing.T) {
	c, file := newCloud(t, remote.Config{}), encrypt(t, small)
	cut, cancel := context.WithCancel(t.Context())
	c.uploadPart(cut, "g", file)
	cancel()
	var seen []int64
	check(t, send(t, c.accessFile, client.Upload{Path: file, Name: "g", Progress: func(received, _ int64) { seen = append(seen, received) }}))
	if len(seen) < 10 || seen[0] < 2<<20 || !slices.IsSorted(seen) || seen[len(seen)-1] != must(os.Stat(file)).Size() {
		t.Errorf("the progress is %v", seen)
	}
}

func TestPartOfAnotherGraphIsNotResumed(t *testing.T) {
	c := newCloud(t, remote.Config{})
	cut, cancel := context.WithCancel(t.Context())
	c.uploadPart(cut, "g", encrypt(t, small))
	cancel()
	c.add("g", small)
}

func TestPartsExpire(t *testing.T) {
	c, file := newCloud(t, remote.Config{Expire: 20 * time.Millisecond}), encrypt(t, small)
	cut, cancel := context.WithCancel(t.Context())
	c.uploadPart(cut, "cut", file)
	c.uploadPart(t.Context(), "slow", file)
	cancel()
	raw := c.raw()
	eventually(t, "only the upload under way is kept", func() bool {
		parts := must(raw.ListGraphs(t.Context(), &pb.Empty{})).GetUploads()
		return len(parts) == 1 && parts[0].GetName() == "slow"
	})
}

func TestRunFinishesOnTheGraphThatItBeganWith(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	c.abandon(job(ranking+" --seeds=1"), 1)
	c.awaitRuns("waiting")
	other := encrypt(t, awkward.Random(graph.Kind{Directed: true}, 9, 0.5, 2))
	wantError(t, c.Upload(t.Context(), other, "g"), "--replace")
	j, replace := job(ranking), sync.OnceValue(func() error { return send(t, c.accessFile, client.Upload{Path: other, Name: "g", Replace: true}) })
	j.Observe = func(pregel.Step) { check(t, replace()) }
	result, err := c.Run(t.Context(), key(), j)
	wantRanks(t, result, err)
	if c.awaitRuns(); must(c.Graphs(t.Context()))[0].Shape.Vertices != 9 {
		t.Error("the graph was not replaced")
	}
}

// Package http falls back to 1 MiB in silence if it does not accept a window.
func TestWindowFillsALongLink(t *testing.T) {
	const inFlight = 1e9 / 8 * 0.2
	file := must(access.Read(newCloud(t, remote.Config{}).accessFile))
	config := file.TLS()
	config.NextProtos = []string{"h2"}
	conn := must(tls.Dial("tcp", file.Address, config))
	defer conn.Close()
	// The preface, empty settings, and a ping.
	must(io.WriteString(conn, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"+"\x00\x00\x00\x04\x00\x00\x00\x00\x00"+"\x00\x00\x08\x06\x00\x00\x00\x00\x00pingping"))
	const settings, ping, windowUpdate, initialWindow = 4, 6, 8, 4
	var stream, connection uint32
	for head := make([]byte, 9); head[3] != ping; {
		must(io.ReadFull(conn, head))
		payload := make([]byte, binary.BigEndian.Uint32(head)>>8)
		must(io.ReadFull(conn, payload))
		for setting := range slices.Chunk(payload, 6) {
			if head[3] == windowUpdate {
				connection += binary.BigEndian.Uint32(setting)
			} else if head[3] == settings && binary.BigEndian.Uint16(setting) == initialWindow {
				stream = binary.BigEndian.Uint32(setting[2:])
			}
		}
	}
	if min(stream, connection) < inFlight {
		t.Errorf("the windows are %d bytes for a call and %d for a connection", stream, connection)
	}
}

func TestMetricsOfDiskAndWorkers(t *testing.T) {
	c, file := newCloud(t, remote.Config{Workers: 3, Cluster: func(config *launch.Config) {
		config.Census = func(context.Context) (int, error) { return 7, nil }
	}}), encrypt(t, small)
	ann := c.issue("ann", pb.Scope_GRAPHS)
	check(t, ann.Upload(t.Context(), file, "g"))
	must(ann.Run(t.Context(), key(), job("degree")))
	c.uploadPart(t.Context(), "part", file)
	_, text := c.get("/metrics", c.token())
	value := func(name string) (x float64) {
		_, rest, _ := strings.Cut(text, "\ncryptgraph_"+name+" ")
		if _, err := fmt.Sscan(rest, &x); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		return x
	}
	for name, want := range map[string]float64{
		"graphs": 1, "graphs_damaged": 0, "workers": 3, "cluster_workers": 7, `uploads_total{outcome="stored"}`: 1,
		`runs_ended_total{outcome="failed"}`: 0, `uploads_total{outcome="refused"}`: 0,
		`stored_bytes{kind="graphs"}`: float64(must(os.Stat(file)).Size()),
	} {
		if value(name) != want {
			t.Errorf("%s is %v, want %v", name, value(name), want)
		}
	}
	if free := value("disk_free_bytes"); !(free > 0 && free < value("disk_size_bytes")) || value(`stored_bytes{kind="uploads"}`) < 2<<20 || value("compute_seconds_total") <= 0 {
		t.Errorf("the metrics are:\n%s", text)
	}
}

// BenchmarkUpload sends a large graph over 1 Gbit/s with a round trip of 200 ms.
// The whole call includes the handshakes and the server's final sync.
func BenchmarkUpload(b *testing.B) {
	file, c := encrypt(b, awkward.Random(graph.Kind{Directed: true}, 4000, 0.001, 1)), newCloud(b, remote.Config{})
	link := proxy.New(b, c.accessFile, proxy.Link{Delay: 100 * time.Millisecond, BytesPerSecond: 1e9 / 8})
	size := must(os.Stat(file)).Size()
	var flowing time.Duration
	for b.Loop() {
		var first, last time.Time
		check(b, send(b, link.AccessFile, client.Upload{Path: file, Name: "g", Progress: func(received, _ int64) {
			if last = time.Now(); first.IsZero() && received > 0 {
				first = last
			}
		}}))
		flowing += last.Sub(first)
		b.StopTimer()
		check(b, c.Delete(b.Context(), "g"))
		b.StartTimer()
	}
	megabits := float64(size) * 8e-6 * float64(b.N)
	b.ReportMetric(float64(size)/1e6, "MB")
	b.ReportMetric(megabits/flowing.Seconds(), "Mbit/s-flowing")
	b.ReportMetric(megabits/b.Elapsed().Seconds(), "Mbit/s-whole")
}
