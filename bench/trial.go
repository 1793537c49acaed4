package bench

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// manyWorkers is the machine that Scaling.Projected64 is for.
const manyWorkers = 64

// A trial is one program on one graph.
type trial struct {
	*Config
	program vertex.Program
	graph   *graph.Graph
	shape   enc.Shape
	needs   enc.Needs
}

// A sample is one run of a trial.
type sample struct {
	Timing
	supersteps []time.Duration
	tasks      *work.Trace
}

// scale takes the numbers of workers in turn within each repeat, so that a slow
// spell of the machine hits them all.
func (t trial) scale(ctx context.Context, finished func()) (Scaling, error) {
	best := make([]sample, len(t.Workers))
	for repeat := range t.Repeats {
		for i, workers := range t.Workers {
			s, err := t.run(ctx, workers)
			if err != nil {
				return Scaling{}, err
			}
			if repeat > 0 {
				s = faster(s, best[i])
			}
			best[i] = s
			finished()
		}
	}
	one := best[0]
	outside := max(0, one.Run-one.tasks.Time(1).Seconds())
	scaling := Scaling{
		Mode: modeOf(t.shape), Vertices: t.graph.NumVertices(), Supersteps: len(one.supersteps), Tasks: one.tasks.Tasks(),
		SerialShare: outside / one.Run, Projected64: one.Run / (outside + one.tasks.Time(manyWorkers).Seconds()),
	}
	for _, s := range best {
		s.Speedup, s.EncryptSpeedup = one.Run/s.Run, one.Encrypt/s.Encrypt
		s.Efficiency = s.Speedup / float64(s.Workers)
		scaling.Timings = append(scaling.Timings, s.Timing)
	}
	return scaling, nil
}

// faster returns the sample with the faster supersteps, and the best of both in
// what is apart from them.
func faster(a, b sample) sample {
	if b.Run < a.Run {
		a, b = b, a
	}
	a.Encrypt, a.Total, a.Memory = min(a.Encrypt, b.Encrypt), min(a.Total, b.Total), max(a.Memory, b.Memory)
	return a
}

func (t trial) run(ctx context.Context, workers int) (s sample, err error) {
	freeMemory()
	s.Workers, s.Oversubscribed = workers, workers > runtime.GOMAXPROCS(0)
	start := time.Now()
	hidden, err := t.encrypt(ctx, workers)
	if err != nil {
		return s, err
	}
	defer hidden.graph.Close()
	owner, err := hidden.owner()
	if err != nil {
		return s, err
	}
	s.Encrypt, s.Memory = time.Since(start).Seconds(), heldMemory()

	ctx, s.tasks = work.WithTrace(ctx)
	began := time.Now()
	last := began
	observe := func(step pregel.Step) {
		now := time.Now()
		s.supersteps, last = append(s.supersteps, now.Sub(last)), now
		s.BarrierWait += step.BarrierWait.Seconds()
		s.Owner += step.Owner.Seconds()
		s.Memory = max(s.Memory, heldMemory())
	}
	sealed, err := pregel.Run(ctx, hidden.graph, t.program, owner, pregel.Workers(workers), pregel.Observe(observe))
	if err != nil {
		return s, err
	}
	s.Run, s.Superstep = time.Since(began).Seconds(), typical(s.supersteps).Seconds()
	_, err = hidden.open(sealed)
	s.Total = time.Since(start).Seconds()
	return s, err
}

// typical returns the median by time: half of the total is spent in durations no
// shorter. A plain median could be a superstep that does next to nothing.
func typical(durations []time.Duration) time.Duration {
	var total, sum time.Duration
	for _, d := range durations {
		total += d
	}
	for _, d := range slices.Sorted(slices.Values(durations)) {
		if sum += d; 2*sum > total {
			return d
		}
	}
	return 0
}

// freeMemory makes a run start as a new process would. Emptying a sync.Pool
// takes two collections.
func freeMemory() {
	runtime.GC()
	debug.FreeOSMemory()
}

// heldMemory returns what the runtime holds of the system's memory. It gives
// memory back slowly, so a reading after each superstep is near the peak.
func heldMemory() int64 {
	read := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(read)
	return int64(read[0].Value.Uint64() - read[1].Value.Uint64())
}
