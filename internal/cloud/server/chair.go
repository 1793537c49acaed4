package server

import (
	"context"
	"errors"
	"io"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/hall"
	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/cloud/relay"
	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// chair is the [hall.Work] of a server.
func (s *Server) chair(ctx context.Context, t *hall.Task) error {
	work := s.chairRun
	if t.Joins() {
		work = s.chairJoining
	}
	err := work(ctx, t)
	why := err
	if e, ok := errors.AsType[*connect.Error](err); ok {
		why = e.Unwrap()
	}
	switch {
	case errors.As(err, new(hall.Mendable)):
		return err
	case isDamage(err): // a new joining would end the run anyway
		return poolGraphError(err)
	case mendable(err):
		return hall.Mendable{Err: why}
	}
	return why
}

func (s *Server) chairJoining(ctx context.Context, t *hall.Task) error {
	packing := t.Shape.Pack()
	rounds, up, _ := merge.JoinCost(packing, t.Needs, t.Disjoint)
	if rounds == 0 {
		return errors.New("the server cannot join such a graph: use the same release on both sides")
	}
	size := cgraph.Size(&encrypted.Graph{Header: t.Header(), Has: t.Needs})
	if size > s.config.MaxGraphBytes {
		return refuse(connect.CodeResourceExhausted, "the pool's graph takes %s, and the server accepts up to %s: raise its --max-graph-size",
			host.Bytes(size), host.Bytes(s.config.MaxGraphBytes))
	}
	need := size + int64(len(t.Keys))*up - t.Stored()
	if _, free, err := host.Disk(s.config.Dir); err == nil && free < need {
		return refuse(connect.CodeResourceExhausted, "this joining needs %s more of the server's disk, which has %s free: have its operator make room",
			host.Bytes(need), host.Bytes(free))
	}
	_, memory := cost.Joining(packing, t.Needs, up/int64(rounds))
	if memory >= s.config.Memory {
		return refuse(connect.CodeResourceExhausted, "this joining needs %s of memory, and the server has %s: raise its --memory",
			host.Bytes(memory), host.Bytes(s.config.Memory))
	}
	_, release, err := s.admit(ctx, memory, 0, t.Log, t.SetQueued)
	if err != nil {
		return err
	}
	defer release()
	return relay.Join(ctx, t.Sitting, t.Exchange, s.config.Workers, func(g *encrypted.Graph, certificate []byte) error {
		return t.Keep(func(w io.Writer) error { return cgraph.WriteWhole(w, g) }, certificate)
	})
}

func (s *Server) chairRun(ctx context.Context, t *hall.Task) error {
	job := &pb.Job{Program: t.Program, Flags: t.Flags, Inputs: t.Inputs()}
	program, err := s.program(job)
	if err != nil {
		return err
	}
	supersteps, err := allowedSupersteps(t.MaxSupersteps)
	if err != nil {
		return err
	}
	file, err := t.Pool.OpenGraph(t.Graph)
	if err != nil {
		return err
	}
	defer file.Close()
	hidden, release, err := s.load(ctx, file, program, supersteps, t.Log, t.SetQueued)
	if err != nil {
		return err
	}
	defer release()
	// A program may keep state in itself, so each pass gets a new one.
	if program, err = s.program(job); err != nil {
		return err
	}
	log := stepLog(t.Log)
	return relay.Run(ctx, t.Sitting, hidden, record.NewRun(hidden.Shape, program, supersteps, log), t.Exchange, engine.Config{
		Workers: s.config.Workers, Log: log, Hire: s.config.Hire, Observe: func(step engine.Step) {
			t.SetProgress(step.Superstep + 1)
			s.metrics.count(step)
		},
	})
}
