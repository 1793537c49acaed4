package cmd_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/tls"
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
)

var poolKills = flag.Bool("pool-kills", false, "with -pools, have TestPoolKills kill each party in every round, and not just once")

var (
	seated      = []string{"north", "south", "east"} // the first is the witness
	seatedGraph = awkward.Random(graph.Kind{Directed: true}, 8, 0.3, 1)
)

// theServer is the party after the members.
const theServer = 3

// seatedSite has a server, banks.pool, and each member's key and edges. Every third arc is in two files.
func seatedSite(t *testing.T) *site {
	s := &site{t: t, dir: t.TempDir()}
	var vertices bytes.Buffer
	for i := range seatedGraph.NumVertices() {
		fmt.Fprintf(&vertices, "v%d\n", i)
	}
	s.check(os.WriteFile(s.path("vertices.txt"), vertices.Bytes(), 0o600))
	for seat, name := range seated {
		var edges bytes.Buffer
		for i, e := range slices.Collect(seatedGraph.Edges()) {
			if i%3 == seat || i%3 == 0 && seat == 1 {
				fmt.Fprintf(&edges, "v%d v%d\n", e.From, e.To)
			}
		}
		s.check(os.WriteFile(s.path(name+".txt"), edges.Bytes(), 0o600))
		s.run("keygen --out " + name + ".key")
		s.run(fmt.Sprintf("pool card --key %[1]s.key --name %[1]s --out %[1]s.card", name))
	}
	s.run("pool init north.card south.card east.card --vertices vertices.txt --directed --witness north --out banks.pool")
	s.serve()
	return s
}

// TestPoolKills kills each party while an answer is on its way, so that it is sent again.
func TestPoolKills(t *testing.T) {
	needPoolsInFull(t)
	s := seatedSite(t)
	gate := newGate(s)
	const (
		join = "pool join banks.pool NAME.txt --key NAME.key --server gate.json"
		rank = "run pagerank banks.pool --iterations 3 --key NAME.key --server gate.json"
	)
	ranks := conformance.PageRank(seatedGraph, conformance.Ranking{Iterations: 3, Damping: 0.85})
	// A plan says who dies in a round. In the first, each party does once.
	plans := []func(round int) int{func(round int) int { return round - 1 }}
	if *poolKills {
		for party := range theServer + 1 {
			plans = append(plans, func(int) int { return party })
		}
	}
	for _, plan := range plans {
		gate.sit(join, plan)
		for _, output := range gate.sit(rank, plan) {
			s.wantColumn(output, ranks)
		}
	}

	assert.Equal(t, "RUN  GRAPH  PROGRAM  STATE  SUPERSTEPS\n", s.run("runs"+onSite))
	left, err := filepath.Glob(s.path("cloud/pools/*/sittings/*/*"))
	require.NoError(t, err)
	assert.Empty(t, left)
}

// A gate stands before the server with its certificate, and holds up each post until the test has seen it.
type gate struct {
	*site
	posts chan post
}

// A post is as much of a message as its member sent.
type post struct {
	sitting pact.ID
	slot    pact.Slot
	message []byte
	whole   bool
	// verdict takes whether it goes on to the server, and passed is closed once that is over.
	verdict chan bool
	passed  chan struct{}
}

func newGate(s *site) *gate {
	x := &gate{site: s, posts: make(chan post)}
	token, certificate, err := access.Identity(s.path("cloud/identity.json"))
	s.check(err)
	file, err := access.Read(s.path(siteAccess))
	s.check(err)
	transport := &http.Transport{TLSClientConfig: file.TLS(), ForceAttemptHTTP2: true}
	forward := &httputil.ReverseProxy{
		Transport: transport, FlushInterval: -1, ErrorLog: log.New(io.Discard, "", 0),
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
		Rewrite:      func(r *httputil.ProxyRequest) { r.Out.URL.Scheme = "https" },
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == pb.CloudPostProcedure {
			body, _ := io.ReadAll(r.Body) // a member may die midway
			r.Body = io.NopCloser(bytes.NewReader(body))
			p := readPost(body)
			defer close(p.passed)
			select {
			case x.posts <- p:
			case <-s.t.Context().Done():
				return
			}
			if !<-p.verdict {
				panic(http.ErrAbortHandler)
			}
		}
		now, err := access.Read(s.path(siteAccess))
		if err != nil { // there is none during a restart
			panic(http.ErrAbortHandler)
		}
		r.URL.Host = now.Address
		forward.ServeHTTP(w, r)
	}))
	server.EnableHTTP2, server.TLS = true, &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS13}
	server.Config.ErrorLog = forward.ErrorLog
	server.StartTLS()
	s.t.Cleanup(func() {
		server.Close()
		transport.CloseIdleConnections()
	})
	s.check(access.Write(s.path("gate.json"), server.Listener.Addr().String(), token, certificate))
	return x
}

