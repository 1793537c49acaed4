package wire

import (
	"encoding/binary"
	"io"

	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
)

// A sparse graph's vectors are too long for a message, and its formulas read the same
// ones again and again. So each is a part of the payload, once.

// sentParts numbers the parts of one kind that a payload has. Two are the same if they
// share their memory, which follows from the plan and never from what they hold.
type sentParts[T any] map[extent[T]]int32

type extent[T any] struct {
	first  *T
	length int
}

// add returns the message of a part, or nil if it is empty. It must travel if that has a length.
func (s sentParts[T]) add(part []T) *pb.Part {
	if len(part) == 0 {
		return nil
	}
	at := extent[T]{&part[0], len(part)}
	if s[at] > 0 {
		return &pb.Part{Repeats: s[at]}
	}
	s[at] = int32(len(s) + 1)
	return &pb.Part{Length: int32(len(part))}
}

func (out *outbox) vector(xs []float64) *pb.Part {
	m := out.vectors.add(xs)
	if m.GetLength() > 0 {
		out.payload = append(out.payload, piece{vector: xs})
	}
	return m
}

func (out *outbox) detail(b []byte) *pb.Part {
	m := out.details.add(b)
	if m.GetLength() > 0 {
		out.payload = append(out.payload, piece{bytes: b})
	}
	return m
}

// readPart returns a part of at most so many items, each of which takes so much memory.
func readPart[T byte | float64](in *inbox, m *pb.Part, arrived *[][]T, most int, itemBytes int64) []T {
	length, repeats := int(m.GetLength()), int(m.GetRepeats())
	in.require(0 <= length && length <= most && 0 <= repeats && repeats <= len(*arrived) && min(length, repeats) == 0)
	if in.reserve(itemBytes * int64(length)); in.err != nil || length+repeats == 0 {
		return nil
	}
	if repeats > 0 {
		return (*arrived)[repeats-1]
	}
	part := make([]T, length)
	*arrived, in.err = append(*arrived, part), binary.Read(in.data, binary.LittleEndian, part)
	return part
}

// vector returns public numbers, from their part on a sparse graph and otherwise from the message.
func (in *inbox) vector(m *pb.Part, inline []float64) []float64 {
	if in.graph.Sparse() {
		in.require(len(inline) == 0)
		return readPart(in, m, &in.vectors, in.graph.Vertices, 2*8)
	}
	return inline
}

func (in *inbox) edgeList() []byte {
	in.require(in.graph.Sparse())
	// The owner holds it sealed and open.
	if in.reserve(2 * int64(in.graph.EdgeListBytes())); in.err != nil {
		return nil
	}
	list := make([]byte, in.graph.EdgeListBytes())
	_, in.err = io.ReadFull(in.data, list)
	return list
}
