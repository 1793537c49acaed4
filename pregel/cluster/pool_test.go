//go:build temporal && unix

package cluster_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
	"github.com/cryptgraph/cryptgraph/pool"
)

// pool has two members join, of whom the second holds all of g. The first is a witness,
// so a run ends only if the cluster computes the very bits that one machine does.
// It returns a function that has both run a job, and checks their results.
func (s *site) pool(g *graph.Graph) func(pool.Job, conformance.Case) error {
	terms := pool.Terms{Kind: g.Kind(), Rules: pool.Rules{Disjoint: true}, Witnesses: []string{"member0"}}
	for _, id := range g.IDs() {
		terms.Vertices = append(terms.Vertices, pool.Vertex{ID: id})
	}
	var members [2]pool.Member
	for i := range members {
		key, err := enc.GenerateKey()
		require.NoError(s.t, err)
		card, err := pool.NewCard(key, fmt.Sprint("member", i))
		require.NoError(s.t, err)
		members[i], terms.Cards = pool.Member{Key: key, AccessFile: filepath.Join(s.dir, "access.json")}, append(terms.Cards, card)
	}
	agreed, err := pool.New(terms)
	require.NoError(s.t, err)
	joining, ctx := errgroup.WithContext(s.t.Context())
	for i, edges := range []*graph.Graph{nil, g} {
		members[i].Pool = agreed
		joining.Go(func() error { return members[i].Join(ctx, edges) })
	}
	require.NoError(s.t, joining.Wait())
	return func(job pool.Job, c conformance.Case) error {
		running, ctx := errgroup.WithContext(s.t.Context())
		for _, m := range members {
			running.Go(func() error { return c.Check(m.Run(ctx, job)) })
		}
		return running.Wait()
	}
}

func TestPoolLosesAWorkerAndCountsTriangles(t *testing.T) {
	t.Parallel()
	g, s := awkward.Random(graph.Kind{}, 60, 0.2, 1), newSite(t, "s3")
	// The first worker to ask for the one tile dies.
	var workers [3]atomic.Pointer[process]
	var victim sync.Once
	for i := range workers {
		workers[i].Store(s.worker(s.through(func(r *http.Request) {
			if strings.Contains(r.URL.Path, "-tile-") {
				victim.Do(workers[i].Load().kill)
			}
		})))
	}
	server := s.serve()
	run := s.pool(g)
	require.NoError(t, run(
		pool.Job{Program: "pagerank", Flags: []string{"iterations=5"}},
		conformance.Case{Line: "pagerank --iterations=5", Want: conformance.PageRank(g, conformance.Ranking{Iterations: 5, Damping: 0.85})},
	))
	assert.Contains(t, server.text(), "workers lost")

	require.NoError(t, run(pool.Job{Program: "triangles"}, conformance.Case{Line: "triangles", Want: conformance.Triangles(g)}))
	assert.Len(t, slices.Concat(products(workers[0].Load()), products(workers[1].Load()), products(workers[2].Load())), 1, "its one block row is not divided")
	s.awaitEmptyStore()
}
