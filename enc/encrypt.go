package enc

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"math"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/accuracy"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// Encrypt returns the encrypted form of g. Time and memory grow with the square
// of the number of vertices, whatever the number of edges, unless it is [Sparse].
// A graph that would not fit in memory is refused before any work; see [Memory].
func (k *Key) Encrypt(ctx context.Context, g *graph.Graph, opts ...Option) (*Graph, error) {
	s := apply(opts)
	e, err := k.newEncryption(g, s)
	if err != nil {
		return nil, err
	}
	need, available := e.hidden.MatrixBytes(e.hidden.Has), host.Memory()
	streams := s.memory > 0 && need > s.memory
	if !streams && available > 0 && need > available {
		return nil, fmt.Errorf("the encrypted graph needs %s of memory, and %s is free: keep part of it on disk with --memory",
			host.Bytes(need), host.Bytes(available))
	}
	if streams {
		err = e.toScratch(ctx, s.memory)
	} else {
		err = e.toMemory(ctx)
	}
	if err == nil {
		err = e.makeKeys(ctx)
	}
	hidden := opaque.Wrap[Graph](e.hidden)
	if err != nil {
		return nil, errors.Join(err, hidden.Close())
	}
	return hidden, nil
}

// An encryption is a graph that is checked, and on which no work has been done at first.
type encryption struct {
	settings
	graph   *graph.Graph
	names   *roster.Roster
	key     *secret.Key
	session *secret.Session
	pool    *work.Pool
	hidden  *encrypted.Graph // without planes and keys at first
	arrays  []array
}

func (k *Key) newEncryption(g *graph.Graph, s settings) (*encryption, error) {
	key := opaque.Open(k)
	if key == nil {
		return nil, errNoKey
	}
	if g == nil {
		return nil, errors.New("no graph was given")
	}
	of := s.shapeOf(g)
	if err := of.Validate(); err != nil {
		return nil, err
	}
	if err := of.CheckEdges(g.NumEdges()); err != nil {
		return nil, err
	}
	hidden := &encrypted.Graph{Header: barrier.Header{Packing: of.Pack(), KeyID: key.ID}, Has: of.All()}
	if s.nameBytes > (cgraph.MaxRoster-1<<16-trailerBytes(hidden.Packing))/of.Vertices {
		return nil, fmt.Errorf("the padded names may take %s in all: lower --name-bytes", host.Bytes(cgraph.MaxRoster))
	}
	if s.only != nil {
		has := &hidden.Has
		has.Products, has.EdgeList, has.ListWeights = has.Products && s.only.Products, has.EdgeList && s.only.EdgeList, has.ListWeights && s.only.ListWeights
		for which, primes := range s.only.Primes {
			if primes == 0 || !of.Sparse() { // a mesh has all its primes, or none
				has.Primes[which] = min(has.Primes[which], primes)
			}
		}
	}
	_, _ = rand.Read(hidden.GraphID[:]) // never fails

	names := roster.Of(g)
	if hidden.Has.Weights() {
		if err := checkWeights(g, of, names); err != nil {
			return nil, err
		}
	}
	if need, available := hidden.LayingBytes(), host.Memory(); available > 0 && need > available {
		return nil, fmt.Errorf("placing %d edges needs %s of memory, and %s is free: lower --max-edges, or use a larger machine",
			of.MaxEdges, host.Bytes(need), host.Bytes(available))
	}
	e := &encryption{settings: s, graph: g, names: names, key: key, pool: work.NewPool(s.workers), hidden: hidden}
	var err error
	e.session, err = key.Session(hidden.Header, e.pool)
	return e, err
}

// trailerBytes returns the size of what is sealed with the names.
func trailerBytes(p shape.Packing) int {
	return profile.DegreesBytes(p.Dims(), int(shape.NumPlanes)) + profile.PlacesBytes(p)
}

// lay seals all that is sealed, and makes the arrays ready to be encrypted.
func (e *encryption) lay(ctx context.Context) (err error) {
	g, hidden, of := e.graph, e.hidden, e.hidden.Shape
	planes, degrees := planesOf(g, hidden), make([]profile.Degrees, shape.NumPlanes)
	for _, p := range planes {
		var note accuracy.Estimate
		if note, degrees[p.which] = profile.MeasurePlane(of.Dims(), maps.Values(p.tiles)); !of.Sparse() {
			note = note.Encoded(hidden.Geometry.Set)
		}
		hidden.Notes[p.which] = e.session.SealPlaneNote(note)
	}
	var places *profile.Places
	if !of.Sparse() {
		e.layDense(planes, e.progress)
	} else if places, err = e.laySparse(ctx, g, e.progress); err != nil {
		return err
	}
	hidden.Roster, err = e.session.SealRoster(e.names, e.nameBytes, places, degrees)
	return err
}

// checkWeights refuses weights outside the range that the public bound leaves.
// It advises another bound only if one would do for all of them.
func checkWeights(g *graph.Graph, of shape.Shape, names *roster.Roster) error {
	if err := cmp.Or(g.CheckWeights(), names.CheckLargest(g)); err != nil {
		return err
	}
	var largest, smallest graph.Edge
	for e := range g.Edges() {
		size := math.Abs(e.Weight)
		if size > math.Abs(largest.Weight) {
			largest = e
		}
		if size != 0 && (smallest.Weight == 0 || size < math.Abs(smallest.Weight)) {
			smallest = e
		}
	}
	const rounding = 1 + 1e-12
	least, most := math.Abs(largest.Weight), math.Abs(smallest.Weight)/of.MinWeight()*of.MaxWeight*rounding // of the bounds that would do
	switch {
	case least == 0 || least <= of.MaxWeight && of.MaxWeight <= most:
		return nil
	case least > most:
		return fmt.Errorf("%s, too small to keep accurate when %s: round the smallest weights to 0, or ignore weights with --weighted=false", names.Describe(smallest), names.Describe(largest))
	case most < shape.LeastBound:
		return fmt.Errorf("%s, too small to keep accurate: give the weights in a smaller unit, or ignore them with --weighted=false", names.Describe(smallest))
	case least > of.MaxWeight:
		return fmt.Errorf("%s, above the public bound of %g: raise --max-weight", names.Describe(largest), of.MaxWeight)
	}
	return fmt.Errorf("%s, too small to keep accurate beside the public bound of %g: lower --max-weight to %g",
		names.Describe(smallest), of.MaxWeight, max(least, math.Pow(10, math.Floor(math.Log10(most)))))
}

func (e *encryption) makeKeys(ctx context.Context) (err error) {
	e.hidden.Keys, err = e.key.EvaluationKeys(ctx, e.pool, e.hidden.Geometry, e.hidden.Has.Products)
	return err
}

func (e *encryption) toMemory(ctx context.Context) (err error) {
	if err := e.lay(ctx); err != nil {
		return err
	}
	for _, a := range e.arrays {
		if e.hidden.Planes[a.Slot], err = a.encrypt(ctx); err != nil {
			return err
		}
	}
	return nil
}
