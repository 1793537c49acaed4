package cmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

func tokenCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "token", Short: "Issue, list and revoke a server's named tokens",
		Long: "A named token sees only its own graphs and runs, or only the metrics. These commands\n" +
			"need the operator's access file, the one in the server's folder, and no restart.",
		Example: "  cryptgraph token issue ann --server cloud/access.json --out ann.json\n" +
			"  cryptgraph token revoke ann --server cloud/access.json",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("token has no command %q: use issue, list or revoke", args[0])
			}
			return nil
		},
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	c.AddCommand(issueCommand(), revokeCommand(), onServer(&cobra.Command{
		Use: "list --server ACCESS", Short: "List the tokens, and what each has stored", Args: arguments(),
		Example: "  cryptgraph token list --server cloud/access.json",
	}, listTokens))
	return c
}

func issueCommand() *cobra.Command {
	var (
		out     string
		metrics bool
	)
	c := &cobra.Command{
		Use: "issue NAME --server ACCESS --out FILE", Short: "Make a token, and write an access file that has it", Args: arguments("NAME"),
		Example: "  cryptgraph token issue ann --server cloud/access.json --out ann.json\n" +
			"  cryptgraph token issue prometheus --metrics --server cloud/access.json --out scraper.json",
	}
	c.Flags().StringVarP(&out, "out", "o", "", "write the new access file to `FILE`, which must not exist")
	c.Flags().BoolVar(&metrics, "metrics", false, "let the token read the metrics, and nothing else")
	onServer(c, func(c *cobra.Command, server *client.Client, args []string) error {
		scope := pb.Scope_GRAPHS
		if metrics {
			scope = pb.Scope_METRICS
		}
		token, err := issue(c.Context(), server, args[0], scope, out)
		if err != nil {
			return err
		}
		var s summary
		s.add("issued", "%q, for %s, in %s: hand it over in private", token.Name, token.Scope, out)
		if token.Graphs > 0 && !metrics {
			s.add("note", "it has the %s of the revoked token of that name", count(token.Graphs, "graph", "graphs"))
		}
		return s.flush(c.ErrOrStderr())
	})
	require(c, "out")
	return c
}

// issue asks for a token only once its file is open, and takes it back if nobody can have it.
func issue(ctx context.Context, server *client.Client, name string, scope pb.Scope, out string) (token client.Token, err error) {
	issued := false
	err = atomicfile.WriteNew(out, 0o600, func(w io.Writer) error {
		file, made, err := server.IssueToken(ctx, name, scope)
		if err != nil {
			return err
		}
		token, issued = made, true
		return file.Encode(w)
	})
	if err != nil && issued && server.RevokeToken(context.WithoutCancel(ctx), name, false) != nil {
		return token, fmt.Errorf("%w: revoke the token, and issue it again with another --out", err)
	}
	if errors.As(err, new(*fs.PathError)) {
		err = fmt.Errorf("%w: choose another file for --out", err)
	}
	return token, err
}

func revokeCommand() *cobra.Command {
	var purge bool
	c := &cobra.Command{
		Use: "revoke NAME --server ACCESS", Short: "Refuse a token from now on, and end its calls", Args: arguments("NAME"),
		Long:    "Revoke keeps the token's graphs and runs, and a new token of the same name gets them.",
		Example: "  cryptgraph token revoke ann --server cloud/access.json",
	}
	c.Flags().BoolVar(&purge, "delete", false, "also delete its graphs and runs")
	return onServer(c, func(c *cobra.Command, server *client.Client, args []string) error {
		return server.RevokeToken(c.Context(), args[0], purge)
	})
}

func listTokens(c *cobra.Command, server *client.Client, _ []string) error {
	tokens, err := server.Tokens(c.Context())
	if err != nil {
		return err
	}
	table := new(grid)
	fmt.Fprintln(table, "NAME\tFOR\tGRAPHS\tRUNS\tSIZE")
	for _, t := range tokens {
		if t.Name == wire.Operator {
			t.Scope = "graphs, metrics, tokens"
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%s\n", t.Name, t.Scope, t.Graphs, t.Runs, host.Bytes(t.Bytes))
	}
	return table.flush(c.OutOrStdout())
}
