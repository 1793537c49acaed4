package cmd

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// addRun adds run to root. Its programs and their flags may be a server's, so
// its line cannot be parsed until --server has been found there. A stand-in
// therefore takes the arguments unparsed, puts the real command in its own place,
// and has them read again.
func addRun(root *cobra.Command, programs []pregel.Definition) error {
	localRun := func(line []string) (*cobra.Command, error) {
		var f runFlags
		run := f.command()
		return run, measuring{programs: programs, args: oneOrMembers("FILE", &f.pool), body: f.run}.addTo(run, line)
	}
	local, err := localRun(nil)
	if err != nil {
		return err
	}
	standIn := &cobra.Command{Use: local.Use, Short: local.Short, GroupID: local.GroupID, DisableFlagParsing: true}
	swap := func(from, to *cobra.Command) {
		root.RemoveCommand(from)
		root.AddCommand(to)
	}
	standIn.RunE = func(c *cobra.Command, args []string) (err error) {
		var run *cobra.Command
		accessFile, remote := serverArgument(args)
		if remote = remote && !namesPool(args); remote {
			run, err = remoteRunCommand(c, args, accessFile, programs)
		} else {
			run, err = localRun(args)
		}
		if err != nil {
			return failed{err}
		}
		swap(standIn, run)
		defer swap(run, standIn)
		called, err := root.ExecuteContextC(c.Context())
		if err != nil && !remote { // help knows a server's programs only with --server
			return within{err, called.CommandPath()}
		}
		return err
	}
	// Help and completion look at run without calling it.
	looks := func(c *cobra.Command) bool {
		return c.Parent() == root && (c.Name() == "help" || c.Name() == cobra.ShellCompRequestCmd)
	}
	root.PersistentPreRun = func(c *cobra.Command, _ []string) {
		if looks(c) {
			swap(standIn, local)
		}
	}
	root.PersistentPostRun = func(c *cobra.Command, _ []string) {
		if looks(c) {
			swap(local, standIn)
		}
	}
	root.AddCommand(standIn)
	return nil
}

// within names the command that an error is of, where cobra would name its stand-in.
type within struct {
	error
	command string
}

func (w within) Unwrap() error { return w.error }

// namesPool reports whether a line has a pool's file, whose programs are never the server's to describe.
func namesPool(args []string) bool {
	return slices.ContainsFunc(args, charter.PoolFormat.Matches)
}

// serverArgument finds the value of --server.
func serverArgument(args []string) (accessFile string, found bool) {
	for i, arg := range args {
		if arg == "--" {
			break
		}
		if value, ok := strings.CutPrefix(arg, "--server="); ok {
			accessFile, found = value, true
		} else if arg == "--server" && i+1 < len(args) {
			accessFile, found = args[i+1], true
		}
	}
	return accessFile, found
}
