package remote_test

import (
	"context"
	"testing"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/pool"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// A target is what a stranger could know of a pool: all that its certificate says.
type target struct {
	pool, sitting pact.ID
	hello         []byte
}

func firstOf[T any](stream *connect.ServerStreamForClient[T], err error) error {
	if err != nil {
		return err
	}
	defer stream.Close()
	stream.Receive()
	return stream.Err()
}

var poolCalls = map[string]func(context.Context, pb.CloudClient, target) error{
	"ReadCertificate": func(ctx context.Context, raw pb.CloudClient, to target) error {
		_, err := raw.ReadCertificate(ctx, &pb.PoolID{Id: to.pool[:]})
		return err
	},
	"ReadPoolGraph": func(ctx context.Context, raw pb.CloudClient, to target) error {
		return firstOf(raw.ReadPoolGraph(ctx, &pb.PoolGraphRequest{Pool: to.pool[:]}))
	},
	"Enter": func(ctx context.Context, raw pb.CloudClient, to target) error {
		return firstOf(raw.Enter(ctx, &pb.Data{Data: to.hello}))
	},
	"Read": func(ctx context.Context, raw pb.CloudClient, to target) error {
		return firstOf(raw.Read(ctx, &pb.ReadRequest{Place: wire.Place(to.sitting, pact.Slot{Kind: pact.Batch})}))
	},
	"Post": func(ctx context.Context, raw pb.CloudClient, to target) error {
		stream := must(raw.Post(ctx))
		_ = stream.Send(&pb.Posting{Place: wire.Place(to.sitting, pact.Slot{Kind: pact.Answer})}) // the answer has any error
		_, err := stream.CloseAndReceive()
		return err
	},
	"DeletePool": func(ctx context.Context, raw pb.CloudClient, to target) error {
		_, err := raw.DeletePool(ctx, &pb.GraphName{Name: wire.PoolName(to.pool)})
		return err
	},
}

func TestTokensSeeOnlyTheirOwnPools(t *testing.T) {
	c, ctx := newCloud(t, remote.Config{}), t.Context()
	ann, bob, scraper := c.issue("ann", pb.Scope_GRAPHS), c.issue("bob", pb.Scope_GRAPHS), c.issue("scraper", pb.Scope_METRICS)
	keys := []*enc.Key{must(enc.GenerateKey()), must(enc.GenerateKey())}
	agreed := must(pool.New(pool.Terms{
		Cards:    []*pool.Card{must(pool.NewCard(keys[0], "north")), must(pool.NewCard(keys[1], "south"))},
		Vertices: []pool.Vertex{{ID: "a"}, {ID: "b"}}, Rules: pool.Rules{Disjoint: true}, TrustCloud: true,
	}))
	var members errgroup.Group
	for _, key := range keys {
		members.Go(func() error { return pool.Member{Pool: agreed, Key: key, AccessFile: ann.accessFile}.Join(ctx, nil) })
	}
	require.NoError(t, members.Wait())
	id := member.Terms(opaque.Open(agreed)).ID()
	joining := must(pact.OpenCertificate(must(bob.raw().ReadCertificate(ctx, &pb.PoolID{Id: id[:]})).GetData(), id)).Joining
	to := target{id, joining.ID, joining.Signed[0]}

	for name, call := range poolCalls {
		require.Equal(t, connect.CodePermissionDenied, connect.CodeOf(call(ctx, scraper.raw(), to)), name)
	}
	require.ErrorContains(t, poolCalls["Enter"](ctx, bob.raw(), to), "used before")
	require.Empty(t, must(bob.raw().ListGraphs(ctx, &pb.Empty{})).GetPools())
	require.Len(t, must(ann.raw().ListGraphs(ctx, &pb.Empty{})).GetPools(), 1)
	// To a stranger the pool is like none, and to its own token it is not.
	for _, name := range []string{"ReadPoolGraph", "Read", "Post", "DeletePool"} {
		call := poolCalls[name]
		none, strangers := call(ctx, bob.raw(), target{pool: pact.ID{1}, sitting: pact.ID{1}}), call(ctx, bob.raw(), to)
		require.Error(t, strangers, name)
		if name != "DeletePool" { // which repeats the name
			require.EqualError(t, strangers, none.Error(), name)
		}
		if own := call(ctx, ann.raw(), to); own != nil {
			require.NotEqual(t, strangers.Error(), own.Error(), name)
		}
	}
}
