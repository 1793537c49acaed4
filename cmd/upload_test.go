package cmd_test

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
)

var uploadKills = flag.Int("upload-kills", 4, "how many processes TestResumedUploadsLoseNothing kills")

const sitePartial = "cloud/uploads/67.part"

func (s *site) wantStored(name string) {
	s.t.Helper()
	if !bytes.Equal(s.read(siteStored), s.read(name)) {
		s.t.Fatalf("the server's graph is not %s", name)
	}
}

// stallUpload starts an upload as g, and returns once its link is lost, and the
// server has written nearly all of the bytes that were let through.
func (s *site) stallUpload(link *proxy.Proxy, words string, bytes int64) *process {
	s.t.Helper()
	const unwritten = 1 << 20 // frames that have arrived in part
	kept, stalled := s.size(sitePartial), link.StallAfter(bytes+unwritten)
	client := s.start("upload --name g " + words + " --server " + link.AccessFile)
	s.reach(stalled, client)
	s.await(client, "the server keeps what has arrived", func() bool { return s.size(sitePartial) >= kept+bytes })
	return client
}

// TestResumedUploadsLoseNothing kills server and client in turn, while two graphs replace each other.
func TestResumedUploadsLoseNothing(t *testing.T) {
	t.Parallel()
	s := servedSite(t)
	s.encrypt("h", awkward.Random(graph.Kind{Directed: true, Weighted: true}, 40, 0.2, 2), "v")
	s.run("upload g.cgraph" + onSite)
	link, random, size := s.proxy(), rand.New(rand.NewPCG(3, 4)), s.size("g.cgraph")
	old, next, sent := "g.cgraph", "h.cgraph", link.Sent()
	for kills, cuts := 0, int64(0); kills < *uploadKills || cuts > 0; {
		kept := s.size(sitePartial)
		if step := 1<<19 + random.Int64N(size/8); kills < *uploadKills && kept+step < size-3<<20 {
			client := s.stallUpload(link, "--replace --patience 0 "+next, step)
			if kills, cuts = kills+1, cuts+1; kills%2 == 0 {
				s.server.kill()
				s.serve()
			} else {
				client.kill()
			}
			link.Cut()
			if client.status() == 0 || s.size(sitePartial) < kept+step {
				t.Fatalf("kill %d: status %d, and %d of %d bytes are still kept", kills, client.status(), s.size(sitePartial), kept+step)
			}
			s.wantStored(old)
			continue
		}
		before := link.Sent()
		s.run("upload --replace --name g " + next + " --server " + link.AccessFile)
		s.wantStored(next)
		if again := link.Sent() - before - (size - kept); kept == 0 || again > size/100 {
			t.Fatalf("%d of %d bytes were kept, and %d of them were sent again", kept, size, again)
		}
		t.Logf("%d kills in one upload, which sent %.2f times its file", cuts, float64(link.Sent()-sent)/float64(size))
		old, next, sent, cuts = next, old, link.Sent(), 0
	}
	if left, _ := os.ReadDir(s.path("cloud/uploads")); len(left) > 0 {
		t.Errorf("the uploads left %v", left)
	}
}

func TestUploadRidesOutItsLosses(t *testing.T) {
	t.Parallel()
	s := servedSite(t)
	link := s.proxy()
	s.stallUpload(link, "g.cgraph", 3<<20).kill()
	if p := s.start("graphs" + onSite); strings.Contains(s.output(p), "vertices") || !strings.Contains(p.stderr.String(), `of an upload as "g"`) {
		t.Errorf("a part of a graph is listed as:\n%s%s", &p.stdout, &p.stderr)
	}

	// The server still takes the first client to be there.
	client := s.stallUpload(link, "g.cgraph", 2<<20)
	s.awaitLog(s.server, `"message":"upload cut"`)
	// A power cut spoils what was written last.
	s.server.kill()
	s.flip(sitePartial, 0.9)
	s.serve()
	link.Cut()
	s.output(client)
	s.wantStored("g.cgraph")
	if !strings.Contains(client.stderr.String(), "the upload resumes after") {
		t.Errorf("the client says:\n%s", &client.stderr)
	}
}

func TestUploadSendsARoundTripsWorthUnanswered(t *testing.T) {
	t.Parallel()
	const roundTrip = 1e9 / 8 * 0.2 // the bytes of 200 ms at 1 Gbit/s
	s := newSite(t)
	s.encrypt("large", awkward.Random(graph.Kind{Directed: true, Weighted: true}, 500, 0.01, 1), "v")
	s.serve()
	link := s.proxy()
	link.MuteAfter(1 << 20)
	client := s.start("upload large.cgraph --patience 0 --server " + link.AccessFile)
	s.await(client, "it has filled the link", func() bool { return link.Sent() > 1<<20+roundTrip })
}

func TestDamagedGraphIsListedAndMended(t *testing.T) {
	t.Parallel()
	s := servedSite(t)
	s.run("upload g.cgraph" + onSite)
	for _, restart := range []bool{false, true} {
		if s.flip(siteStored, 0.99); restart {
			s.server.kill()
			s.serve()
		}
		if listed := s.run("graphs" + onSite); !strings.Contains(listed, "unreadable: upload it again") {
			t.Fatalf("a damaged graph is listed as:\n%s", listed)
		}
		s.awaitLog(s.server, `"message":"graph damaged"`)
		s.run("upload g.cgraph" + onSite)
		s.wantStored("g.cgraph")
		if listed := s.run("graphs" + onSite); !strings.Contains(listed, "40 vertices") {
			t.Fatalf("a mended graph is listed as:\n%s", listed)
		}
	}
}

func TestRefusedAndCutUploadsAreLogged(t *testing.T) {
	t.Parallel()
	s := servedSite(t, "--max-graphs 1")
	link := s.proxy()
	s.stallUpload(link, "g.cgraph", 1<<20).kill()
	link.Cut()
	s.fails("upload g.cgraph --name second"+onSite, "--max-graphs")
	s.run("delete g" + onSite)
	s.flip("g.cgraph", 0.5)
	s.fails("upload g.cgraph --name spoilt"+onSite, "checksum fails")
	for name, outcome := range map[string]string{"g": "cut", "second": "refused", "spoilt": "refused"} {
		s.awaitLog(s.server, fmt.Sprintf(`"token":"operator","address":"127.0.0.1:\d+","graph":"%s".*"message":"upload %s"`, name, outcome))
	}
}
