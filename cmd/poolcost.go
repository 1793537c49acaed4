package cmd

import (
	"fmt"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/cloud/merge"
	"github.com/cryptgraph/cryptgraph/internal/compile/cost"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// poolCost is what a pool takes beside a run's barriers. It is part of the output of estimate --json.
type poolCost struct {
	Members int `json:"members"`
	// The bytes of a joining are those of one member who is no witness.
	JoinRounds int   `json:"join_rounds"`
	JoinUp     int64 `json:"join_bytes_up"`
	JoinDown   int64 `json:"join_bytes_down"`
	// A witness needs the cloud's memory and a member's.
	JoinMember int64 `json:"join_member_memory_bytes"`
	JoinCloud  int64 `json:"join_cloud_memory_bytes"`
}

// joiningCost returns the cost of joining so much of a pool's graph.
func joiningCost(of shape.Shape, needs shape.Needs, disjoint bool) poolCost {
	p, c := of.Pack(), poolCost{Members: of.Members}
	c.JoinRounds, c.JoinUp, c.JoinDown = merge.JoinCost(p, needs, disjoint)
	c.JoinMember, c.JoinCloud = cost.Joining(p, needs, c.JoinUp/int64(max(c.JoinRounds, 1)))
	return c
}

func (p poolCost) describe(s *summary, run pregel.Cost) {
	s.add("round trips", "%d at barriers, and %d to release the result", run.RoundTrips, cost.ReleaseRounds)
	s.add("bytes", "each member sends %s and receives %s at the barriers", host.Bytes(run.BytesFromOwner), host.Bytes(run.BytesToOwner))
	s.add("memory", "%s for the cloud, and for each witness", host.Bytes(run.Memory))
	s.add("time", "on one core, roughly: cloud %s, each member %s; a witness does both", brief(run.CloudTime), brief(run.OwnerTime))
	s.add("joining", "%s; each member sends %s and receives %s", count(p.JoinRounds, "round trip", "round trips"), host.Bytes(p.JoinUp), host.Bytes(p.JoinDown))
	s.add("", "%s of memory for a member, and %s for the cloud and each witness", host.Bytes(p.JoinMember), host.Bytes(p.JoinCloud))
	s.add("note", "a witness also receives all that the other members send")
}

func isWitness(pool *charter.Pool, seat int) bool { return slices.Contains(pool.Witnesses, seat) }

// admitPool refuses work that does not fit in memory.
func admitPool(what string, need int64) error {
	if free := host.Memory(); free > 0 && need > free {
		return fmt.Errorf("the pool is too large: %s needs %s of memory and %s is free: use a larger machine, or a pool of fewer vertices",
			what, host.Bytes(need), host.Bytes(free))
	}
	return nil
}
