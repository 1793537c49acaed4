package cmd

import (
	"context"
	"fmt"
	"time"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Sparse storage is never chosen for the user, since the cloud learns the bound. It is
// offered where dense work does not fit, or is this slow and sparse this many times faster.
const (
	worthWaiting = 5 * time.Second
	muchFaster   = 4
	// guessedDegree stands in for the edges of each vertex where only the vertices are known.
	guessedDegree = 10
)

// An offer is the sparse shape that could stand in for a dense one.
type offer struct {
	sparse  shape.Shape
	guessed bool
}

// offerFor takes a graph that may be nil. It returns false if there is nothing to offer.
func offerFor(dense enc.Shape, g *graph.Graph) (o offer, ok bool) {
	o = offer{sparse: shape.Shape(dense), guessed: g == nil}
	if o.sparse.MaxEdges = guessedDegree * dense.Vertices; g != nil {
		o.sparse.MaxEdges = shape.DefaultMaxEdges(g.NumEdges())
	}
	return o, dense.MaxEdges == 0 && o.sparse.Validate() == nil
}

func (o offer) words(takes string) string {
	how := "with --sparse this"
	if o.guessed {
		how = fmt.Sprintf("encrypted with --max-edges %d, if that is enough, this", o.sparse.MaxEdges)
	}
	return fmt.Sprintf("%s would take %s, and the cloud would learn that the graph has at most %s", how, takes, count(o.sparse.MaxEdges, "edge", "edges"))
}

func isMuchFaster(sparse, dense time.Duration) bool {
	return dense > worthWaiting && sparse < dense/muchFaster
}

func totalTime(c pregel.Cost) time.Duration { return c.EncryptTime + c.CloudTime + c.OwnerTime }

// A denseRun is a run that may be better off sparse.
type denseRun struct {
	of            enc.Shape
	graph         *graph.Graph // nil if it is not at hand
	programs      []vertex.Program
	maxSupersteps int
	cost          pregel.Cost
}

// advice returns what the run would cost and reveal if it were sparse, or "" if it cannot
// be, or would gain too little. For one that does not fit, fitting is gain enough.
func (r denseRun) advice(ctx context.Context, fits bool, wouldFit func(pregel.Cost) bool) string {
	if fits && totalTime(r.cost) <= worthWaiting {
		return ""
	}
	o, ok := offerFor(r.of, r.graph)
	if !ok {
		return ""
	}
	var costs []pregel.Cost
	for _, program := range r.programs {
		cost, err := pregel.Estimate(ctx, enc.Shape(o.sparse), program, pregel.MaxSupersteps(r.maxSupersteps))
		if err != nil {
			return ""
		}
		costs = append(costs, cost)
	}
	sparse := inTurn(enc.Shape(o.sparse), costs)
	if fits && !isMuchFaster(totalTime(sparse), totalTime(r.cost)) || !fits && !wouldFit(sparse) {
		return ""
	}
	return o.words(fmt.Sprintf("%s of memory and about %s on one core, in place of %s and %s",
		host.Bytes(sparse.Memory), brief(totalTime(sparse)), host.Bytes(r.cost.Memory), brief(totalTime(r.cost))))
}

// admitOrAdvise is admit, with a word on sparse storage: in its error, or at once.
func (v *invocation) admitOrAdvise(ctx context.Context, of enc.Shape, g *graph.Graph, cost pregel.Cost) (int64, error) {
	cache, err := v.admit(cost)
	if g == nil && err == nil { // the dearest part, encrypting, is done
		return cache, nil
	}
	wouldFit := func(sparse pregel.Cost) bool {
		_, err := v.admit(sparse)
		return err == nil
	}
	var programs []vertex.Program
	for _, j := range v.jobs {
		programs = append(programs, j.program)
	}
	switch advice := (denseRun{of, g, programs, v.maxSupersteps, cost}).advice(ctx, err == nil, wouldFit); {
	case advice == "":
	case err != nil:
		err = fmt.Errorf("%w; or, %s", err, advice)
	default:
		notesTo(v.status)(advice)
	}
	return cache, err
}

// storingAdvice is the advice for encrypting a graph into a folder. It also reports
// whether the dense file fits there.
func storingAdvice(of enc.Shape, g *graph.Graph, dir string) (advice string, fits bool) {
	o, ok := offerFor(of, g)
	if !ok || shape.Shape(of).Validate() != nil {
		return "", true
	}
	storing := func(s shape.Shape) (bytes int64, takes time.Duration) {
		head := &encrypted.Graph{Has: s.All()}
		head.Packing = s.Pack()
		return cgraph.Size(head), time.Duration(min(cost.EncryptSeconds(head.Packing, head.Has), 3e9) * float64(time.Second))
	}
	denseBytes, denseTime := storing(shape.Shape(of))
	bytes, takes := storing(o.sparse)
	_, free, err := host.Disk(dir)
	if fits = err != nil || denseBytes <= free; !isMuchFaster(takes, denseTime) && (fits || bytes >= denseBytes) {
		return "", fits
	}
	return o.words(fmt.Sprintf("%s of disk and about %s on one core, in place of %s and %s",
		host.Bytes(bytes), brief(takes), host.Bytes(denseBytes), brief(denseTime))) + "; triangles and clustering would not run", fits
}
