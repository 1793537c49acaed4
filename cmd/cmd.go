// Package cmd is the cryptgraph command. Call [Main] from a main of your own
// to get the whole command with your programs added.
package cmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
	"github.com/cryptgraph/cryptgraph/internal/system/printable"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// The exit statuses other than 0.
const (
	exitFailed = 1
	exitUsage  = 2
)

// Main runs the command line and exits: with 0 when done, 1 on failure and 2
// on wrong usage. The given programs are offered beside the shipped ones, and
// replace any of the same name.
func Main(programs ...pregel.Definition) {
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	os.Exit(execute(untilSignalled(), programs))
}

func execute(ctx context.Context, own []pregel.Definition) int {
	programs := slices.DeleteFunc(shipped.Programs(), func(s pregel.Definition) bool {
		return slices.ContainsFunc(own, func(o pregel.Definition) bool { return o.Name == s.Name })
	})
	programs = append(programs, own...)
	root, err := rootCommand(programs)
	if err != nil {
		complain(os.Stderr, err, "")
		return exitFailed
	}

	called, err := root.ExecuteContextC(ctx)
	command := called.CommandPath()
	if w, ok := errors.AsType[within](err); ok {
		command = w.command
	}
	var failure failed
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil && !errors.As(err, new(unwritten)):
		fmt.Fprintln(os.Stderr, "cryptgraph: interrupted")
		return exitFailed
	case errors.As(err, &failure):
		complain(os.Stderr, err, "")
		return exitFailed
	default:
		complain(os.Stderr, err, "See '"+command+" --help'.\n")
		return exitUsage
	}
}

func complain(w io.Writer, err error, more string) {
	_ = show(w, "cryptgraph: "+printable.Line(err.Error())+"\n"+more, 2) // there is nowhere else to say it
}

// failed marks an error of the work itself. Any other error, cobra's own
// included, is one of usage.
type failed struct{ error }

func (f failed) Unwrap() error { return f.error }

// usage marks an error of usage that is found only once the work has begun.
type usage struct{ error }

func usagef(format string, args ...any) error { return usage{fmt.Errorf(format, args...)} }

// work adapts the body of a command, whose errors are failures unless they are marked.
func work(body func(c *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, args []string) error {
		err := body(c, args)
		if err == nil || errors.As(err, new(usage)) {
			return err
		}
		return failed{err}
	}
}

// arguments requires exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return fmt.Errorf("%s is missing", names[len(args)])
		}
		if len(args) > len(names) {
			return fmt.Errorf("the argument %q is one too many", args[len(names)])
		}
		return nil
	}
}

// The groups of commands in help, by who uses them.
const forAnyone, forOwner, forCloud = "anyone", "owner", "cloud"

func startsWithProgram(list string, programs []pregel.Definition) bool {
	first, _, _ := strings.Cut(list, ",")
	_, ok := definitionOf(programs, first)
	return ok
}

func rootCommand(programs []pregel.Definition) (*cobra.Command, error) {
	root := &cobra.Command{
		Use:   "cryptgraph",
		Short: "Analyse a graph that the machine doing the work never sees",
		Long: "cryptgraph encrypts a graph's adjacency matrix, runs a vertex program on the\n" +
			"ciphertexts, and decrypts the result.",
		Example: "  cryptgraph run pagerank examples/trade.txt\n" +
			"  cryptgraph estimate clustering big.csv\n" +
			"  cryptgraph programs",
		SilenceErrors: true, SilenceUsage: true,
		Args: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			if startsWithProgram(args[0], programs) {
				return fmt.Errorf("%s is for run: did you mean 'cryptgraph run %s'?", args[0], strings.Join(args, " "))
			}
			if near := c.SuggestionsFor(args[0]); len(near) > 0 {
				return fmt.Errorf("there is no command %q: did you mean %s?", args[0], near[0])
			}
			return fmt.Errorf("there is no command %q", args[0])
		},
		RunE:                       func(c *cobra.Command, _ []string) error { return c.Help() },
		SuggestionsMinimumDistance: 2,
	}
	// The flags after a program are none of the root's, and the missing run is the better thing to hear of.
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		if args := c.Flags().Args(); c == root && len(args) > 0 && startsWithProgram(args[0], programs) {
			return root.Args(c, append(args, "..."))
		}
		return err
	})
	foldHelp(root)
	root.AddGroup(
		&cobra.Group{ID: forAnyone, Title: "For anyone who analyses a graph or writes a program:"},
		&cobra.Group{ID: forOwner, Title: "For the owner of a graph, who holds the key:"},
		&cobra.Group{ID: forCloud, Title: "For the operator of the cloud, who never does:"},
	)
	if err := addRun(root, programs); err != nil {
		return nil, err
	}
	estimate, err := estimateCommand(programs)
	if err != nil {
		return nil, err
	}
	bench, err := benchCommand(programs)
	if err != nil {
		return nil, err
	}
	for group, commands := range map[string][]*cobra.Command{
		forAnyone: {estimate, bench, infoCommand(), programsCommand(programs)},
		forOwner:  append(clientCommands(), keygenCommand(), encryptCommand(), poolCommand()),
		forCloud:  {serveCommand(programs), tokenCommand(), workerCommand()},
	} {
		for _, c := range commands {
			c.GroupID = group
			root.AddCommand(c)
		}
	}
	root.AddCommand(versionCommand())
	return root, nil
}
