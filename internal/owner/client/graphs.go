package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// checkName keeps a mistaken argument, such as a path, from the server.
func checkName(name string) error {
	if err := wire.CheckName(name); err != nil {
		return usagef("%q is no name for a graph on a server: %v", name, err)
	}
	return nil
}

// A Graph describes a graph on a server.
type Graph struct {
	Name string
	// Shape is zero, and Bytes too, if the server cannot read the graph's file.
	Shape shape.Shape
	Bytes int64
	// Unchecked is set if the server has yet to read all of the file.
	Unchecked bool
}

// A Partial is an upload that is under way, or was cut.
type Partial struct {
	Name     string
	Received int64
}

// Graphs lists the server's graphs by name, then its pools, and its unfinished uploads.
func (c *Client) Graphs(ctx context.Context) ([]Graph, []Partial, error) {
	server := c.server()
	list, err := server.ListGraphs(ctx, &pb.Empty{})
	var graphs []Graph
	for _, m := range slices.Concat(list.GetGraphs(), list.GetPools()) {
		graphs = append(graphs, Graph{Name: safe(m.GetName()), Bytes: m.GetBytes(), Shape: shape.Shape{
			Vertices: int(m.GetVertices()), FirstPart: int(m.GetFirstPart()), MaxWeight: m.GetMaxWeight(), Precise: m.GetPrecise(),
			Kind:    graph.Kind{Directed: m.GetDirected(), Weighted: m.GetWeighted(), Bipartite: m.GetBipartite()},
			Members: int(m.GetMembers()), LeastWeight: m.GetLeastWeight(), MaxEdges: int(m.GetMaxEdges()),
		}, Unchecked: slices.Contains(list.GetUnchecked(), m.GetName())})
	}
	var partials []Partial
	for _, m := range list.GetUploads() {
		partials = append(partials, Partial{safe(m.GetName()), m.GetReceived()})
	}
	return graphs, partials, server.explain(ctx, err)
}

// Delete removes a graph or a pool from the server, and cancels its runs.
func (c *Client) Delete(ctx context.Context, name string) error {
	server := c.server()
	if wire.IsPoolName(name) {
		_, err := server.DeletePool(ctx, &pb.GraphName{Name: name})
		if err = server.explain(ctx, err); lacksCall(err) {
			return errNoPools
		}
		return err
	}
	if err := checkName(name); err != nil {
		return err
	}
	_, err := server.DeleteGraph(ctx, &pb.GraphName{Name: name})
	return server.explain(ctx, err)
}

// head returns a graph's header and sealed names.
func (c *Client) head(ctx context.Context, name string) (*encrypted.Graph, error) {
	server := c.server()
	stream, err := server.ReadHead(ctx, &pb.GraphName{Name: name})
	if err != nil {
		return nil, server.explain(ctx, err)
	}
	defer stream.Close()
	head, _, err := cgraph.ReadHead(wire.Receive(func() ([]byte, error) {
		if !stream.Receive() {
			return nil, cmp.Or(server.explain(ctx, stream.Err()), io.EOF)
		}
		return stream.Msg().GetData(), nil
	}))
	if errors.Is(err, container.ErrInvalid) {
		return nil, fmt.Errorf("the server's copy of %q: %w; to mend it, upload it again", name, err)
	}
	// Read to the end of the call. Hanging up would race with the server's last
	// message, and the traffic would differ from run to run.
	if err == nil && stream.Receive() {
		return nil, wire.ErrMalformed
	}
	return head, err
}
