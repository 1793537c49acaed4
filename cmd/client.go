package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

const patienceUsage = "try for this `TIME` to reach the server, at first and when it is lost"

// notesTo returns what shows a client's events.
func notesTo(w io.Writer) func(event string) {
	return func(event string) {
		var s summary
		s.add("note", "%s", event)
		_ = s.flush(w) // a note that cannot be shown is no reason to stop
	}
}

func registerServer(c *cobra.Command, accessFile *string) {
	c.PersistentFlags().StringVar(accessFile, "server", "", "the `ACCESS` file that the server wrote, access.json")
}

// onServer completes a command whose body needs a client.
func onServer(c *cobra.Command, body func(c *cobra.Command, server *client.Client, args []string) error) *cobra.Command {
	var accessFile string
	registerServer(c, &accessFile)
	require(c, "server")
	c.RunE = work(func(c *cobra.Command, args []string) error {
		server, err := client.Dial(accessFile)
		if err != nil {
			return err
		}
		defer server.Close()
		return ofCall(body(c, server, args))
	})
	return c
}

func clientCommands() []*cobra.Command {
	return []*cobra.Command{
		uploadCommand(),
		onServer(&cobra.Command{
			Use: "graphs --server ACCESS", Short: "List a server's graphs and pools", Args: arguments(),
			Example: "  cryptgraph graphs --server access.json",
		}, listGraphs),
		onServer(&cobra.Command{
			Use: "delete NAME --server ACCESS", Short: "Delete a graph or a pool from a server, and cancel its runs", Args: arguments("NAME"),
			Long: "Delete removes what 'cryptgraph graphs' lists as NAME, and cancels its runs. A pool's\n" +
				"file serves as its name too. A pool is deleted for all its members.",
			Example: "  cryptgraph delete trade --server access.json\n  cryptgraph delete banks.pool --server access.json",
		}, deleteGraph),
		onServer(&cobra.Command{
			Use: "runs --server ACCESS", Short: "List a server's unfinished runs", Args: arguments(),
			Example: "  cryptgraph runs --server access.json",
		}, listRuns),
		onServer(&cobra.Command{
			Use: "cancel RUN --server ACCESS", Short: "Cancel a run on a server", Args: arguments("RUN"),
			Example: "  cryptgraph cancel 5f0c9a1e7b3d2486 --server access.json",
		}, func(c *cobra.Command, server *client.Client, args []string) error {
			return server.Cancel(c.Context(), args[0])
		}),
	}
}

func uploadCommand() *cobra.Command {
	var u client.Upload
	c := &cobra.Command{
		Use: "upload X.cgraph --server ACCESS", Short: "Store an encrypted graph on a server", Args: arguments("X.cgraph"),
		Long: "Upload stores an encrypted graph on a server. If it is cut short, the same command\n" +
			"goes on from where it stopped.",
		Example: "  cryptgraph upload trade.cgraph --server access.json --name trade",
	}
	c.Flags().StringVar(&u.Name, "name", "", "the graph's `NAME` on the server (default: the file's, without .cgraph)")
	c.Flags().BoolVar(&u.Replace, "replace", false, "take the place of the graph that has the name, once all of this one has arrived")
	c.Flags().DurationVar(&u.Patience, "patience", client.DefaultPatience, patienceUsage)
	return onServer(c, func(c *cobra.Command, server *client.Client, args []string) error {
		u.Path, u.Name = args[0], cmp.Or(u.Name, strings.TrimSuffix(filepath.Base(args[0]), ".cgraph"))
		bar := startProgress(c.ErrOrStderr(), "uploading MiB")
		u.Progress = func(received, size int64) { bar.set(int(received>>20), int(size>>20)+1) }
		u.Notify = notesTo(c.ErrOrStderr())
		err := server.Upload(c.Context(), u)
		bar.stop()
		if err != nil {
			return err
		}
		var s summary
		s.add("uploaded", "%s as %q", u.Path, u.Name)
		return s.flush(c.ErrOrStderr())
	})
}

func deleteGraph(c *cobra.Command, server *client.Client, args []string) error {
	name := args[0]
	if charter.PoolFormat.Matches(name) {
		pool, err := charter.ReadPool(name)
		if err != nil {
			return err
		}
		name = wire.FullPoolName(member.Terms(pool).ID())
	}
	return server.Delete(c.Context(), name)
}

func listGraphs(c *cobra.Command, server *client.Client, _ []string) error {
	graphs, partials, err := server.Graphs(c.Context())
	if err != nil {
		return err
	}
	table := new(grid)
	fmt.Fprintln(table, "NAME\tSIZE\tGRAPH")
	var notes summary
	for _, g := range graphs {
		switch {
		case g.Shape.Vertices == 0 && wire.IsPoolName(g.Name):
			fmt.Fprintf(table, "%s\t-\tunreadable: have all members join again, or delete it\n", g.Name)
		case g.Shape.Vertices == 0:
			fmt.Fprintf(table, "%s\t-\tunreadable: upload it again, or delete it\n", g.Name)
		default:
			fmt.Fprintf(table, "%s\t%s\t%s\n", g.Name, host.Bytes(g.Bytes), describeShape(enc.Shape(g.Shape)))
		}
		if g.Unchecked {
			notes.add("note", "the server has yet to check %q for damage", g.Name)
		}
	}
	for _, p := range partials {
		notes.add("note", "%s of an upload as %q have arrived: the same upload resumes it, and delete drops it", host.Bytes(p.Received), p.Name)
	}
	return errors.Join(table.flush(c.OutOrStdout()), notes.flush(c.ErrOrStderr()))
}

func listRuns(c *cobra.Command, server *client.Client, _ []string) error {
	runs, err := server.Runs(c.Context())
	if err != nil {
		return err
	}
	table := new(grid)
	var notes summary
	fmt.Fprintln(table, "RUN\tGRAPH\tPROGRAM\tSTATE\tSUPERSTEPS")
	for _, r := range runs {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\n", r.ID, r.Graph, cmp.Or(r.Program, "(pool join)"), r.State, r.Supersteps)
		var members []string
		for _, seat := range r.Absent {
			members = append(members, fmt.Sprint("member ", seat+1))
		}
		if members != nil {
			notes.add("note", "%s waits for %s, in the order of the pool's file", r.ID, strings.Join(members, ", "))
		}
	}
	return errors.Join(table.flush(c.OutOrStdout()), notes.flush(c.ErrOrStderr()))
}
