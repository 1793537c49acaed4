package wire

import (
	"math"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
)

// poolPrefix starts no graph's name.
const poolPrefix = "pool:"

// ShortID returns as much of an identifier as lists and logs show.
func ShortID(id pact.ID) string { return id.String()[:16] }

// PoolName returns the name under which a pool is listed.
func PoolName(pool pact.ID) string { return poolPrefix + ShortID(pool) }

// FullPoolName returns a name that no other pool has.
func FullPoolName(pool pact.ID) string { return poolPrefix + pool.String() }

// IsPoolName reports whether a name is meant for a pool, and not for a graph.
func IsPoolName(name string) bool { return strings.HasPrefix(name, poolPrefix) }

// Place returns the message that names a slot.
func Place(sitting pact.ID, slot pact.Slot) *pb.Place {
	return &pb.Place{Sitting: sitting[:], Round: int32(slot.Round), Kind: uint32(slot.Kind), Seat: int32(slot.Seat)}
}

// ReadPlace undoes Place.
func ReadPlace(m *pb.Place) (pact.ID, pact.Slot, error) {
	sitting, err := ReadID(m.GetSitting())
	return sitting, pact.Slot{Round: int(m.GetRound()), Kind: pact.Kind(min(m.GetKind(), math.MaxUint8)), Seat: int(m.GetSeat())}, err
}

// ReadID checks the length of an identifier.
func ReadID(b []byte) (id pact.ID, err error) {
	if len(b) != len(id) {
		return id, ErrMalformed
	}
	return pact.ID(b), nil
}

// Seats converts a list of seats to or from that of a message.
func Seats[To, From int | int32](seats []From) []To {
	return each(seats, func(seat From) To { return To(seat) })
}
