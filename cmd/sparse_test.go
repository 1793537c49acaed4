package cmd_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/cryptgraph/cryptgraph/graph"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
)

func TestSparseRunOutlivesKills(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.encrypt("g", siteGraph, "v", "--max-edges 1000")
	s.serve()
	s.run("upload g.cgraph" + onSite)
	require.Contains(t, s.run("graphs"+onSite), "sparse, with at most 1000 edges")
	require.Equal(t, 2, s.start(ranking+siteAccess+" --sparse").status())
	s.fails("run triangles g --key key"+onSite, "without --sparse")

	link := s.proxy()
	stalled := link.StallAfter(1 << 20)
	client := s.start(ranking + link.AccessFile)
	s.reach(stalled, client)
	client.kill()
	s.server.kill()
	s.serve()
	client = s.start(ranking + siteAccess)
	s.wantResumed(client)
	require.Contains(t, client.stderr.String(), "the cloud learns that there are at most 1000 edges")
}

func TestSlowDenseWorkOffersSparseFirst(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.check(os.WriteFile(s.path("g.mtx"), []byte("%%MatrixMarket matrix coordinate pattern general\n15000 15000 1\n1 2\n"), 0o600))
	for _, line := range []string{"run pagerank g.mtx", "encrypt g.mtx --key key --out g.cgraph"} {
		p := s.start(line)
		s.awaitLog(p, "with --sparse this would take .* the cloud would learn that the graph has at most 1 edge")
		p.kill()
	}
}

func TestCloudCannotTellSparseGraphsApart(t *testing.T) {
	t.Parallel()
	s, kind := newSite(t), graph.Kind{Directed: true, Weighted: true}
	graphs := map[string]*graph.Graph{
		"a": awkward.Make(kind, 30, func(i, j int) bool { return i == 0 && j == 1 }),
		"b": awkward.Make(kind, 30, func(i, j int) bool { return i != j && (min(i, j) == 0 || max(i, j) < 20) }),
	}
	for name, g := range graphs {
		s.encrypt(name, g, "v", fmt.Sprint("--max-edges ", graphs["b"].NumEdges()))
	}
	require.Equal(t, s.size("a.cgraph"), s.size("b.cgraph"))
	s.serve()
	tp := newTap(s)
	for _, line := range []string{
		"upload GRAPH.cgraph", "run degree GRAPH", "run pagerank GRAPH --iterations 3", "run pagerank GRAPH --iterations 2 --use-weights --seeds v000",
		"run risk GRAPH --iterations 2 --scores v001=1", "run bfs GRAPH --hops 3 --source v000", "run sssp GRAPH --hops 9 --source v000",
		"run components GRAPH --hops 3", "run communities GRAPH --iterations 2",
	} {
		if strings.HasPrefix(line, "run") {
			line += " --key key"
		}
		sizes, plain := map[string]string{}, map[string]string{}
		for name := range graphs {
			s.run(strings.ReplaceAll(line, "GRAPH", name) + " --server tap.json")
			plain[name] = tp.inTheClear(t)
			sizes[name], _ = tp.take()
		}
		require.Equal(t, sizes["a"], sizes["b"], line)
		require.Equal(t, plain["a"], plain["b"], line)
		require.Equal(t, strings.HasPrefix(line, "run"), strings.Contains(plain["a"], "requests"), "the tap sees the batches of %s", line)
	}
	s.wantColumn(s.run("run degree b --key key"+onSite), conformance.Degree(graphs["b"], "any"))
}

// inTheClear returns the messages of the runs since the last take, without the graph's
// name and all that is encrypted, sealed, random or a time.
func (tp *tap) inTheClear(t *testing.T) string {
	tp.mu.Lock()
	defer tp.mu.Unlock()
	var text strings.Builder
	for _, f := range tp.flows {
		if !strings.HasSuffix(f.name, "/Run") {
			continue
		}
		const envelope, endOfStream = 5, 2
		rest := f.seen
		for _, size := range f.sizes() {
			var m proto.Message = new(pb.CloudMessage)
			if strings.HasPrefix(f.name, "to") {
				m = new(pb.OwnerMessage)
			}
			if rest[0] != endOfStream {
				require.NoError(t, proto.Unmarshal(rest[envelope:][:size], m))
				blank(m.ProtoReflect())
				fmt.Fprintln(&text, m)
			}
			rest = rest[envelope+size:]
		}
	}
	return text.String()
}

func blank(m protoreflect.Message) {
	m.Range(func(f protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch name := string(f.Name()); {
		case slices.Contains([]string{"data", "note", "notes", "ledger", "ticket", "graph_id", "graph", "id", "follower", "compute", "barrier_wait", "owner"}, name):
			m.Clear(f)
		case f.Message() != nil && f.IsList():
			for i := range v.List().Len() {
				blank(v.List().Get(i).Message())
			}
		case f.Message() != nil:
			blank(v.Message())
		}
		return true
	})
}
