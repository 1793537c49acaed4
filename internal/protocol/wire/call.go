package wire

import (
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
)

// Latest is all that this build knows of the protocol.
const Latest = pb.Revision_ABRIDGED

// recalled is how many details both ends of a call keep. It is part of the protocol.
const recalled = 16

// A Call is one end of a call of Run. Each message must pass through it once, in order.
type Call struct {
	// Revision is what the client knows. Only the server sets it.
	Revision pb.Revision
	// recent has the details that have travelled, or been named, the latest first. Both
	// ends have the same list, so the cloud can name one in place of sending it back.
	recent [][]byte
}

// keep puts a detail first among the recent ones.
func (c *Call) keep(detail []byte) {
	if len(detail) > 0 {
		c.recent = slices.Insert(c.recent[:min(len(c.recent), recalled-1)], 0, detail)
	}
}

// recall returns a recent detail, counted from 1, and puts it first.
func (c *Call) recall(place int) []byte {
	detail := c.recent[place-1]
	c.recent = slices.Insert(slices.Delete(c.recent, place-1, place), 0, detail)
	return detail
}

// name returns the place of a detail among the recent ones, or 0 if it must travel. As with
// parts, two are the same if they share their memory.
func (c *Call) name(detail []byte) int32 {
	place := 1 + slices.IndexFunc(c.recent, func(d []byte) bool { return len(d) == len(detail) && &d[0] == &detail[0] })
	if place == 0 {
		c.keep(detail)
	} else {
		c.recall(place)
	}
	return int32(place)
}

// Release hands the memory of a batch's ciphertexts to later operations.
func Release(b *barrier.Batch) {
	for _, r := range b.Requests {
		for _, o := range r.Operands {
			o.Array.Release()
		}
	}
}
