package server

import (
	"context"

	"connectrpc.com/connect"
	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// load admits a run of a program, and returns as much of a graph as that needs.
func (s *Server) load(
	ctx context.Context, file *cgraph.File, program func(*record.Superstep) error, supersteps int, log zerolog.Logger, setQueued func(bool),
) (g *encrypted.Graph, release func(), err error) {
	packing := file.Head.Planning()
	sum, err := cost.Of(ctx, packing, record.NewRun(packing.Shape, program, supersteps, zerolog.Nop()))
	if err != nil {
		return nil, nil, err
	}
	if s.config.Hire != nil {
		sum = sum.Coordinated(packing)
	}
	cache, release, err := s.admit(ctx, sum.Memory-sum.MatrixBytes+file.SpareBytes(sum.Needs), sum.MatrixBytes, log, setQueued)
	if err != nil {
		return nil, nil, err
	}
	defer func() {
		if g == nil {
			release()
		}
	}()
	g, err = file.Load(sum.Needs, cache)
	return g, release, err
}

// admit waits until a run's memory is free. It returns how many bytes of the
// matrices may be in memory, or 0 for all of them.
func (s *Server) admit(ctx context.Context, working, matrices int64, log zerolog.Logger, setQueued func(bool)) (cache int64, release func(), err error) {
	need, limit := working+matrices, s.config.Memory
	if working >= limit {
		return 0, nil, refuse(connect.CodeResourceExhausted,
			"this run needs %s of memory even with the matrix on disk, and the server has %s: raise its --memory",
			host.Bytes(working), host.Bytes(limit))
	}
	if need > limit {
		need, cache = limit, limit-working
	}
	if !s.memory.TryAcquire(need) {
		log.Info().Int64("memory", need).Msg("run queued")
		setQueued(true)
		if err := s.memory.Acquire(ctx, need); err != nil {
			return 0, nil, err
		}
		setQueued(false)
	}
	s.metrics.admitted.Add(float64(need))
	return cache, func() {
		s.metrics.admitted.Sub(float64(need))
		s.memory.Release(need)
	}, nil
}
