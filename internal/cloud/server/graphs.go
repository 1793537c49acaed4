package server

import (
	"context"
	"errors"
	"io/fs"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

func (s *Server) idleError() error {
	return refuse(connect.CodeDeadlineExceeded, "the server waited %v for the client: try again, or raise its --idle", s.config.Idle)
}

func errReplaced(name string) error {
	return refuse(connect.CodeFailedPrecondition, "the graph %q has been replaced: start the run again", name)
}

// graphError puts an error of the store in the client's terms.
func (c *caller) graphError(name string, err error) error {
	switch {
	case errors.As(err, new(*connect.Error)):
		return err
	case errors.Is(err, wire.ErrName):
		return connect.NewError(connect.CodeInvalidArgument, err)
	case host.IsFull(err):
		return errNoRoom
	case errors.Is(err, container.ErrInvalid):
		return refuse(connect.CodeDataLoss, "%w; to mend the server's copy, upload it again", err)
	case errors.Is(err, fs.ErrNotExist):
		return refuse(connect.CodeNotFound, "the server has no graph %q: upload it, or see 'cryptgraph graphs'", name)
	case errors.Is(err, fs.ErrExist):
		return refuse(connect.CodeAlreadyExists, "the server has another graph named %q: upload with --replace, delete it, or choose another --name", name)
	default:
		return c.failure(err)
	}
}

func (s service) ListGraphs(ctx context.Context, _ *pb.Empty) (*pb.Graphs, error) {
	c := callerOf(ctx)
	names, err := c.account.Graphs()
	partials, partialsErr := c.account.Partials()
	if err := errors.Join(err, partialsErr); err != nil {
		return nil, c.failure(err)
	}
	list := &pb.Graphs{Pools: s.listPools(c.name)}
	for _, p := range partials {
		list.Uploads = append(list.Uploads, &pb.PartialUpload{Name: p.Name, Received: p.Bytes})
	}
	ctx, cancel := context.WithTimeout(ctx, checkWait)
	defer cancel()
	for _, name := range names {
		health := s.inspector.await(ctx, item{c.account, name})
		file, err := c.account.OpenGraph(name)
		if err == nil && health == damaged {
			err = errors.Join(container.ErrInvalid, file.Close())
		}
		if err != nil {
			// A damaged graph is listed, so that its owner can find and mend it.
			if !errors.Is(err, fs.ErrNotExist) {
				list.Graphs = append(list.Graphs, &pb.Graph{Name: name})
			}
			continue
		}
		if health == unchecked {
			list.Unchecked = append(list.Unchecked, name)
		}
		list.Graphs = append(list.Graphs, graphMessage(name, file.Head))
		_ = file.Close() // it was only read
	}
	return list, nil
}

func graphMessage(name string, h *encrypted.Graph) *pb.Graph {
	return &pb.Graph{
		Name: name, Bytes: cgraph.Size(h), Vertices: int32(h.Vertices), FirstPart: int32(h.FirstPart),
		Directed: h.Kind.Directed, Weighted: h.Kind.Weighted, Bipartite: h.Kind.Bipartite, MaxWeight: h.MaxWeight, Precise: h.Precise,
		Members: int32(h.Members), LeastWeight: h.LeastWeight, MaxEdges: int32(h.MaxEdges),
	}
}

func (s service) ReadHead(ctx context.Context, m *pb.GraphName, stream *connect.ServerStream[pb.Data]) error {
	c := callerOf(ctx)
	file, err := c.account.OpenGraph(m.GetName())
	if err != nil {
		return c.graphError(m.GetName(), err)
	}
	defer file.Close()
	return wire.Copy(file.HeadBytes(), func(frame []byte) error { return stream.Send(&pb.Data{Data: frame}) })
}

func (s service) DeleteGraph(ctx context.Context, m *pb.GraphName) (*pb.Empty, error) {
	c := callerOf(ctx)
	graph := item{c.account, m.GetName()}
	s.uploads.settle(ctx, graph)
	for _, status := range s.runs.list(c.account) {
		if run := status.GetRun(); run.GetJob().GetGraph() == graph.name {
			s.runs.cancel(item{c.account, run.GetId()}, refuse(connect.CodeNotFound, "the graph %q was deleted during the run", graph.name))
		}
	}
	err := c.account.DeleteGraph(graph.name)
	if s.uploads.discard(graph) && errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	if err != nil {
		return nil, c.graphError(graph.name, err)
	}
	c.log.Info().Str("graph", graph.name).Msg("graph deleted")
	return &pb.Empty{}, nil
}
