package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/cloud/hall"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

func (s *Server) openHall() (err error) {
	s.hall, err = hall.Open(hall.Config{
		Store: s.store, Work: s.chair, Log: s.config.Log, Suspended: s.metrics.suspended.Inc,
		Ended:    func(how hall.Outcome) { s.metrics.ended.WithLabelValues(string(how)).Inc() },
		MaxPools: s.config.MaxGraphs, MaxSittings: s.config.MaxRuns, Idle: s.config.Idle, Expire: s.config.Expire,
	})
	return err
}

func isDamage(err error) bool {
	return errors.Is(err, container.ErrInvalid) || errors.Is(err, fs.ErrNotExist)
}

// poolGraphError adds the next step to an error that a pool's stored graph causes.
func poolGraphError(err error) error {
	if isDamage(err) {
		return fmt.Errorf("%w; to mend it, all members join again", err)
	}
	return err
}

// listPools lists a damaged pool too, so that its members can find and mend it.
func (s *Server) listPools(token string) (all []*pb.Graph) {
	for _, pool := range s.hall.Pools(token) {
		m := &pb.Graph{Name: wire.PoolName(pool.ID)}
		if file, err := pool.OpenGraph(pool.Graph); err == nil {
			m = graphMessage(m.GetName(), file.Head)
			_ = file.Close() // it was only read
		}
		all = append(all, m)
	}
	return all
}

var sittingStates = map[hall.State]pb.RunStatus_State{
	hall.Waiting: pb.RunStatus_WAITING, hall.Queued: pb.RunStatus_QUEUED, hall.Running: pb.RunStatus_RUNNING,
}

func (s *Server) listSittings(token string) (all []*pb.RunStatus) {
	for _, status := range s.hall.Sittings(token) {
		all = append(all, &pb.RunStatus{
			Run:   &pb.Run{Id: status.ID, Job: &pb.Job{Graph: status.Pool, Program: status.Job.Program, Flags: status.Job.Flags}},
			State: sittingStates[status.State], Supersteps: int32(status.Supersteps), Absent: wire.Seats[int32](status.Absent),
		})
	}
	return all
}

func (s service) DeletePool(ctx context.Context, m *pb.GraphName) (*pb.Empty, error) {
	c := callerOf(ctx)
	if err := s.hall.Delete(c.name, m.GetName()); errors.Is(err, pact.ErrNotJoined) {
		return nil, refuse(connect.CodeNotFound, "the server has no such pool that this token has been used for: see 'cryptgraph graphs'")
	} else if err != nil {
		return nil, c.failure(err)
	}
	c.log.Info().Str("graph", m.GetName()[:len(wire.PoolName(pact.ID{}))]).Msg("pool deleted")
	return &pb.Empty{}, nil
}
