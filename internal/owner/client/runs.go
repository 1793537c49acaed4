package client

import (
	"context"
	"slices"

	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

// A Status describes a run that has not ended.
type Status struct {
	ID, Graph, Program string
	// Flags are as the server gives them, and not fit to show.
	Flags []string
	// State is "running", "queued" for memory, or "waiting" for its owner.
	State string
	// Supersteps is how many the server has seen done since it started.
	Supersteps int
	// Absent are the seats that a pool's sitting waits for. A joining has no Program.
	Absent []int
}

// Runs lists the server's runs, and then its pools' sittings.
func (c *Client) Runs(ctx context.Context) ([]Status, error) {
	server := c.server()
	list, err := server.ListRuns(ctx, &pb.Empty{})
	var all []Status
	for _, m := range slices.Concat(list.GetRuns(), list.GetSittings()) {
		run := m.GetRun()
		all = append(all, Status{
			ID: safe(run.GetId()), Graph: safe(run.GetJob().GetGraph()), Program: safe(run.GetJob().GetProgram()),
			State: wire.StateName(m.GetState()), Supersteps: int(m.GetSupersteps()), Absent: wire.Seats[int](m.GetAbsent()),
			Flags: run.GetJob().GetFlags(),
		})
	}
	return all, server.explain(ctx, err)
}

// Cancel ends a run and removes its checkpoint. A client that follows it gets an error.
func (c *Client) Cancel(ctx context.Context, id string) error {
	server := c.server()
	_, err := server.CancelRun(ctx, &pb.RunID{Id: id})
	return server.explain(ctx, err)
}
