package pregel_test

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/programs"
	"github.com/cryptgraph/cryptgraph/vertex"
)

var plans = flag.String("plans", "", "a file for the digests of pools' plans: one build writes it, and another compares")

func TestPoolsPlanAlikeOnEveryProcessor(t *testing.T) {
	if *plans == "" {
		t.Skip("it takes two builds, and -plans")
	}
	var digests []string
	for i, kind := range []graph.Kind{{}, {Directed: true, Weighted: true}, {Bipartite: true, Weighted: true}} {
		of := enc.Shape{Vertices: []int{1490, 62, 201}[i], Kind: kind}
		if kind.Bipartite {
			of.FirstPart = 77
		}
		all := []vertex.Program{
			programs.Degree{}, programs.Clustering{}, programs.BFS{Hops: 3}, programs.Components{Hops: 2},
			programs.Risk{Iterations: 3, Delta: 0.3, UseWeights: kind.Weighted},
			programs.PageRank{Iterations: 5, Damping: 0.85, UseWeights: kind.Weighted, Seeded: i == 1},
		}
		for seed := range uint64(20) {
			all = append(all, randomProgram{seed: seed, supersteps: 3, depth: 2, blind: true})
		}
		for k, program := range all {
			s := shape.Shape(pooled(of, 2+3*i))
			planner := compile.New(s.Pack(), record.NewRun(s, must(launch.Compute(program)), 1000, zerolog.Nop()))
			_, err := planner.Next(t.Context())
			digests = append(digests, fmt.Sprintf("%+v %d %T: %x, planned: %v", kind, k, program, planner.Digest(), err == nil))
		}
	}
	theirs, err := os.ReadFile(*plans)
	if errors.Is(err, fs.ErrNotExist) {
		require.NoError(t, os.WriteFile(*plans, []byte(strings.Join(digests, "\n")), 0o600))
		return
	}
	require.NoError(t, err)
	require.Equal(t, strings.Split(string(theirs), "\n"), digests)
}
