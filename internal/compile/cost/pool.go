package cost

import "github.com/cryptgraph/cryptgraph/internal/protocol/shape"

// ReleaseRounds are the round trips in which a pool opens a result, after the last barrier.
const ReleaseRounds = 2

// Joining returns the memory that a member and the cloud take to join so much of a pool's
// graph, if a member sends so many bytes in a round.
func Joining(p shape.Packing, needs shape.Needs, message int64) (member, cloud int64) {
	keys, _ := p.Geometry.KeyBytes(needs.Products)
	process := processBytes[p.Geometry.Set]
	return process + 3*message, process + keys + p.MatrixBytes(needs) + 2*int64(p.Members)*message
}
