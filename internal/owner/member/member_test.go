package member

import (
	"context"
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/cloud/relay"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// joinings has the digest of all that the members send in one joining, for each version of
// the protocol. Never change one: if the bytes must change, raise pact.Version and add another.
var joinings = map[int]string{1: "b56ca47138928ab66aeb67e5d7cb25d1"}

// This holds the hellos, the derived secrets, the sealing and the signatures. Disjoint edges
// make the joining end in a release. Package share holds the arithmetic in the same way.
func TestAVersionFixesEveryByteOfAJoining(t *testing.T) {
	ctx, vertices := t.Context(), []charter.Vertex{{ID: "a"}, {ID: "b"}, {ID: "c"}}
	file := &charter.Pool{Frame: must(charter.NewFrame(charter.Rules{Disjoint: true}, 2, vertices))}
	ids := []*Identity{identity([]byte("north")), identity([]byte("south"))}
	for _, id := range ids {
		file.Cards = append(file.Cards, charter.Card{Keys: id.Keys()})
	}
	var (
		wishes []*Wish
		hellos [][]byte
		seats  []*Seat
	)
	for i, id := range ids {
		edges := graph.NewBuilder(file.Kind)
		edges.AddEdge(vertices[i].ID, vertices[i+1].ID)
		w := must(New(file, id, work.NewPool(0))).Join(must(file.Fit(must(edges.Build()))).Graph, shape.Needs{Primes: [3]int{2}})
		wishes, hellos = append(wishes, w), append(hellos, w.hello(pact.ID{byte(i)}, 1).Sign(id.sign))
	}
	hash := sha256.New()
	for i, w := range wishes {
		hash.Write(hellos[i])
		seats = append(seats, must(w.Sit(ctx, hellos)))
	}
	require.NoError(t, relay.Join(ctx, seats[0].Sitting, func(ctx context.Context, _ int, batch []byte) (answers [][]byte, _ error) {
		for i, s := range seats {
			answers = append(answers, must(s.Answer(ctx, batch, nil, false)))
			hash.Write(answers[i])
		}
		return answers, nil
	}, 0, func(_ *encrypted.Graph, certificate []byte) error {
		hash.Write(certificate)
		return nil
	}))
	require.Equal(t, joinings[pact.Version], fmt.Sprintf("%x", hash.Sum(nil)[:16]), "the bytes of a hello or an answer have changed")
}
