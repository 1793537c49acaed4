package remote

import (
	"context"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
)

// ErrUsage is matched by the error of a call that was wrong in itself, such as
// one with an unknown flag or an impossible name.
var ErrUsage = client.ErrUsage

// A Client is the owner's side. It is safe for concurrent use.
type Client struct{ inner *client.Client }

// Dial returns a client of the server that wrote an access file. It connects
// when it is first used.
func Dial(accessFile string) (*Client, error) {
	inner, err := client.Dial(accessFile)
	if err != nil {
		return nil, err
	}
	return &Client{inner}, nil
}

// Close closes the connections that are not in use.
func (c *Client) Close() { c.inner.Close() }

// Upload stores the file that [enc.Key.EncryptFile] wrote under a name, which
// is 1 to 64 letters, digits, dots, dashes and underscores. It sends nothing of
// any other kind of file. If it returns nil the graph is on the server's disk,
// and a graph that arrives in part is never listed. Uploading the same file
// again is no error, and goes on from where a cut upload stopped. Another under
// a name that is taken is an error, unless the server's copy is damaged.
func (c *Client) Upload(ctx context.Context, path, name string) error {
	return c.inner.Upload(ctx, client.Upload{Path: path, Name: name})
}

// A Graph describes a graph on a server.
type Graph struct {
	Name string
	// Shape is zero, and Bytes too, if the server has found the graph's file damaged.
	Shape enc.Shape
	Bytes int64
}

// Graphs lists the server's graphs by name, and then its pools, whose names start with "pool:".
func (c *Client) Graphs(ctx context.Context) ([]Graph, error) {
	graphs, _, err := c.inner.Graphs(ctx)
	return each(graphs, func(g client.Graph) Graph { return Graph{Name: g.Name, Shape: enc.Shape(g.Shape), Bytes: g.Bytes} }), err
}

// Delete removes a graph or a pool from the server, and cancels its runs.
func (c *Client) Delete(ctx context.Context, name string) error { return c.inner.Delete(ctx, name) }

// A Program describes a program that a server offers.
type Program struct {
	Name, Summary string
	Flags         []Flag
}

// A Flag describes a flag of a program.
type Flag struct {
	Name, Usage, Default string
	// Type names the value in help. A "bool" flag needs none, and the type of a
	// private one is "vertex", "vertices" or "scores".
	Type string
	// A Private flag is an input that stays with the owner. Only such a flag can be Required.
	Private, Required bool
}

// Programs lists the server's programs.
func (c *Client) Programs(ctx context.Context) ([]Program, error) {
	programs, err := c.inner.Programs(ctx)
	return each(programs, func(p client.Program) Program {
		return Program{Name: p.Name, Summary: p.Summary, Flags: each(p.Flags, func(f client.Flag) Flag { return Flag(f) })}
	}), err
}

// A Status describes a run that has not ended.
type Status struct {
	ID, Graph, Program string
	// State is "running", "queued" for memory, or "waiting" for its owner.
	State string
	// Supersteps is how many the server has seen done since it started.
	Supersteps int
}

// Runs lists the server's runs, those of pools too. A pool's joining is one without a Program.
func (c *Client) Runs(ctx context.Context) ([]Status, error) {
	runs, err := c.inner.Runs(ctx)
	return each(runs, func(s client.Status) Status {
		return Status{ID: s.ID, Graph: s.Graph, Program: s.Program, State: s.State, Supersteps: s.Supersteps}
	}), err
}

// Cancel ends a run and removes its checkpoint. A client that follows it gets an error.
func (c *Client) Cancel(ctx context.Context, id string) error { return c.inner.Cancel(ctx, id) }
