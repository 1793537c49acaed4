// Package bench measures a vertex program on encrypted graphs: how its time
// falls with more workers, how its time and memory grow with the graph, and how
// it compares with other ways to multiply an encrypted matrix and vector.
//
// Everything in a [Report] is measured in one process, so its ratios mean more
// than its times. The command is cryptgraph bench.
package bench

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pool"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Config says what to measure. Its zero value is ready to use.
type Config struct {
	// Workers are the numbers of goroutines to try. One is always tried. The
	// default is every number up to 4, then doublings up to GOMAXPROCS.
	Workers []int
	// Repeats is how often each is run, 3 by default. The fastest counts.
	Repeats int
	// Baselines adds the comparisons, for graphs of up to 8,192 vertices.
	Baselines bool
	// Encrypt and Owner are passed on to [enc.Key.Encrypt] and [outsource.NewOwner].
	Encrypt []enc.Option
	Owner   []outsource.Option
	// Members, if set, is the size of a pool that holds the graph in place of one owner.
	// Consent then stands for Owner, and of Encrypt only the bound on weights counts.
	Members int
	Consent pool.Consent
	// Progress, if set, is called before the first run and after each.
	Progress func(done, total int)
}

// Run measures a program on each graph. Each run makes a key, encrypts what the
// program needs, runs it and decrypts the result. Nothing else should be running,
// in this process or on the machine.
func Run(ctx context.Context, program vertex.Program, graphs []*graph.Graph, c Config) (*Report, error) {
	if err := c.complete(); err != nil {
		return nil, err
	}
	if len(graphs) == 0 || slices.Contains(graphs, nil) {
		return nil, errors.New("no graph was given: read one, or make one with bench.Random")
	}
	trials := make([]trial, len(graphs))
	for i, g := range graphs {
		var err error
		if trials[i], err = c.admit(ctx, program, g); err != nil {
			return nil, err
		}
	}
	done, total := 0, len(graphs)*c.Repeats*len(c.Workers)
	c.Progress(done, total)
	report := &Report{Machine: describeMachine(), Cores: runtime.GOMAXPROCS(0)}
	for _, t := range trials {
		scaling, err := t.scale(ctx, func() { done++; c.Progress(done, total) })
		if err != nil {
			return nil, err
		}
		if c.Baselines {
			products := opaque.Open(&t.needs).Products
			if scaling.Baselines, err = baselines(ctx, scaling.Vertices, scaling.Timings[0], products); err != nil {
				return nil, err
			}
		}
		report.Graphs = append(report.Graphs, scaling)
	}
	return report, nil
}

// complete checks c and fills in its defaults.
func (c *Config) complete() error {
	if c.Repeats < 0 || slices.ContainsFunc(c.Workers, func(n int) bool { return n < 1 }) {
		return errors.New("the numbers of workers and of repeats must be 1 or more")
	}
	if c.Members != 0 && (c.Members < shape.MinMembers || c.Members > shape.MaxMembers) {
		return fmt.Errorf("a pool has from %d to %d members, not %d", shape.MinMembers, shape.MaxMembers, c.Members)
	}
	if c.Repeats == 0 {
		c.Repeats = 3
	}
	if c.Progress == nil {
		c.Progress = func(int, int) {}
	}
	if len(c.Workers) == 0 {
		c.Workers = defaultWorkers(runtime.GOMAXPROCS(0))
	}
	c.Workers = append([]int{1}, c.Workers...)
	slices.Sort(c.Workers)
	c.Workers = slices.Compact(c.Workers)
	return nil
}

func defaultWorkers(cores int) []int {
	workers := []int{cores, min(3, cores)}
	for n := 2; n < cores; n *= 2 {
		workers = append(workers, n)
	}
	return workers
}

// admit refuses what would fail only after the graphs before it were measured.
func (c *Config) admit(ctx context.Context, program vertex.Program, g *graph.Graph) (trial, error) {
	n := g.NumVertices()
	of := enc.ShapeOf(g, c.Encrypt...)
	if c.Members > 0 {
		of.Members, of.Precise, of.MaxEdges = c.Members, true, 0
		of.LeastWeight = leastWeight * of.MaxWeight
	}
	cost, err := pregel.Estimate(ctx, of, program)
	if err != nil {
		return trial{}, err
	}
	need := cost.Memory
	if c.Baselines {
		if n > slots {
			return trial{}, fmt.Errorf("the baselines take up to %d vertices, not %d: leave out --baselines", slots, n)
		}
		need = max(need, diagonalBytes(n))
	}
	if free := host.Memory(); free > 0 && need > free {
		return trial{}, fmt.Errorf("measuring %d vertices needs %s of memory and %s is free: choose a smaller graph",
			n, host.Bytes(need), host.Bytes(free))
	}
	return trial{Config: c, program: program, graph: g, shape: of, needs: cost.Needs}, nil
}
