package pregel_test

import (
	"bytes"
	"context"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

const linkMemory = 1 << 30

// A link passes all that the cloud sends through the messages of a server.
type link struct {
	owner         outsource.Owner
	graph         *enc.Graph
	cloud, client wire.Call
}

func (l *link) Answer(ctx context.Context, batch *outsource.Batch) (*outsource.Reply, error) {
	var data bytes.Buffer
	m, payload := l.cloud.Batch(opaque.Open(batch))
	if err := payload.Encode(&data); err != nil {
		return nil, err
	}
	arrived, err := l.client.ReadBatch(m, &data, opaque.Open(l.graph), linkMemory)
	if err != nil {
		return nil, err
	}
	return l.owner.Answer(ctx, opaque.Wrap[outsource.Batch](arrived))
}

func overALink(ctx context.Context, g *graph.Graph, program vertex.Program, policy ...outsource.Option) (*enc.Result, error) {
	hidden, err := testKey().Encrypt(ctx, g)
	if err != nil {
		return nil, err
	}
	l := &link{owner: outsource.NewOwner(testKey(), policy...), graph: hidden, cloud: wire.Call{Revision: wire.Latest}}
	sealed, err := pregel.Run(ctx, hidden, program, l)
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	m, payload := l.cloud.Result(opaque.Open(sealed))
	if err := payload.Encode(&data); err != nil {
		return nil, err
	}
	arrived, err := l.client.ReadResult(m, &data, opaque.Open(hidden), linkMemory)
	if err != nil {
		return nil, err
	}
	return testKey().Decrypt(opaque.Wrap[enc.Sealed](arrived))
}
