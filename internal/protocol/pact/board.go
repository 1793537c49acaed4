package pact

import (
	"context"
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
)

// A Board is the cloud as a member sees it. A member believes nothing that it says.
// Its methods are safe for concurrent use, and ride out a lost connection.
type Board interface {
	// Certificate returns that of the pool's graph, or ErrNotJoined.
	Certificate(ctx context.Context, pool ID) ([]byte, error)
	// Graph returns the graph itself, for a witness.
	Graph(ctx context.Context, pool ID) (*encrypted.Graph, error)
	// Enter waits for the others. Whenever that changes, it tells waiting the seats that are absent.
	Enter(ctx context.Context, hello []byte, waiting func(seats []int)) (Entry, error)
	// Post returns once the message is safe. The same bytes may be posted again.
	Post(ctx context.Context, sitting ID, slot Slot, message []byte) error
	// Read waits for a message. If that takes long, it tells waiting the seats that
	// the cloud lacks a message from, whenever they change.
	Read(ctx context.Context, sitting ID, slot Slot, waiting func(seats []int)) ([]byte, error)
}

// An Entry is the outcome of a hello.
type Entry struct {
	// Hellos has one for each seat. If a sitting of this purpose still lacks the member's last
	// answer, they are that sitting's, the member's earlier one among them. If all members
	// are there and differ, they are what each asks for, and there is no sitting.
	Hellos [][]byte
	// Answered is the number of rounds for which the cloud has the member's answer.
	Answered int
}

// An Exchange is the members as the cloud sees them. It posts the batch of a round, and
// returns each member's signed answer. Rounds count from 0.
type Exchange func(ctx context.Context, round int, batch []byte) (answers [][]byte, err error)

// ErrNotJoined reports a pool that has no graph.
var ErrNotJoined = errors.New("the server has no graph of this pool")

// A Reason says why a member ends a sitting. It is all that the cloud learns of that.
type Reason uint8

// The reasons. The numbers are part of the protocol.
const (
	Anew     Reason = iota + 1 // its edges or inputs have changed, and it asks for a new sitting
	Cheated                    // the cloud's batch is not what it must be
	Unlike                     // its plan is not the cloud's
	Overlap                    // members hold the same arc, against their promise
	Declined                   // it will not run the program with the inputs that are given
)

// Stopped is the error of Post and Read once a member has quit.
type Stopped struct {
	Seat int
	// Message is what it posted.
	Message []byte
}

func (s *Stopped) Error() string { return fmt.Sprintf("member %d has ended the sitting", s.Seat+1) }