// readPost takes apart a call's body, in which each message follows a flag and its length.
func readPost(body []byte) post {
	p, size := post{verdict: make(chan bool, 1), passed: make(chan struct{})}, int64(-1)
	for len(body) >= 5 {
		var m pb.Posting
		end := 5 + int(binary.BigEndian.Uint32(body[1:]))
		if end > len(body) || proto.Unmarshal(body[5:end], &m) != nil {
			break
		}
		if body, p.message = body[end:], append(p.message, m.GetData()...); m.GetPlace() != nil {
			p.sitting, p.slot, _ = wire.ReadPlace(m.GetPlace())
			size = m.GetBytes()
		}
	}
	p.whole = int64(len(p.message)) == size
	return p
}

// sit has all members see a command through, and returns what each prints. The first answer of a
// round's victim, or the first of all if that is the server, is the moment of its death.
func (x *gate) sit(line string, victim func(round int) int) (outputs []string) {
	var (
		members  = make([]*process, len(seated))
		ended    = make(chan *process)
		watchers sync.WaitGroup
		over     = make(chan struct{})
	)
	defer watchers.Wait()
	defer close(over)
	start := func(seat int) {
		p := x.start(strings.ReplaceAll(line, "NAME", seated[seat]))
		members[seat] = p
		watchers.Go(func() {
			select {
			case <-p.ended:
				select {
				case ended <- p:
				case <-over:
				}
			case <-over:
			}
		})
	}
	for seat := range seated {
		start(seat)
	}

	sent, sittings, struck, killed := map[pact.Slot][]byte{}, map[pact.ID]bool{}, map[int]bool{}, map[int]int{}
	var owed []pact.Slot // answers that were lost, and have yet to be sent again
	for running := len(seated); running > 0; {
		select {
		case <-time.After(5 * time.Minute):
			x.t.Fatalf("%s hangs:\n%s\n%s\n%s\n%s", line, &members[0].stderr, &members[1].stderr, &members[2].stderr, &x.server.stderr)
		case p := <-ended:
			if slices.Contains(members, p) {
				outputs, running = append(outputs, x.output(p)), running-1
			}
		case p := <-x.posts:
			if len(p.message) == 0 {
				p.verdict <- false
				continue
			}
			earlier := sent[p.slot]
			if n := min(len(earlier), len(p.message)); !bytes.Equal(earlier[:n], p.message[:n]) {
				x.t.Errorf("%s: two different messages were sent for %+v", line, p.slot)
			} else if len(p.message) > n {
				sent[p.slot] = p.message
			}
			sittings[p.sitting], owed = true, slices.DeleteFunc(owed, func(slot pact.Slot) bool { return p.whole && slot == p.slot })

			round, party := p.slot.Round, victim(p.slot.Round)
			if !p.whole || p.slot.Kind != pact.Answer || struck[round] || party != p.slot.Seat && party != theServer {
				p.verdict <- true
				continue
			}
			struck[round] = true
			// A member that has given its receipt has finished, so that is never let through.
			arrives := round%2 == 1 && party != theServer && len(p.message) > ed25519.SignatureSize
			if killed[party]++; party == theServer {
				x.server.kill()
				x.serve()
			} else if !arrives {
				members[party].kill()
			}
			p.verdict <- arrives
			if <-p.passed; !arrives {
				owed = append(owed, p.slot)
			}
			if party != theServer {
				members[party].kill()
				start(party)
			}
		}
	}
	assert.Empty(x.t, owed)
	assert.Len(x.t, sittings, 1, "the sitting was started over")
	for round := range theServer + 2 {
		if party := victim(round); party >= 0 {
			assert.Positive(x.t, killed[party], "party %d outlived the sitting", party)
		}
	}
	x.t.Logf("%s: %d messages; kills by party: %v", line, len(sent), killed)
	return outputs
}
