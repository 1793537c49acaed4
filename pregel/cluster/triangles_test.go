//go:build temporal && unix

package cluster_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/testkit/awkward"
	"github.com/cryptgraph/cryptgraph/internal/testkit/conformance"
)

// triangles returns a function that counts those of a new graph of nine tiles, and checks the result.
func (s *site) triangles() func(context.Context) error {
	g := awkward.Random(graph.Kind{}, 1490, 0.03, 1)
	c, job := conformance.Case{Line: "triangles", Want: conformance.Triangles(g)}, s.job(g, conformance.Job{Name: "triangles"})
	return func(ctx context.Context) error { return c.Check(s.client.Run(ctx, s.key, job)) }
}

func products(w *process) []report {
	return slices.DeleteFunc(w.reports(), func(r report) bool { return r.Method != "ProductSums" })
}

func TestTrianglesAtOnceOnSmallWorkers(t *testing.T) {
	t.Parallel()
	const memory = 330 << 20 // for a piece that meets one block row
	s := newSite(t, "folder")
	s.serve()
	flag := memoryFlag(memory)
	workers := []*process{s.worker(flag), s.worker(flag)}
	var runs errgroup.Group
	for _, run := range []func(context.Context) error{s.triangles(), s.triangles()} {
		runs.Go(func() error { return run(t.Context()) })
	}
	require.NoError(t, runs.Wait())
	for _, w := range workers {
		require.NotEmpty(t, products(w))
		for _, r := range products(w) {
			assert.Equal(t, 3+6, r.TilesRead, "its own block row, and then that and the next")
			assert.LessOrEqual(t, r.BytesHeld, int64(memory))
		}
	}
}

func TestTrianglesResumeInsideTheirSuperstep(t *testing.T) {
	t.Parallel()
	s := newSite(t, "folder")
	server, worker := s.serve(), s.worker()
	run, done := s.triangles(), make(chan error, 1)
	go func() { done <- run(t.Context()) }()
	worker.await(t, `"method":"ProductSums","share":2,"of":3`)
	server.kill()
	server = s.serve()
	require.NoError(t, <-done)
	assert.Contains(t, server.text(), "run resumed")
	assert.Len(t, slices.DeleteFunc(products(worker), func(r report) bool { return r.Share != 0 }), 1, "the first block row is done once")
}
